// Package approvals is the gate. Every way into the product calls its
// operations, each with the caller, and nothing else decides who may do what.
//
// A call is decided in call.go. One that is held is stored by raise.go, waited
// for in await.go, decided in resolve.go and run, at most once, by execute.go.
// Each of those steps repeats the check in check.go.
package approvals

import (
	"cmp"
	"context"
	"sync"
	"sync/atomic"
	"time"

	"github.com/rs/zerolog"
	"golang.org/x/sync/semaphore"

	"overslash/identities"
	"overslash/internal/base/ids"
	"overslash/internal/base/seal"
)

// Options are the parts that a Gate is made of.
type Options struct {
	Store    Store
	Services Services
	// Config returns the config in force. It is called for each operation.
	Config func() *Config
	// SigningKey is 32 secret bytes, the same for every gate of the store.
	SigningKey []byte
	// Notifier may be nil, to leave the sending of notices to other nodes.
	Notifier Notifier
	// Remotes may be nil, for none.
	Remotes Remotes
	// Observer may be nil, for no metrics.
	Observer Observer
	Log      zerolog.Logger
}

// Gate decides calls and drives approvals and executions. Any number of gates,
// in any number of processes, may share one store. It is safe for concurrent use.
type Gate struct {
	store    *watchedStore
	services Services
	config   func() *Config
	home     func() string
	signer   seal.Key
	notifier Notifier
	remotes  Remotes
	observer Observer
	log      zerolog.Logger

	// id names this process in leases and claims.
	id       string
	standing atomic.Bool
	leased   atomic.Bool
	address  atomic.Pointer[string]

	watchers watchers
	backlog  backlog
	runs     runs
	quotas   quotas
	applied  appliedConfig
	// room, bench and turns bound the memory that requests take: see room.go.
	room, bench, turns *semaphore.Weighted
	// sending has a key for each channel that a sender is at work on.
	sending sync.Map
	// pollers maps each remote to its *poller, or to false during a poll.
	pollers sync.Map
	// pinned maps each service to its latest *notedList.
	pinned sync.Map
	// readings maps the ID of each deny rule of format 1 to the Pattern that was meant, or to false.
	readings sync.Map
	// failures maps each kind of background work to what was last reported of it.
	failures sync.Map
	// retained is when old history was last looked for.
	retained time.Time
	// outages maps each remote whose last poll failed to the time of its first failure.
	outages sync.Map

	// patience ends when Hurry is called, and life when Close is.
	patience, life       context.Context
	endPatience, endLife context.CancelFunc

	background sync.WaitGroup
}

// New returns a gate. It answers at once, but cannot wait for anything until
// Serve or Listen is called. Close it when done.
func New(opts Options) *Gate {
	g := &Gate{
		store: &watchedStore{Store: opts.Store}, services: opts.Services, config: opts.Config,
		signer: opts.SigningKey, notifier: opts.Notifier, remotes: opts.Remotes, log: opts.Log, id: ids.New(),
		observer: cmp.Or[Observer](opts.Observer, unobserved{}),
		room:     semaphore.NewWeighted(nodeRoom), bench: semaphore.NewWeighted(benchSize), turns: semaphore.NewWeighted(maxTurns),
	}
	g.home = sync.OnceValue(func() string { return g.config().Home })
	g.life, g.endLife = context.WithCancel(context.Background())
	g.patience, g.endPatience = context.WithCancel(g.life)
	g.address.Store(new(""))
	return g
}

// txn is a transaction, with the config that holds throughout it.
type txn struct {
	Tx
	config *Config
	gate   *Gate
	// who is the caller, and is empty in what the gate does by itself.
	who identities.Principal
	// byTool is set if the caller is a model, whoever's key it has.
	byTool bool
	// writing is nil on a snapshot.
	writing *writing
}

// read runs fn on a snapshot in which every passed deadline has taken effect.
func (g *Gate) read(ctx context.Context, fn func(*txn) error) error {
	overdue := false
	err := g.store.View(ctx, func(tx Tx) error {
		due, err := tx.Due()
		if overdue = due.any(); err != nil || overdue {
			return err
		}
		return fn(g.begin(tx))
	})
	if err != nil || !overdue {
		return err
	}
	if err := g.write(ctx, func(*txn) error { return nil }); err != nil {
		return err
	}
	return g.snapshot(ctx, fn)
}

func (g *Gate) begin(tx Tx) *txn { return &txn{Tx: tx, config: g.config(), gate: g} }

// actingAs returns the same transaction, with another identity as its caller.
func (t *txn) actingAs(chain identities.Chain) *txn {
	return &txn{Tx: t.Tx, config: t.config, gate: t.gate, writing: t.writing, who: identities.Principal{Chain: chain}}
}

// transact is Gate.read or Gate.write.
type transact func(context.Context, func(*txn) error) error

// as runs fn for a caller who is still authenticated, and returns its value if
// the transaction succeeds.
func as[T any](ctx context.Context, in transact, caller identities.Caller, fn func(*txn) (T, error)) (T, error) {
	var value, none T
	err := in(ctx, func(t *txn) (err error) {
		if t.who, err = identities.Load(t, caller); err != nil {
			return err
		}
		value, err = fn(t)
		return err
	})
	if err != nil {
		return none, err
	}
	return value, nil
}
