// Package audit is the log of events: what is written to it, who may read it, and how it
// is verified and pruned. Its Entry is how the gate tells other packages what happened.
package audit

import (
	"encoding/json"
	"time"

	"overslash/identities"
	"overslash/internal/gate/record"
)

// The types of event.
const (
	CallAllowed  = "call.allowed"
	CallRefused  = "call.refused"
	CallProposed = "call.proposed"
	CallExecuted = "call.executed"
	CallFailed   = "call.failed"

	ApprovalRaised     = "approval.raised"
	ApprovalPending    = "approval.pending"
	ApprovalEdited     = "approval.edited"
	ApprovalVoted      = "approval.voted"
	ApprovalBubbled    = "approval.bubbled"
	ApprovalResolved   = "approval.resolved"
	ApprovalExpired    = "approval.expired"
	ExecutionRequested = "approval.execution_requested"
	ExecutionDelayed   = "approval.execution_delayed"
	ExecutionStarted   = "approval.execution_started"
	Executed           = "approval.executed"
	ExecutionFailed    = "approval.execution_failed"
	ExecutionCancelled = "approval.execution_cancelled"
	ExecutionExpired   = "approval.execution_expired"
	LateResult         = "approval.late_result"

	RuleAdded         = "rule.added"
	RuleRevoked       = "rule.revoked"
	IdentityAdded     = "identity.added"
	IdentityChanged   = "identity.changed"
	IdentityRemoved   = "identity.removed"
	ConnectionAdded   = "connection.added"
	ConnectionChanged = "connection.changed"
	ConnectionRevoked = "connection.revoked"
	SessionChanged    = "session.status_changed"
	ToolChanged       = "tool.changed"
	ToolAccepted      = "tool.accepted"
	LogPruned         = "audit.pruned"
)

// Event is one line of the log.
type Event struct {
	// ID grows with each event. The store assigns it.
	ID        int64     `json:"id"`
	Type      string    `json:"type"`
	CreatedAt time.Time `json:"created_at"`
	Data      EventData `json:"data"`

	Org string `json:"-"`
	// SubjectID is the identity that the event is about.
	SubjectID string `json:"-"`
	// Deliveries are queued when the event is appended.
	Deliveries []Delivery `json:"-"`
}

// EventData says what happened. In the log it never holds a call's arguments or result.
type EventData struct {
	// Chain names the event's subject and its ancestors, the user first.
	Chain []string `json:"chain"`
	// Actor caused the event. It is empty for a timer or a node.
	Actor string `json:"actor,omitempty"`
	// ActorConnection is the connection that the actor came through.
	ActorConnection string `json:"actor_connection_id,omitempty"`

	ApprovalID   string `json:"approval_id,omitempty"`
	ExecutionID  string `json:"execution_id,omitempty"`
	SessionID    string `json:"session_id,omitempty"`
	RunID        string `json:"run_id,omitempty"`
	RuleID       string `json:"rule_id,omitempty"`
	ConnectionID string `json:"connection_id,omitempty"`

	Service string   `json:"service,omitempty"`
	Action  string   `json:"action,omitempty"`
	Keys    []string `json:"permission_keys,omitempty"`
	Summary string   `json:"summary,omitempty"`
	Policy  string   `json:"policy,omitempty"`

	Status      record.Status `json:"status,omitempty"`
	Code        string        `json:"code,omitempty"`
	Reason      string        `json:"reason,omitempty"`
	Resolver    string        `json:"current_resolver,omitempty"`
	DecidedBy   string        `json:"decided_by,omitempty"`
	TriggeredBy string        `json:"triggered_by,omitempty"`

	// These are set on session.status_changed.
	OldStatus record.Status `json:"old_status,omitempty"`
	NewStatus record.Status `json:"new_status,omitempty"`

	// These are set on approval.raised and approval.pending.
	Risk        string    `json:"risk,omitempty"`
	ApprovalURL string    `json:"approval_url,omitempty"`
	ExpiresAt   time.Time `json:"expires_at,omitzero"`
	Restored    bool      `json:"restored,omitzero"`

	// Result is added to approval.executed on its way to a stream or a webhook, if
	// the execution was triggered automatically.
	Result json.RawMessage `json:"result,omitempty"`
}

// Delivery is a notification that has yet to be sent.
type Delivery struct {
	ID      string
	Channel string
	// EventID is assigned by the store, along with the event's.
	EventID int64
	// ReviewerID is set on a channel for people.
	ReviewerID string
	Attempts   int
	CreatedAt  time.Time
	// DueAt is when the next attempt may be made, by any node.
	DueAt time.Time
}

// Store is this package's part of the store.
type Store interface {
	Writer
	Events(EventQuery) ([]Event, error)
	Verify() (Verification, error)
	Prune(PruneQuery) (Pruned, error)
}

// Writer is a transaction that can log events.
type Writer interface {
	Now() time.Time
	// Append logs events, and queues their deliveries.
	Append(...Event) error
}

// Log logs a change to an identity, or to something that it owns.
func Log(tx Writer, actor identities.Principal, eventType string, subject identities.Identity, data EventData) error {
	return tx.Append(Builder{tx.Now(), actor}.Event(eventType, subject.Org, record.RefTo(subject), data))
}

// EndsApproval reports whether e is of an approval that stopped being pending.
func EndsApproval(e Event) bool { return e.Type == ApprovalResolved || e.Type == ApprovalExpired }
