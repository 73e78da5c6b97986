package approvals

import (
	"overslash/identities"
	"overslash/internal/base/fault"
	"overslash/internal/gate/large"
	"overslash/internal/gate/record"
)

// fireTimers gives effect to every deadline that has passed. Deadlines live in
// rows, so it does not matter which process fires them, or how late.
func (t *txn) fireTimers() error {
	due, err := t.Due()
	if err != nil {
		return err
	}
	for _, id := range due.Approvals {
		a, err := t.loadBrief(id)
		if err != nil {
			return err
		}
		if err := t.advance(&a); err != nil {
			return err
		}
	}
	for _, id := range due.Identities {
		chain, err := t.Chain(id)
		if err != nil {
			return err
		}
		if chain.Self().RemovedAt.IsZero() { // else it just went with an ancestor
			if err := t.removeIdentity(chain.Self(), "expired"); err != nil {
				return err
			}
		}
	}
	return nil
}

func (t *txn) advance(a *Approval) error {
	switch {
	case t.gate.holds(*a):
		// The lease lapsed while the store could not be written, but this node is still running the call.
		return t.gate.node.Renew(t)
	case a.CallStatus() == Executing:
		return t.orphan(a)
	case a.AwaitsRun():
		return t.expireExecution(a)
	case !t.Now().Before(a.ExpiresAt):
		return t.expire(a, reasonDeadline, a.ExpiresAt)
	}
	chain, err := t.Chain(a.Requester.ID)
	for err == nil && !a.BubbleAt.IsZero() && !t.Now().Before(a.BubbleAt) {
		reason := a.Resolver.Name + " did not decide in time"
		if large.HasLongKeys(*a) { // whoever's write fires this timer must not wait for them to be matched
			a.Resolver = record.RefTo(chain.User())
		}
		err = t.bubble(a, chain, reason, a.BubbleAt)
	}
	if err != nil {
		return err
	}
	return t.notifyIfDue(a, chain)
}

// removeIdentity ends an identity's subtree, with its connections, its pending approvals and
// its pending executions. A call that is already executing runs on.
func (t *txn) removeIdentity(target identities.Identity, reason string) error {
	undecided, err := t.Approvals(ApprovalQuery{RequesterUnder: target.ID, Status: Pending, Brief: true})
	if err != nil {
		return err
	}
	for _, a := range undecided {
		if err := t.expire(&a, reasonIdentityRemoved, t.Now()); err != nil {
			return err
		}
	}
	unrun, err := t.Approvals(ApprovalQuery{RequesterUnder: target.ID, ExecutionStatuses: []Status{Pending}, Brief: true})
	if err != nil {
		return err
	}
	for _, a := range unrun {
		if err := t.cancelExecution(&a, string(fault.Unauthenticated), target.Name+" was removed or has expired"); err != nil {
			return err
		}
	}
	return t.directory().Remove(target, reason)
}
