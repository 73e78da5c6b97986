package approvals

import (
	"context"
	"errors"
	"reflect"
	"slices"
	"time"

	"overslash/internal/base/fault"
)

// A write transaction holds up every other, so none may do work that grows with a
// call's arguments. It never loads those of a large call. When it needs something
// that depends on them, it is rolled back, that is worked out on a snapshot, and the
// write is run again. A small call takes one transaction, as if none of this existed.

const (
	// largeCall is the size in bytes above which params, or keys, are large.
	largeCall = SmallRequest
	// maxAttempts bounds how often one write is run.
	maxAttempts = 32
)

// writing is what one write keeps from each attempt for the next.
type writing struct {
	derived []derivation
	// before is the work that the attempt was given up for, and after is for once it commits.
	before, after []func(context.Context) error
	// stored are the large approvals that the attempt has written, which no snapshot has.
	stored []Approval
}

// derivation is something that was worked out from a large call.
type derivation struct {
	from  inputs
	value any
	err   error
}

// inputs are all that a derivation depends on. The digest and the revision stand for
// the params and the keys.
type inputs struct {
	call     Lookup
	revision int
	grounds  Grounds
	config   *Config
	basis    any
}

var errAgain = errors.New("the write is to be run again")

// write runs fn in a transaction, after firing the timers that are due. fn may be
// run more than once.
func (g *Gate) write(ctx context.Context, fn func(*txn) error) error {
	w := new(writing)
	for range maxAttempts {
		err := g.store.Update(ctx, func(tx Tx) error {
			t := g.begin(tx)
			t.writing, *w = w, writing{derived: w.derived}
			err := t.fireTimers()
			if err == nil {
				err = fn(t)
			}
			if len(w.before) > 0 { // even if fn took that for a refusal, and went on
				return errAgain
			}
			return err
		})
		if err == nil {
			for _, work := range w.after {
				g.report(work(ctx), "cannot follow up a change")
			}
		}
		if !errors.Is(err, errAgain) {
			return err
		}
		for _, work := range w.before {
			if err := work(ctx); err != nil {
				return err
			}
		}
	}
	return fault.Later(time.Second, "the rules or the config kept changing while this call was checked, so nothing was done")
}

// againAfter gives up this attempt at a write, and has work done before the next.
func (t *txn) againAfter(work func(context.Context) error) error {
	t.writing.before = append(t.writing.before, work)
	return errAgain
}

// derive returns what fn, which only reads, makes of a with its params and keys.
// basis must hold whatever else can change fn's answer, in a type that no other fn uses.
func derive[T any](t *txn, a Approval, basis any, fn func(*txn, Approval) (T, error)) (none T, err error) {
	if t.writing == nil || !a.large() {
		if a, err = t.whole(a); err != nil {
			return none, err
		}
		return fn(t, a)
	}
	from := inputs{Lookup{a.Service, a.Action, a.Digest}, a.Revision, a.Grounds, t.config, basis}
	from.grounds.Keys = nil
	w := t.writing
	if at := slices.IndexFunc(w.derived, func(d derivation) bool { return reflect.DeepEqual(d.from, from) }); at >= 0 {
		value, _ := w.derived[at].value.(T)
		return value, w.derived[at].err
	}
	return none, t.againAfter(func(ctx context.Context) error {
		return t.gate.store.View(ctx, func(tx Tx) error {
			reading := &txn{Tx: tx, config: t.config, gate: t.gate, who: t.who, byTool: t.byTool}
			value, err := derive(reading, a, basis, fn)
			if !errors.Is(err, ErrStale) { // else the next attempt finds the new revision
				w.derived = append(w.derived, derivation{from, value, err})
			}
			return nil
		})
	})
}

// deriveFromKeys is derive, for an fn that does not look at the params.
func deriveFromKeys[T any](t *txn, a Approval, basis any, fn func(*txn, Approval) (T, error)) (T, error) {
	if !a.hasLongKeys() {
		return fn(t, a)
	}
	return derive(t, a, basis, fn)
}

// large is also true of an approval that was read without its params.
func (a Approval) large() bool {
	return len(a.Params) == 0 || len(a.Params)+len(a.Original) > largeCall || a.hasLongKeys()
}

func (a Approval) hasLongKeys() bool {
	const overhead = 64 // about what a key takes beside its text
	size := 0
	for _, key := range a.Grounds.Keys {
		size += overhead + key.Size()
	}
	return a.Grounds.LoggedKeys != nil || size > largeCall
}

// whole returns a with its params and keys, if it was read without them.
func (t *txn) whole(a Approval) (Approval, error) {
	if len(a.Params) > 0 {
		return a, nil
	}
	stored, err := t.approval(ApprovalQuery{ID: a.ID})
	if err == nil && stored.Revision != a.Revision {
		err = ErrStale
	}
	return a.withArguments(stored), err
}

func (a Approval) withArguments(of Approval) Approval {
	a.Params, a.Original, a.Grounds.Keys = of.Params, of.Original, of.Grounds.Keys
	return a
}

// Approvals leaves a large call's params and keys in the store, during a write.
func (t *txn) Approvals(q ApprovalQuery) ([]Approval, error) {
	if t.writing == nil {
		return t.Tx.Approvals(q)
	}
	q.MaxParams = largeCall
	found, err := t.Tx.Approvals(q)
	for _, stored := range t.writing.stored {
		if at := slices.IndexFunc(found, func(a Approval) bool { return a.ID == stored.ID }); at >= 0 {
			found[at] = found[at].withArguments(stored)
		}
	}
	return found, err
}

// store writes a's params and keys, by InsertApproval or ReviseApproval.
func (t *txn) store(a Approval, write func(Approval) error) error {
	if a.large() {
		t.writing.stored = append(t.writing.stored, a)
	}
	return write(a)
}

// abridged returns a's grounds with what later steps need of its params and keys.
func (a Approval) abridged() Grounds {
	g := a.Grounds
	if g.Summary = a.summary(); a.hasLongKeys() {
		g.LoggedKeys = loggedKeys(g.Keys)
	}
	return g
}

func (t *txn) abridge(a *Approval) (err error) {
	type abridging struct{}
	a.Grounds, err = derive(t, *a, abridging{}, func(_ *txn, a Approval) (Grounds, error) { return a.abridged(), nil })
	return err
}
