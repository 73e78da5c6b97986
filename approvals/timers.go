package approvals

import (
	"overslash/identities"
	"overslash/internal/base/fault"
)

// fireTimers gives effect to every deadline that has passed. Deadlines live in
// rows, so it does not matter which process fires them, or how late.
func (t *txn) fireTimers() error {
	due, err := t.Due()
	if err != nil {
		return err
	}
	for _, id := range due.Approvals {
		a, err := t.approval(ApprovalQuery{ID: id, Brief: true})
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
			if err := t.retire(chain.Self(), "expired"); err != nil {
				return err
			}
		}
	}
	return nil
}

func (t *txn) advance(a *Approval) error {
	switch {
	case t.gate.holds(*a):
		// The lease lapsed while the store could not be written, but the call is in hand.
		return t.renewLease()
	case a.callStatus() == Executing:
		return t.orphan(a)
	case a.awaitsRun():
		return t.lapse(a)
	case !t.Now().Before(a.ExpiresAt):
		return t.expire(a, reasonDeadline, a.ExpiresAt)
	}
	chain, err := t.Chain(a.Requester.ID)
	for err == nil && !a.BubbleAt.IsZero() && !t.Now().Before(a.BubbleAt) {
		reason := a.Resolver.Name + " did not decide in time"
		if a.hasLongKeys() { // whoever's write fires this timer must not wait for them to be matched
			a.Resolver = refTo(chain.User())
		}
		err = t.bubble(a, chain, reason, a.BubbleAt)
	}
	if err != nil {
		return err
	}
	return t.notifyIfDue(a, chain)
}

// retire ends an identity's subtree, with its keys, its pending approvals and
// its pending executions. A call that is already executing runs on.
func (t *txn) retire(target identities.Identity, reason string) error {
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
		if err := t.callOff(&a, string(fault.Unauthenticated), target.Name+" was removed or has expired"); err != nil {
			return err
		}
	}
	// An admin's connections may have offspring outside the subtree.
	connections, err := t.Connections(identities.ConnectionQuery{Under: target.ID})
	if err != nil {
		return err
	}
	if _, err := t.disconnect(connections...); err != nil {
		return err
	}
	removed, err := identities.Remove(t, target)
	for _, identity := range removed {
		if err := t.record(eventIdentityRemoved, identity, EventData{Reason: reason}); err != nil {
			return err
		}
	}
	return err
}
