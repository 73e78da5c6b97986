// Package large keeps the cost of a large call out of write transactions.
//
// A write holds up every other, so it never loads a large call's arguments. When it needs
// something that depends on them, it is rolled back, that is worked out on a snapshot, and
// the write is run again. A small call takes one transaction, as if none of this existed.
package large

import (
	"context"
	"errors"
	"reflect"
	"slices"
	"time"

	"overslash/internal/gate/preview"
	"overslash/internal/gate/record"
)

// Threshold is the size in bytes above which params, or permission keys, are large.
const Threshold = 16 << 10

// Tx is what this package needs of a transaction.
type Tx interface {
	record.Reader
	Now() time.Time
}

// Loader reads approvals in one transaction.
type Loader struct {
	Tx Tx
	// Write is nil on a snapshot.
	Write *Write
	// Config is the config in force. Nothing is reused that was derived under another.
	Config any
}

// Approvals leaves a large call's params and permission keys in the store, during a write.
func (r Loader) Approvals(q record.ApprovalQuery) ([]record.Approval, error) {
	if r.Write == nil {
		return r.Tx.Approvals(q)
	}
	q.MaxParams = Threshold
	found, err := r.Tx.Approvals(q)
	for _, stored := range r.Write.stored {
		if at := slices.IndexFunc(found, func(a record.Approval) bool { return a.ID == stored.ID }); at >= 0 {
			found[at] = withArguments(found[at], stored)
		}
	}
	return found, err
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
	call     record.Lookup
	revision int
	grounds  record.Grounds
	config   any
	cacheKey any
}

// Derive returns what the pure function fn makes of a, with its params and permission keys.
// cacheKey must hold whatever else can change fn's answer, in a type that no other fn uses.
func Derive[T any](r Loader, a record.Approval, cacheKey any, fn func(a record.Approval, now time.Time) (T, error)) (none T, err error) {
	w := r.Write
	if w == nil || !isLarge(a) {
		if a, err = whole(r.Tx, a); err != nil {
			return none, err
		}
		return fn(a, r.Tx.Now())
	}
	from := inputs{a.Lookup(), a.Revision, a.Grounds, r.Config, cacheKey}
	from.grounds.Keys = nil
	if at := slices.IndexFunc(w.derived, func(d derivation) bool { return reflect.DeepEqual(d.from, from) }); at >= 0 {
		value, _ := w.derived[at].value.(T)
		return value, w.derived[at].err
	}
	return none, w.RetryAfter(func(ctx context.Context) error {
		return w.view(ctx, func(tx Tx) error {
			value, err := Derive(Loader{Tx: tx}, a, cacheKey, fn)
			if !errors.Is(err, record.ErrStale) { // else the next attempt finds the new revision
				w.derived = append(w.derived, derivation{from, value, err})
			}
			return nil
		})
	})
}

// DeriveFromKeys is Derive, for an fn that does not look at the params.
func DeriveFromKeys[T any](r Loader, a record.Approval, cacheKey any, fn func(a record.Approval, now time.Time) (T, error)) (T, error) {
	if !HasLongKeys(a) {
		return fn(a, r.Tx.Now())
	}
	return Derive(r, a, cacheKey, fn)
}

// isLarge is also true of an approval that was read without its params.
func isLarge(a record.Approval) bool {
	return len(a.Params) == 0 || len(a.Params)+len(a.Original) > Threshold || HasLongKeys(a)
}

// HasLongKeys reports whether a's permission keys are too long for a write to match.
func HasLongKeys(a record.Approval) bool {
	const overhead = 64 // about what a key takes beside its text
	size := 0
	for _, key := range a.Grounds.Keys {
		size += overhead + key.Size()
	}
	return a.Grounds.LoggedKeys != nil || size > Threshold
}

// whole returns a with its params and keys, if it was read without them.
func whole(tx Tx, a record.Approval) (record.Approval, error) {
	if len(a.Params) > 0 {
		return a, nil
	}
	stored, err := record.FindApproval(tx, record.ApprovalQuery{ID: a.ID})
	if err == nil && stored.Revision != a.Revision {
		err = record.ErrStale
	}
	return withArguments(a, stored), err
}

func withArguments(a, of record.Approval) record.Approval {
	a.Params, a.Original, a.Grounds.Keys = of.Params, of.Original, of.Grounds.Keys
	return a
}

// Summarised returns a's grounds with its summary and, where they are long, its keys as
// events list them. Later steps then need neither its params nor its keys.
func Summarised(a record.Approval) record.Grounds {
	g := a.Grounds
	if g.Summary = preview.Summary(a.ForPreview()); HasLongKeys(a) {
		g.LoggedKeys = preview.LoggedKeys(g.Keys)
	}
	return g
}

// Summarise gives a its Summarised grounds.
func (r Loader) Summarise(a *record.Approval) (err error) {
	type summarising struct{}
	a.Grounds, err = Derive(r, *a, summarising{}, func(a record.Approval, _ time.Time) (record.Grounds, error) { return Summarised(a), nil })
	return err
}
