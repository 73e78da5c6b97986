package approvals

import (
	"encoding/json"
	"slices"
	"time"

	"overslash/identities"
	"overslash/internal/base/fault"
	"overslash/internal/base/inert"
	"overslash/permissions"
)

// The types of event.
const (
	eventCallAllowed  = "call.allowed"
	eventCallRefused  = "call.refused"
	eventCallProposed = "call.proposed"
	eventCallExecuted = "call.executed"
	eventCallFailed   = "call.failed"

	eventRaised             = "approval.raised"
	eventPending            = "approval.pending"
	eventEdited             = "approval.edited"
	eventVoted              = "approval.voted"
	eventBubbled            = "approval.bubbled"
	eventResolved           = "approval.resolved"
	eventExpired            = "approval.expired"
	eventExecutionRequested = "approval.execution_requested"
	eventExecutionDelayed   = "approval.execution_delayed"
	eventExecutionStarted   = "approval.execution_started"
	eventExecuted           = "approval.executed"
	eventExecutionFailed    = "approval.execution_failed"
	eventExecutionCancelled = "approval.execution_cancelled"
	eventExecutionExpired   = "approval.execution_expired"
	eventLateResult         = "approval.late_result"

	eventRuleAdded         = "rule.added"
	eventRuleRevoked       = "rule.revoked"
	eventIdentityAdded     = "identity.added"
	eventIdentityChanged   = "identity.changed"
	eventIdentityRemoved   = "identity.removed"
	eventConnectionAdded   = "connection.added"
	eventConnectionChanged = "connection.changed"
	eventConnectionRevoked = "connection.revoked"
	eventSessionChanged    = "session.status_changed"
	eventToolChanged       = "tool.changed"
	eventToolAccepted      = "tool.accepted"
	eventPruned            = "audit.pruned"
)

// Event is one entry in the log.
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

	Status      Status `json:"status,omitempty"`
	Code        string `json:"code,omitempty"`
	Reason      string `json:"reason,omitempty"`
	Resolver    string `json:"current_resolver,omitempty"`
	DecidedBy   string `json:"decided_by,omitempty"`
	TriggeredBy string `json:"triggered_by,omitempty"`

	// These are set on session.status_changed.
	OldStatus Status `json:"old_status,omitempty"`
	NewStatus Status `json:"new_status,omitempty"`

	// These are set on approval.raised and approval.pending.
	Risk        string    `json:"risk,omitempty"`
	ApprovalURL string    `json:"approval_url,omitempty"`
	ExpiresAt   time.Time `json:"expires_at,omitzero"`
	Restored    bool      `json:"restored,omitzero"`

	// Result is added to approval.executed on its way to a stream or a webhook, if
	// the execution fired by itself.
	Result json.RawMessage `json:"result,omitempty"`
}

func (t *txn) event(eventType, org string, subject Ref, data EventData) Event {
	for i := range len(subject.Name) {
		if subject.Name[i] == '/' {
			data.Chain = append(data.Chain, subject.Name[:i])
		}
	}
	data.Chain = append(data.Chain, subject.Name)
	if t.who.Chain != nil {
		data.Actor, data.ActorConnection = t.who.Self().Name, t.who.Connection.ID
	}
	return Event{Type: eventType, CreatedAt: t.Now(), Data: data, Org: org, SubjectID: subject.ID}
}

// record logs a change to an identity, or to one of its rules or connections.
func (t *txn) record(eventType string, subject identities.Identity, data EventData) error {
	return t.Append(t.event(eventType, subject.Org, refTo(subject), data))
}

func (t *txn) callEvent(caller identities.Identity, c call, keys []string, d permissions.Decision) Event {
	data := EventData{Service: c.Service, Action: c.Action, Keys: keys, Reason: scrub(d.Why)}
	if d.Policy != nil {
		data.Policy = d.Policy.Name
	}
	if d.Err != nil {
		data.Code = string(fault.CodeOf(d.Err))
		return t.event(eventCallRefused, caller.Org, refTo(caller), data)
	}
	return t.event(eventCallAllowed, caller.Org, refTo(caller), data)
}

// ended returns the event for the end of the call that e allowed.
func (e Event) ended(end Execution, took time.Duration) Event {
	e.Type, e.CreatedAt = eventCallExecuted, e.CreatedAt.Add(took)
	if end.Status == Failed {
		e.Type = eventCallFailed
	}
	e.Data.Status, e.Data.Code, e.Data.Reason = end.Status, end.ErrorCode, scrub(end.Error)
	return e
}

func (t *txn) approvalEvent(eventType string, a Approval) Event {
	keys := a.Grounds.LoggedKeys
	if keys == nil {
		keys = loggedKeys(a.Grounds.Keys)
	}
	return t.event(eventType, a.Org, a.Requester, EventData{
		ApprovalID: a.ID, Service: a.Service, Action: a.Action, Keys: keys,
		Status: a.Status, Reason: scrub(a.Reason), Resolver: a.Resolver.Name, DecidedBy: a.DecidedBy, Policy: a.policyName(), RunID: a.Grounds.Origin.RunID,
	})
}

func (t *txn) executionEvent(eventType string, a Approval) Event {
	e, event := a.Execution, t.approvalEvent(eventType, a)
	event.Data.ExecutionID, event.Data.TriggeredBy = e.ID, e.TriggeredBy
	event.Data.Status, event.Data.Code, event.Data.Reason = e.Status, e.ErrorCode, scrub(e.Error)
	return event
}

// maxLoggedKeys is the most text that an event has for all of a call's keys.
const maxLoggedKeys = 64 << 10

// loggedKeys lists every key. Where they are too long together, the longest are cut.
func loggedKeys(keys []permissions.Key) []string {
	texts := keyTexts(keys)
	share := fairShare(texts, maxLoggedKeys)
	for i, text := range texts {
		texts[i] = inert.Clip(scrub(inert.Clip(text, 2*share)), share)
	}
	return texts
}

// fairShare returns the length to cut texts to, for them to fit a budget together.
func fairShare(texts []string, budget int) int {
	lengths := make([]int, len(texts))
	for i, text := range texts {
		lengths[i] = len(text)
	}
	slices.Sort(lengths)
	left := budget
	for i, length := range lengths {
		if share := left / (len(lengths) - i); length > share {
			return share
		}
		left -= length
	}
	return budget
}
