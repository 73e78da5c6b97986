package approvals

import (
	"cmp"
	"context"
	"errors"
	"sync/atomic"
	"time"

	"golang.org/x/sync/singleflight"
)

// These mark a Store's error when it can be read, but not written. Their words give
// nothing away.
var (
	// ErrUnwritable is for a store that has no room, or whose disk fails.
	ErrUnwritable = errors.New("the database cannot be written, as when its disk is full")
	// ErrReadOnly is for a standby, or a server that is set to refuse writes.
	ErrReadOnly = errors.New("the database is read-only")
	// ErrUnconfirmed is for a store that cannot make commits durable.
	ErrUnconfirmed = errors.New("the database does not confirm commits, as when its synchronous standby is gone")
)

// WriteFailure returns whichever of ErrUnwritable, ErrReadOnly and ErrUnconfirmed err
// is marked with, or nil.
func WriteFailure(err error) error {
	for _, mark := range []error{ErrUnwritable, ErrReadOnly, ErrUnconfirmed} {
		if errors.Is(err, mark) {
			return mark
		}
	}
	return nil
}

const (
	// readyTimeout is how long Ready waits for the store.
	readyTimeout = 3 * time.Second
	// probeEvery keeps anyone who can ask for readiness from causing many writes.
	probeEvery = time.Second
)

// watchedStore remembers that a write has failed. A later success does not clear that,
// since a transaction may have had nothing to write: only a probe does.
type watchedStore struct {
	Store
	probing singleflight.Group
	last    atomic.Pointer[writeAttempt]
}

type writeAttempt struct {
	at  time.Time
	err error
}

func (s *watchedStore) Update(ctx context.Context, fn func(Tx) error) error {
	err := s.Store.Update(ctx, fn)
	if failure := WriteFailure(err); failure != nil {
		s.last.Store(&writeAttempt{time.Now(), failure})
	}
	return err
}

func (s *watchedStore) lastWrite() writeAttempt { return *cmp.Or(s.last.Load(), &writeAttempt{}) }

// Ready returns why a node cannot take calls, if it cannot, within a few seconds.
func (g *Gate) Ready(ctx context.Context) error {
	ctx, cancel := context.WithTimeout(ctx, readyTimeout)
	defer cancel()
	select {
	case probed := <-g.store.probing.DoChan("", func() (any, error) { return nil, g.probe(g.life) }):
		return probed.Err
	case <-ctx.Done():
		return cmp.Or(g.store.lastWrite().err, ctx.Err())
	}
}

// probe writes to the store or, if it has just done so, reads.
func (g *Gate) probe(ctx context.Context) error {
	if last := g.store.lastWrite(); last.err == nil && time.Since(last.at) < probeEvery {
		_, err := g.Nodes(ctx)
		return err
	}
	err := g.flush(ctx)
	if err == nil {
		err = g.store.Update(ctx, func(tx Tx) error { return g.begin(tx).renewLease() })
	}
	g.store.last.Store(&writeAttempt{time.Now(), err})
	return err
}
