package nodes

import (
	"cmp"
	"context"
	"errors"
	"time"
)

// These mark a store's error when it can be read, but not written. Their text is safe
// to show to anyone.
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

type writeAttempt struct {
	at  time.Time
	err error
}

// NoteWrite must be told how each write ended. A failure is remembered until a probe
// succeeds, since a later transaction may have had nothing to write.
func (n *Local) NoteWrite(err error) {
	if failure := WriteFailure(err); failure != nil {
		n.lastWrite.Store(&writeAttempt{time.Now(), failure})
	}
}

func (n *Local) last() writeAttempt { return *cmp.Or(n.lastWrite.Load(), &writeAttempt{}) }

// Ready returns why the node cannot take calls, if it cannot, within a few seconds. Callers
// share one probe, which runs under lifetime and starts with flush.
func (n *Local) Ready(ctx, lifetime context.Context, flush func(context.Context) error) error {
	ctx, cancel := context.WithTimeout(ctx, readyTimeout)
	defer cancel()
	select {
	case probed := <-n.probing.DoChan("", func() (any, error) { return nil, n.probe(lifetime, flush) }):
		return probed.Err
	case <-ctx.Done():
		return cmp.Or(n.last().err, ctx.Err())
	}
}

// probe writes to the store or, if it has just done so, reads.
func (n *Local) probe(ctx context.Context, flush func(context.Context) error) error {
	if last := n.last(); last.err == nil && time.Since(last.at) < probeEvery {
		_, err := n.All(ctx)
		return err
	}
	err := flush(ctx)
	if err == nil {
		err = n.Update(ctx, n.Renew)
	}
	n.lastWrite.Store(&writeAttempt{time.Now(), err})
	return err
}
