package audit

import (
	"cmp"
	"strings"
	"time"

	"overslash/identities"
	"overslash/internal/base/fault"
	"overslash/internal/base/ids"
	"overslash/internal/gate/preview"
	"overslash/internal/gate/record"
	"overslash/permissions"
)

// Entry is one step in the life of a call: an event, a tool call, people to notify, or several of these.
type Entry struct {
	// Event goes into the log.
	Event Event
	// Call is the tool call that began, was held or ended.
	Call Call
	// Reviewers are the people to notify that Approval waits for them.
	Reviewers []identities.Identity
	Approval  *record.Approval
}

// Call is one tool call by an agent, whether or not it needed an approval.
type Call struct {
	// ID is the same in each entry about the call.
	ID     string
	By     identities.Identity
	Origin record.Origin
	// Tool is SERVICE__ACTION.
	Tool, Summary      string
	ApprovalID         string
	Status             record.Status
	CreatedAt, EndedAt time.Time
}

// Builder makes the events of one transaction.
type Builder struct {
	Now time.Time
	// Actor is empty for a timer or a node.
	Actor identities.Principal
}

// Event returns an event about subject.
func (b Builder) Event(eventType, org string, subject record.Ref, data EventData) Event {
	for i := range len(subject.Name) {
		if subject.Name[i] == '/' {
			data.Chain = append(data.Chain, subject.Name[:i])
		}
	}
	data.Chain = append(data.Chain, subject.Name)
	if b.Actor.Chain != nil {
		data.Actor, data.ActorConnection = b.Actor.Self().Name, b.Actor.Connection.ID
	}
	return Event{Type: eventType, CreatedAt: b.Now, Data: data, Org: org, SubjectID: subject.ID}
}

// Call returns a call that starts now.
func (b Builder) Call(by identities.Identity, call record.Lookup, origin record.Origin, status record.Status, summary string) Call {
	return Call{
		ID: ids.Ordered(b.Now), By: by, Origin: origin, Tool: call.Service + "__" + call.Action,
		Summary: preview.OneLine(summary), Status: status, CreatedAt: b.Now,
	}
}

// Decision tells that a call was allowed or refused. keys are its permission keys, as they are logged.
func (b Builder) Decision(by identities.Identity, call record.Lookup, origin record.Origin, keys []string, d permissions.Decision) Entry {
	eventType, data := CallAllowed, EventData{Service: call.Service, Action: call.Action, Keys: keys, Reason: preview.Scrub(d.Why)}
	if d.Policy != nil {
		data.Policy = d.Policy.Name
	}
	if d.Err != nil {
		eventType, data.Code = CallRefused, string(fault.CodeOf(d.Err))
	}
	return Entry{Event: b.Event(eventType, by.Org, record.RefTo(by), data), Call: b.Call(by, call, origin, record.Executing, strings.Join(keys, " "))}
}

// Ended tells of the end of the call that was allowed in e.
func (e Entry) Ended(end record.Execution, took time.Duration) Entry {
	e.Event.Type, e.Event.CreatedAt = CallExecuted, e.Event.CreatedAt.Add(took)
	if end.Status == record.Failed {
		e.Event.Type = CallFailed
	}
	e.Event.Data.Status, e.Event.Data.Code, e.Event.Data.Reason = end.Status, end.ErrorCode, preview.Scrub(end.Error)
	e.Call.Status, e.Call.EndedAt = end.Status, e.Event.CreatedAt
	return e
}

// Approval returns an event about a.
func (b Builder) Approval(eventType string, a record.Approval) Event {
	keys := a.Grounds.LoggedKeys
	if keys == nil {
		keys = preview.LoggedKeys(a.Grounds.Keys)
	}
	return b.Event(eventType, a.Org, a.Requester, EventData{
		ApprovalID: a.ID, Service: a.Service, Action: a.Action, Keys: keys,
		Status: a.Status, Reason: preview.Scrub(a.Reason), Resolver: a.Resolver.Name, DecidedBy: a.DecidedBy, Policy: a.PolicyName(), RunID: a.Grounds.Origin.RunID,
	})
}

// Execution returns an event about a's execution.
func (b Builder) Execution(eventType string, a record.Approval) Event {
	e, event := a.Execution, b.Approval(eventType, a)
	event.Data.ExecutionID, event.Data.TriggeredBy = e.ID, e.TriggeredBy
	event.Data.Status, event.Data.Code, event.Data.Reason = e.Status, e.ErrorCode, preview.Scrub(e.Error)
	return event
}

// Announcement is Approval, with what a platform needs to put the request before someone.
func (b Builder) Announcement(eventType string, a record.Approval, url string) Event {
	e := b.Approval(eventType, a)
	e.Data.Summary, e.Data.Reason = preview.Scrub(cmp.Or(a.Grounds.Summary, a.Service+": "+a.Action)), preview.Scrub(a.Grounds.Why)
	e.Data.Risk, e.Data.ApprovalURL, e.Data.ExpiresAt, e.Data.Restored = a.ShownRisk(), url, a.ExpiresAt, a.Grounds.Restored
	return e
}
