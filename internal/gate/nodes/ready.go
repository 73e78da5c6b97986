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
func (s *Self) NoteWrite(err error) {
	if failure := WriteFailure(err); failure != nil {
		s.lastWrite.Store(&writeAttempt{time.Now(), failure})
	}
}

func (s *Self) last() writeAttempt { return *cmp.Or(s.lastWrite.Load(), &writeAttempt{}) }

// Ready returns why the node cannot take calls, if it cannot, within a few seconds. Callers
// share one probe, which runs under lifetime and starts with flush.
func (s *Self) Ready(ctx, lifetime context.Context, flush func(context.Context) error) error {
	ctx, cancel := context.WithTimeout(ctx, readyTimeout)
	defer cancel()
	select {
	case probed := <-s.probing.DoChan("", func() (any, error) { return nil, s.probe(lifetime, flush) }):
		return probed.Err
	case <-ctx.Done():
		return cmp.Or(s.last().err, ctx.Err())
	}
}

// probe writes to the store or, if it has just done so, reads.
func (s *Self) probe(ctx context.Context, flush func(context.Context) error) error {
	if last := s.last(); last.err == nil && time.Since(last.at) < probeEvery {
		_, err := s.All(ctx)
		return err
	}
	err := flush(ctx)
	if err == nil {
		err = s.Update(ctx, s.Renew)
	}
	s.lastWrite.Store(&writeAttempt{time.Now(), err})
	return err
}
