package approvals

import (
	"context"
	"errors"

	"overslash/identities"
	"overslash/internal/base/fault"
	"overslash/internal/base/ids"
	"overslash/internal/gate/audit"
	"overslash/internal/gate/record"
)

// A mirrored approval stands for a request on another gateway. It is stored under its user,
// is decided there, and has no execution here.

// RaiseMirrored stores a draft as a pending approval for a user, and returns it.
func (t *txn) RaiseMirrored(user identities.Principal, a Approval) (Approval, error) {
	t, self := t.actingAs(user.Chain), user.Self()
	a.ID, a.Org, a.UserID, a.Requester.ID, a.Resolver, a.Node, a.CreatedAt = ids.New(), self.Org, self.ID, self.ID, record.RefTo(self), t.gate.node.ID, t.Now()
	if !a.ExpiresAt.After(t.Now()) { // the remote still lists it, whatever its clock says
		a.ExpiresAt = t.Now().Add(t.config.For(a.Org).ApprovalTTL)
	}
	t.scheduleNotification(&a)
	if err := t.insert(a); err != nil {
		return a, err
	}
	err := t.notifyIfDue(&a, user.Chain)
	return a, err
}

// EndMirrored ends a pending approval that was not decided here.
func (t *txn) EndMirrored(user identities.Principal, a *Approval, reason string) error {
	return t.actingAs(user.Chain).endMirrored(a, reason)
}

func (t *txn) endMirrored(a *Approval, reason string) error {
	a.Status, a.Reason, a.DecidedAt = Resolved, reason, t.Now()
	return t.moveApproval(a, audit.ApprovalResolved)
}

// toForward returns the approval with this ID if it is a mirrored one, once it is
// sure that the caller may make the decision.
func (t *txn) toForward(id string, d Decision) (*Approval, error) {
	r, err := t.who.Find(id)
	if err != nil || r.Grounds.Mirror == nil {
		return nil, nil //nolint:nilerr // deciding it here will meet the same error, in its proper turn
	}
	return &r.Approval, t.gate.mirror.CheckForward(&t.who, r, d, t.config.For(r.Org).RequireDenyReason)
}

// forward sends a decision on a mirrored approval to its remote, and records it
// here only once the remote has taken it. Nothing is ever executed here.
func (g *Gate) forward(ctx context.Context, caller identities.Caller, a Approval, d Decision) (View, error) {
	pending, refusal := g.mirror.Forward(ctx, a, d)
	gone := errors.Is(refusal, fault.AlreadyResolved) || errors.Is(refusal, fault.NotFound)
	if refusal != nil && !gone {
		return View{}, refusal
	}
	view, err := as(context.WithoutCancel(ctx), g.write, caller, func(t *txn) (View, error) {
		r, err := t.who.Find(a.ID)
		switch {
		case err != nil || r.Status != Pending: // a poll has seen it settled already
		case gone:
			err = t.endMirrored(&r.Approval, "it is no longer pending on "+a.Service)
		case pending && d.Resolution == Allow:
			err = t.endMirrored(&r.Approval, a.Service+" has counted the vote of "+t.who.Self().Name+", and waits for more")
		case d.Resolution == Respond:
			err = t.respond(&r.Approval, d.Response)
		case d.Resolution == Deny:
			err = t.deny(&r.Approval, t.who.Self().Name, d.Reason)
		default:
			r.Status, r.DecidedBy, r.Reason, r.DecidedAt = Allowed, t.who.Self().Name, d.Reason, t.Now()
			err = t.moveApproval(&r.Approval, audit.ApprovalResolved)
		}
		if err != nil {
			return View{}, err
		}
		return t.viewer().View(r)
	})
	return view, errors.Join(refusal, err)
}
