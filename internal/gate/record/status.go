package record

import (
	"time"

	"overslash/internal/base/fault"
)

// Status is the state of an approval, an execution or a call.
//
//	approval:  pending → allowed | denied | expired
//	execution: pending → executing → executed | failed
//	           pending → cancelled | expired
//
// An execution goes back from executing to pending only when it is certain that
// nothing was sent. End states never change.
type Status string

// The statuses.
const (
	Pending   Status = "pending"
	Allowed   Status = "allowed"
	Denied    Status = "denied"
	Expired   Status = "expired"
	Executing Status = "executing"
	Executed  Status = "executed"
	Failed    Status = "failed"
	Cancelled Status = "cancelled"

	// Answered is the end of a question.
	Answered Status = "answered"
	// Resolved is the end of a mirrored approval that was settled elsewhere.
	Resolved Status = "resolved"

	// PendingApproval is a call's status while its approval is pending.
	PendingApproval Status = "pending_approval"
	// Errored is the status of a call that was refused.
	Errored Status = "error"
)

// CallStatus returns the status of the call, across both state machines.
func (a Approval) CallStatus() Status {
	switch {
	case a.Status == Pending:
		return PendingApproval
	case a.Execution == nil:
		return a.Status
	case a.Execution.Status == Pending:
		return Allowed
	default:
		return a.Execution.Status
	}
}

// AwaitsRun reports whether a has an execution that has yet to start.
func (a Approval) AwaitsRun() bool { return a.Execution != nil && a.Execution.Status == Pending }

// SettledAt returns when the call reached its outcome, or zero if it has not.
func (a Approval) SettledAt() time.Time {
	if a.Execution != nil {
		return a.Execution.FinishedAt
	}
	return a.DecidedAt
}

// Settled reports whether the call has reached its outcome.
func (a Approval) Settled() bool { return !a.SettledAt().IsZero() }

// AlreadyResolved returns the error for a decision that comes too late.
func (a Approval) AlreadyResolved() error {
	if a.Status == Resolved {
		return fault.AlreadyResolved.Errorf("approval %s is settled: %s", a.ID, a.Reason)
	}
	if a.Status == Expired {
		return fault.AlreadyResolved.Errorf("approval %s expired before anyone decided it (%s)", a.ID, a.Reason)
	}
	return fault.AlreadyResolved.Errorf("approval %s was already %s by %s", a.ID, a.Status, a.DecidedBy)
}
