package approvals

import (
	"cmp"
	"context"
	"slices"
	"time"

	"overslash/identities"
	"overslash/internal/base/fault"
	"overslash/internal/gate/authority"
	"overslash/internal/gate/large"
	"overslash/internal/gate/record"
	"overslash/internal/gate/rules"
	"overslash/permissions"
)

// WouldRemember returns the rules that the caller's allow_remember would write, or why it would be
// refused. It decides nothing.
func (g *Gate) WouldRemember(ctx context.Context, caller identities.Caller, id string, d Decision) ([]permissions.Pattern, error) {
	return as(ctx, g.read, caller, func(t *txn) ([]permissions.Pattern, error) {
		r, err := t.who.Readable(id)
		if err != nil {
			return nil, err
		}
		auth, err := t.who.CheckDecide(r, record.Direct)
		if err = cmp.Or(err, r.CheckRevision(d.Revision)); err != nil {
			return nil, err
		}
		if !r.FollowsRules() {
			return nil, fault.InvalidArgument.Errorf("no rule has any bearing on approval %s, so it cannot be remembered", r.ID)
		}
		pending, err := t.toRemember(r, auth, d)
		if err != nil {
			return nil, err
		}
		return pending.Patterns(), nil
	})
}

// toRemember returns the rules that a decision asks for, if they would be of any use.
func (t *txn) toRemember(r record.WithChain, auth authority.Authority, d Decision) (*Remembrance, error) {
	if r.Grounds.Doubt {
		return nil, fault.InvalidArgument.Errorf("no rule would let this call pass, so it cannot be remembered (%s). Allow it once", r.Grounds.Why)
	}
	type remembering struct {
		auth  authority.Authority
		chain identities.Chain
	}
	return large.Derive(t.large, r.Approval, remembering{auth, r.Chain}, func(a Approval, now time.Time) (*Remembrance, error) {
		return t.gate.rules.ToRemember(record.WithChain{Approval: a, Chain: r.Chain}, auth, t.who.Connection.ID, d, now)
	})
}

// remember writes the rules that were granted with an execution that succeeded, and then
// allows the approvals that they make needless.
func (t *txn) remember(a Approval) error {
	if written, err := rules.Remember(t, t.who.Principal, a); err != nil || !written {
		return err
	}
	return t.cascade(a)
}

// cascade allows the user's pending approvals that a fresh decision would run. A large
// one gets a write of its own, so that checking it holds up nothing else.
func (t *txn) cascade(cause Approval) error {
	pending, err := t.Approvals(ApprovalQuery{UserID: cause.UserID, Status: Pending, Outline: true})
	if err != nil {
		return err
	}
	for _, a := range slices.Backward(pending) {
		allow := func(t *txn) error { return t.cascadeTo(a.ID, cause.ID) }
		if a.Size > large.Threshold {
			t.large.Write.AfterCommit(func(ctx context.Context) error { return t.gate.write(ctx, allow) })
		} else if err := allow(t); err != nil {
			return err
		}
	}
	return nil
}

func (t *txn) cascadeTo(id, causeID string) error {
	r, err := authority.Load(t, ApprovalQuery{ID: id})
	if err != nil || r.Status != Pending || !r.FollowsRules() || r.NeedsPerson() {
		return err
	}
	if d, err := t.check(r.Chain, r.Approval, false); err != nil || d.Effect != permissions.Run {
		return err
	}
	return t.allow(&r.Approval, r.Chain.Self(), "cascade", "covered by the rules remembered with approval "+causeID)
}
