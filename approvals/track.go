package approvals

import (
	"cmp"
	"context"
	"slices"
	"time"

	"overslash/identities"
	"overslash/internal/base/fault"
	"overslash/internal/base/ids"
	"overslash/internal/base/inert"
)

// sighting is a call, on its way into its session's timeline.
type sighting struct {
	by     identities.Identity
	origin Origin
	call   SessionCall
}

func (t *txn) sight(by identities.Identity, c call, status Status) sighting {
	return sighting{by, c.Origin, SessionCall{
		ID: ids.Ordered(t.Now()), Tool: c.Service + "__" + c.Action, ToolUseID: c.Origin.ToolUseID, Status: status, CreatedAt: t.Now(),
	}}
}

func (s sighting) ended(status Status, at time.Time) sighting {
	s.call.Status, s.call.EndedAt = status, at
	return s
}

func (s sighting) heldAs(approvalID string) sighting {
	s.call.ApprovalID = approvalID
	return s
}

// track records calls in their sessions. Recording one again only brings it up to date.
func (t *txn) track(sightings ...sighting) error {
	type run struct{ identityID, runID, parentRunID string }
	var (
		order []run
		calls = map[run][]sighting{}
	)
	for _, s := range sightings {
		if r := (run{s.by.ID, s.origin.RunID, s.origin.ParentRunID}); r.runID != "" {
			if calls[r] == nil {
				order = append(order, r)
			}
			calls[r] = append(calls[r], s)
		}
	}
	for _, r := range order {
		first := calls[r][0]
		latest := slices.MaxFunc(calls[r], func(a, b sighting) int { return a.call.CreatedAt.Compare(b.call.CreatedAt) })
		session, err := t.openSession(first.by, first.origin, first.call.CreatedAt, latest.call.CreatedAt)
		if err != nil {
			return err
		}
		if err := t.trackIn(session, calls[r]); err != nil {
			return err
		}
	}
	return nil
}

// trackIn stores together the calls that cannot be known under another ID, each as it
// was last seen.
func (t *txn) trackIn(session Session, sightings []sighting) error {
	var plain []SessionCall
	places := map[string]int{}
	for _, s := range sightings {
		s.call.SessionID = session.ID
		switch at, seen := places[s.call.ID]; {
		case s.call.ToolUseID != "" || s.call.ApprovalID != "":
			if err := t.PutSessionCalls(plain...); err != nil { // to keep the order
				return err
			}
			if err := t.trackKnown(s.call); err != nil {
				return err
			}
			plain, places = nil, map[string]int{}
		case seen:
			plain[at] = s.call
		default:
			places[s.call.ID], plain = len(plain), append(plain, s.call)
		}
	}
	return t.PutSessionCalls(plain...)
}

// trackKnown stores a call that its session may have already, by its tool-use ID or
// its approval.
func (t *txn) trackKnown(call SessionCall) error {
	same := SessionCallQuery{SessionID: call.SessionID, ToolUseID: call.ToolUseID}
	if call.ToolUseID == "" {
		same.ApprovalID = call.ApprovalID
	}
	known, err := t.SessionCalls(same)
	if err != nil {
		return err
	}
	// A call keeps the approval that it has.
	if at := slices.IndexFunc(known, func(c SessionCall) bool { return c.ApprovalID == "" || c.ApprovalID == call.ApprovalID }); at >= 0 {
		call.ID = known[at].ID
	}
	if err := t.PutSessionCalls(call); err != nil || call.ApprovalID == "" {
		return err
	}
	return t.refreshSessions(call.ApprovalID)
}

// openSession returns an identity's session, for calls that it made between two times.
// The first call creates it.
func (t *txn) openSession(of identities.Identity, origin Origin, first, last time.Time) (Session, error) {
	found, err := t.Sessions(SessionQuery{IdentityID: of.ID, RunID: origin.RunID})
	if err != nil {
		return Session{}, err
	}
	s := Session{ID: ids.New(), RunID: origin.RunID, IdentityID: of.ID, Identity: of.Name, Org: of.Org, Status: Running, CreatedAt: first}
	if len(found) > 0 {
		s = found[0]
	}
	if s.ParentRunID = cmp.Or(s.ParentRunID, origin.ParentRunID); last.After(s.ActiveAt) {
		s.ActiveAt, s.EndedAt = last, time.Time{}
	}
	return s, t.PutSession(s)
}

// refreshSessions brings up to date the status of the sessions that an approval
// is linked to.
func (t *txn) refreshSessions(approvalID string) error {
	sessions, err := t.Sessions(SessionQuery{ApprovalID: approvalID})
	for _, s := range sessions {
		waiting, err := t.SessionCalls(SessionCallQuery{SessionID: s.ID, Waiting: true, Limit: 1})
		if err != nil {
			return err
		}
		status := Running
		if len(waiting) > 0 {
			status = WaitingInput
		}
		if status == s.Status {
			continue
		}
		changed := t.event(eventSessionChanged, s.Org, Ref{s.IdentityID, s.Identity}, EventData{
			SessionID: s.ID, RunID: s.RunID, OldStatus: s.Status, NewStatus: status, Status: status,
		})
		s.Status = status
		if err := t.PutSession(s); err != nil {
			return err
		}
		if err := t.Append(changed); err != nil {
			return err
		}
	}
	return err
}

// Report is an agent's word on its own session.
type Report struct {
	Origin
	// Tool names a call that runs elsewhere. Without it, the report only opens
	// the session, or ends it.
	Tool string `json:"tool,omitzero"`
	// Status is executing, which is the default, executed or failed.
	Status Status `json:"status,omitzero"`
	Ended  bool   `json:"ended,omitzero"`
}

// Report records a call that the gate does not run, or the end of one that it has
// handed over, or the end of a session.
func (g *Gate) Report(ctx context.Context, caller identities.Caller, r Report) (Session, error) {
	if err := g.charge(ctx, caller); err != nil {
		return Session{}, err
	}
	r.Status = cmp.Or(r.Status, Executing)
	switch err := r.validate(); {
	case err != nil:
		return Session{}, err
	case r.RunID == "":
		return Session{}, fault.InvalidArgument.Errorf("run_id is missing")
	case r.Status != Executing && r.Status != Executed && r.Status != Failed:
		return Session{}, fault.InvalidArgument.Errorf("the status must be executing, executed or failed, not %.40q", r.Status)
	}
	if err := g.flush(ctx); err != nil {
		return Session{}, err
	}
	return as(ctx, g.write, caller, func(t *txn) (Session, error) {
		if known, err := t.Sessions(SessionQuery{IdentityID: caller.IdentityID, RunID: r.RunID}); err != nil || len(known) == 0 && r.Ended && r.Tool == "" {
			return Session{}, err // one that made no call is not worth a record
		}
		s, err := t.openSession(t.who.Self(), r.Origin, t.Now(), t.Now())
		if err == nil && r.Tool != "" {
			err = t.report(r, s)
		}
		if err != nil || !r.Ended {
			return s, err
		}
		s.EndedAt = t.Now()
		return s, t.endSession(s)
	})
}

// endSession ends with s the runs that the same agent made below it, such as a
// client's subagents.
func (t *txn) endSession(s Session) error {
	children, err := t.Sessions(SessionQuery{IdentityID: s.IdentityID, ParentRunID: s.RunID})
	if err != nil {
		return err
	}
	for _, ending := range append(children, s) {
		ending.EndedAt = cmp.Or(ending.EndedAt, s.EndedAt)
		if err := t.PutSession(ending); err != nil {
			return err
		}
	}
	return nil
}

func (t *txn) report(r Report, s Session) error {
	c, known, err := t.reportedCall(r, s)
	if err != nil || known && (!c.EndedAt.IsZero() || r.Status == Executing) {
		return err
	}
	if c.Status = r.Status; r.Status != Executing {
		c.EndedAt = t.Now()
	}
	if err := t.PutSessionCalls(c); err != nil {
		return err
	}
	return t.settleDeferred(c)
}

// reportedCall returns the call with a report's tool-use ID or, for an end that has
// none, the latest open call of its tool. Failing that, it returns a new call.
func (t *txn) reportedCall(r Report, s Session) (c SessionCall, known bool, err error) {
	c = SessionCall{ID: ids.Ordered(t.Now()), SessionID: s.ID, Tool: inert.Clip(r.Tool, maxRunID), ToolUseID: r.ToolUseID, CreatedAt: t.Now()}
	calls, err := t.SessionCalls(SessionCallQuery{SessionID: s.ID, ToolUseID: r.ToolUseID, Limit: maxTimeline})
	for _, earlier := range slices.Backward(calls) {
		if r.ToolUseID != "" || r.Status != Executing && earlier.Tool == c.Tool && earlier.ToolUseID == "" && earlier.EndedAt.IsZero() {
			return earlier, true, err
		}
	}
	return c, false, err
}
