package approvals

import (
	"encoding/json"
	"time"

	"overslash/identities"
	"overslash/permissions"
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

// Ref names an identity in a stored record.
type Ref struct {
	ID   string `json:"id"`
	Name string `json:"name"`
}

func refTo(i identities.Identity) Ref { return Ref{ID: i.ID, Name: i.Name} }

// Approval is a held call, as it is stored. Callers are shown a View of it.
type Approval struct {
	ID   string
	Kind Kind
	// Seq orders approvals by age. The store assigns it.
	Seq       int64
	Org       string
	UserID    string
	Requester Ref
	// Node is the node that raised it.
	Node string

	Service, Action string
	// Definition is the fingerprint of the service that the call was meant for.
	Definition string
	// Params are what runs. Original is set once they are edited, and is what the
	// agent asked for; Digest is always of that.
	Params, Original json.RawMessage
	Digest           string
	// Revision counts the edits.
	Revision int
	Grounds  Grounds
	// Size is the bytes of its params and grounds. The store gives it with an outline.
	Size int

	Status Status
	// Resolver has no ID on a policy's approval, which is with all its approvers.
	Resolver Ref
	// Votes are the people who have allowed it, as it now reads.
	Votes []Vote
	// Reason is the resolver's, or says why the approval expired.
	Reason    string
	DecidedBy string
	// Response is the answer to a question.
	Response string
	// Remember is set when rules are to be written if the execution succeeds.
	Remember *Remembrance

	CreatedAt, ExpiresAt time.Time
	// BubbleAt is when it moves on from an agent that has not decided.
	BubbleAt, DecidedAt time.Time
	// NotifyAt is when its resolver is to be told, and NotifiedAt when that was.
	NotifyAt, NotifiedAt time.Time
	// ConsumedAt is when the requester got the outcome. From then on, the same
	// call is a new call.
	ConsumedAt time.Time

	// Execution is set if the status is Allowed, unless the approval is mirrored.
	Execution *Execution
}

// Grounds is what was known when a call was held, or last edited. It is stored as
// JSON.
type Grounds struct {
	Risk permissions.Risk  `json:"risk"`
	Keys []permissions.Key `json:"keys"`
	// Gaps are the levels that lacked a rule.
	Gaps []Ref  `json:"gaps,omitempty"`
	Why  string `json:"why"`
	// Requested is set when the caller asked for approval.
	Requested    bool         `json:"requested,omitempty"`
	Presentation Presentation `json:"presentation"`
	// Summary is the line that Presentation makes of the params.
	Summary string `json:"summary,omitempty"`
	// LoggedKeys is set where the keys are long, and is how events list them.
	LoggedKeys []string `json:"logged_keys,omitempty"`

	Verb   permissions.Verb `json:"verb,omitempty"`
	Labels []string         `json:"labels,omitempty"`
	// Policy is set if a policy held the call. It names at least one approver.
	Policy *permissions.Terms `json:"policy,omitempty"`
	// OtherPolicies hold it too. Each must be satisfied.
	OtherPolicies []permissions.Terms `json:"other_policies,omitempty"`
	// Doubt is set if a deny rule might forbid the call, or it might touch the home.
	Doubt bool `json:"doubt,omitzero"`

	Editable map[string]Constraint `json:"editable,omitempty"`
	// EditedBy is who made the last edit.
	EditedBy string `json:"edited_by,omitempty"`

	Origin Origin `json:"origin,omitzero"`
	// RunByClient is set if the execution is the handing over of a permit, to run
	// the call in the folder Dir. Project is the client's word on that folder.
	RunByClient bool   `json:"run_by_client,omitzero"`
	Dir         string `json:"dir,omitempty"`
	Project     string `json:"project,omitempty"`
	// Restored is set if it was pending when a backup was taken, and so may have run since.
	Restored bool `json:"restored,omitzero"`
	// Mirror is set if the request is another gateway's.
	Mirror *Mirror `json:"mirror,omitempty"`
}

// Execution is the one run of an allowed approval.
type Execution struct {
	ID     string `json:"id"`
	Status Status `json:"status"`
	// TriggeredBy is "auto", or who asked for the run. While it is empty, no
	// node claims the execution.
	TriggeredBy string `json:"triggered_by,omitempty"`
	// Node is the node that claimed it.
	Node string `json:"-"`
	// ErrorCode and Error say why it failed, was cancelled, or is delayed.
	ErrorCode string `json:"error_code,omitempty"`
	Error     string `json:"error,omitempty"`
	// Result is the upstream's answer. Lists leave it out.
	Result json.RawMessage `json:"result,omitempty"`
	// Truncated is set when Result was cut to fit the store.
	Truncated bool `json:"truncated,omitempty"`

	ExpiresAt  time.Time `json:"expires_at"`
	StartedAt  time.Time `json:"started_at,omitzero"`
	FinishedAt time.Time `json:"finished_at,omitzero"`
}

// Values of Execution.ErrorCode, beside the codes of refusals.
const (
	codeUpstream       = "upstream_error"
	codeTimeout        = "timeout"
	codeConnectionLost = "connection_lost"
	codeOrphaned       = "orphaned"
	codeCancelled      = "cancelled"
	codeExpired        = "expired"
)

// Values of Approval.Reason on an expired approval.
const (
	reasonDeadline        = "deadline"
	reasonSuperseded      = "superseded"
	reasonIdentityRemoved = "identity_removed"
)

// triggeredAuto is Execution.TriggeredBy under auto_call_on_approve.
const triggeredAuto = "auto"

// callStatus returns the status of the call, across both state machines.
func (a Approval) callStatus() Status {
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

// awaitsRun reports whether a has an execution that has yet to start.
func (a Approval) awaitsRun() bool { return a.Execution != nil && a.Execution.Status == Pending }

// settledAt returns when the call reached its outcome, or zero if it has not.
func (a Approval) settledAt() time.Time {
	if a.Execution != nil {
		return a.Execution.FinishedAt
	}
	return a.DecidedAt
}

func (a Approval) settled() bool { return !a.settledAt().IsZero() }
