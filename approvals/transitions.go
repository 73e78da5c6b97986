package approvals

import (
	"time"

	"overslash/identities"
	"overslash/internal/base/ids"
)

// Each transition is one guarded update, and appends its event.

// move stores a change to a pending approval.
func (t *txn) move(a *Approval, eventType string) error {
	if a.Status != Pending {
		a.BubbleAt, a.NotifyAt = time.Time{}, time.Time{}
	}
	if err := t.UpdateApproval(*a, Pending); err != nil {
		return err
	}
	if err := t.Append(t.approvalEvent(eventType, *a)); err != nil {
		return err
	}
	return t.refreshSessions(a.ID)
}

// allow ends a as allowed, and creates its execution. It never runs it.
func (t *txn) allow(a *Approval, requester identities.Identity, by, reason string) error {
	a.Status, a.DecidedBy, a.Reason, a.DecidedAt = Allowed, by, reason, t.Now()
	a.Execution = &Execution{ID: ids.New(), Status: Pending, ExpiresAt: t.Now().Add(t.config.settings(a.Org).ExecutionTTL)}
	if requester.AutoCallOnApprove && !a.Grounds.RunByClient {
		a.Execution.TriggeredBy = triggeredAuto
	}
	if err := t.move(a, eventResolved); err != nil {
		return err
	}
	return t.InsertExecution(a.ID, *a.Execution)
}

func (t *txn) deny(a *Approval, by, reason string) error {
	a.Status, a.DecidedBy, a.Reason, a.DecidedAt = Denied, by, reason, t.Now()
	return t.move(a, eventResolved)
}

func (t *txn) expire(a *Approval, reason string, at time.Time) error {
	a.Status, a.Reason, a.DecidedAt = Expired, reason, at
	return t.move(a, eventExpired)
}

func (t *txn) bubble(a *Approval, chain identities.Chain, reason string, at time.Time) error {
	if err := t.passUp(a, chain, at); err != nil {
		return err
	}
	if err := t.UpdateApproval(*a, Pending); err != nil {
		return err
	}
	bubbled := t.approvalEvent(eventBubbled, *a)
	bubbled.Data.Reason = scrub(reason)
	return t.Append(bubbled)
}

// step stores a change to a's execution, whose stored status must be from.
func (t *txn) step(a *Approval, from Status, eventType string) error {
	if err := t.UpdateExecution(*a.Execution, from); err != nil {
		return err
	}
	return t.Append(t.executionEvent(eventType, *a))
}

// callOff cancels a pending execution.
func (t *txn) callOff(a *Approval, code, cause string) error {
	a.Execution.Status, a.Execution.FinishedAt = Cancelled, t.Now()
	a.Execution.explain(code, cause)
	return t.step(a, Pending, eventExecutionCancelled)
}

// lapse expires a pending execution.
func (t *txn) lapse(a *Approval) error {
	e := a.Execution
	cause := "it was allowed, but not run in time"
	if e.Error != "" {
		cause += " (" + e.Error + ")"
	}
	e.Status, e.FinishedAt = Expired, e.ExpiresAt
	e.explain(codeExpired, cause)
	return t.step(a, Pending, eventExecutionExpired)
}

// orphan fails an execution that was claimed and then lost. It is never claimed
// again, since it may have been sent.
func (t *txn) orphan(a *Approval) error {
	a.Execution.FinishedAt = t.Now()
	a.Execution.fail(codeOrphaned, "the node that was running it stopped. The call may have been sent, so its outcome is unknown: check what it did before trying again")
	return t.step(a, Executing, eventExecutionFailed)
}
