package large

import (
	"context"
	"errors"
	"time"

	"overslash/internal/base/fault"
	"overslash/internal/gate/record"
)

// maxAttempts bounds how often one write is run.
const maxAttempts = 32

var errRetry = errors.New("the write is to be run again")

// Store runs transactions of type T.
type Store[T Tx] interface {
	View(context.Context, func(T) error) error
	Update(context.Context, func(T) error) error
}

// Work is done outside a write, either between its attempts or after the last.
type Work func(context.Context) error

// Write is what one write keeps from each attempt for the next.
type Write struct {
	view    record.Transact[Tx]
	derived []derivation
	// before is the work that the attempt was given up for, and after is for once it commits.
	before, after []Work
	// stored are the large approvals that the attempt has written, which no snapshot has.
	stored []record.Approval
}

// Update runs fn in a write transaction, again after each RetryAfter. Once that has
// committed, it returns the work that was left to AfterCommit.
func Update[T Tx](ctx context.Context, store Store[T], fn func(T, *Write) error) ([]Work, error) {
	w := &Write{view: func(ctx context.Context, read func(Tx) error) error {
		return store.View(ctx, func(tx T) error { return read(tx) })
	}}
	for range maxAttempts {
		err := store.Update(ctx, func(tx T) error {
			w.before, w.after, w.stored = nil, nil, nil
			err := fn(tx, w)
			if len(w.before) > 0 { // even if fn took that for a refusal, and went on
				return errRetry
			}
			return err
		})
		if err == nil {
			return w.after, nil
		}
		if !errors.Is(err, errRetry) {
			return nil, err
		}
		for _, work := range w.before {
			if err := work(ctx); err != nil {
				return nil, err
			}
		}
	}
	return nil, fault.RetryIn(time.Second, "the rules or the config kept changing while this call was checked, so nothing was done")
}

// RetryAfter gives up this attempt, and has work done before the next. Return its error.
func (w *Write) RetryAfter(work Work) error {
	w.before = append(w.before, work)
	return errRetry
}

// AfterCommit leaves work until the write has committed.
func (w *Write) AfterCommit(work Work) { w.after = append(w.after, work) }

// NoteStored must be told of each approval whose params the attempt writes.
func (w *Write) NoteStored(a record.Approval) {
	if isLarge(a) {
		w.stored = append(w.stored, a)
	}
}
