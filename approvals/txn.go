package approvals

import (
	"context"
	"time"

	"overslash/identities"
	"overslash/internal/gate/authority"
	"overslash/internal/gate/large"
	"overslash/internal/gate/record"
	"overslash/internal/gate/views"
	"overslash/permissions"
)

// txn is a transaction, with the config that holds throughout it.
type txn struct {
	Tx
	config *Config
	gate   *Gate
	large  large.Loader
	// who is the caller. It has no identity in what the gate does by itself.
	who authority.Actor
}

// begin wraps a transaction of the store. w is nil unless it comes from write.
func (g *Gate) begin(tx Tx, config *Config, w *large.Write) *txn {
	t := &txn{Tx: tx, config: config, gate: g, large: large.Loader{Tx: tx, Write: w, Config: config}}
	t.who = authority.Actor{Tx: t, Large: t.large, Groups: config.Groups}
	return t
}

// write runs fn in a transaction, after firing the timers that are due. fn may be
// run more than once.
func (g *Gate) write(ctx context.Context, fn func(*txn) error) error {
	followUps, err := large.Update(ctx, g.store, func(tx Tx, w *large.Write) error {
		t := g.begin(tx, g.config(), w)
		if err := t.fireTimers(); err != nil {
			return err
		}
		return fn(t)
	})
	for _, work := range followUps {
		g.tasks.Report(work(ctx), "cannot follow up a change")
	}
	return err
}

// read runs fn on a snapshot in which every passed deadline has taken effect.
func (g *Gate) read(ctx context.Context, fn func(*txn) error) error {
	overdue := false
	err := g.store.View(ctx, func(tx Tx) error {
		due, err := tx.Due()
		if overdue = len(due.Identities)+len(due.Approvals) > 0; err != nil || overdue {
			return err
		}
		return fn(g.begin(tx, g.config(), nil))
	})
	if err != nil || !overdue {
		return err
	}
	if err := g.write(ctx, func(*txn) error { return nil }); err != nil {
		return err
	}
	return g.snapshot(ctx, fn)
}

// snapshot is read without the firing of timers, so it works on a full disk.
func (g *Gate) snapshot(ctx context.Context, fn func(*txn) error) error {
	return g.store.View(ctx, func(tx Tx) error { return fn(g.begin(tx, g.config(), nil)) })
}

func (g *Gate) now(ctx context.Context) (time.Time, error) {
	return record.InTx(ctx, g.store.View, func(tx Tx) (time.Time, error) { return tx.Now(), nil })
}

// as runs fn in a read or a write, for a caller who is still authenticated. It returns
// fn's value if the transaction succeeds.
func as[T any](ctx context.Context, in record.Transact[*txn], caller identities.Caller, fn func(*txn) (T, error)) (T, error) {
	return record.InTx(ctx, in, func(t *txn) (none T, err error) {
		if t.who.Principal, err = identities.Load(t, caller); err != nil {
			return none, err
		}
		return fn(t)
	})
}

// actingAs returns the same transaction, with another identity as its caller.
func (t *txn) actingAs(chain identities.Chain) *txn {
	other := t.gate.begin(t.Tx, t.config, t.large.Write)
	other.who.Chain = chain
	return other
}

// Approvals leaves out the arguments of large calls, during a write.
func (t *txn) Approvals(q ApprovalQuery) ([]Approval, error) { return t.large.Approvals(q) }

// loadBrief returns an approval without its arguments, whoever the caller is.
func (t *txn) loadBrief(id string) (Approval, error) {
	return record.FindApproval(t, ApprovalQuery{ID: id, Brief: true})
}

// Levels returns a chain with each identity's live rules.
func (t *txn) Levels(chain identities.Chain) (permissions.Chain, error) {
	return t.gate.rules.Levels(t, chain)
}

// BaseURL is where links lead. It is empty if no node serves pages.
func (t *txn) BaseURL() (string, error) {
	if t.config.PublicURL != "" {
		return t.config.PublicURL, nil
	}
	return t.gate.node.URL(t)
}

func (t *txn) viewer() views.Viewer {
	return views.Viewer{Tx: t, Who: &t.who, DenyNeedsReason: t.config.For(t.who.Self().Org).RequireDenyReason}
}

// ViewerFor shows approvals as a reviewer sees them.
func (t *txn) ViewerFor(reviewer identities.Chain) views.Viewer { return t.actingAs(reviewer).viewer() }

// Channels returns those of the config.
func (t *txn) Channels() []Channel { return t.config.Channels }
