package sessions

import (
	"cmp"
	"slices"
	"time"

	"overslash/identities"
	"overslash/internal/base/ids"
	"overslash/internal/gate/audit"
	"overslash/internal/gate/record"
)

// Track brings the sessions up to date with what the gate has done. Being told of a call
// again only updates it.
func Track(tx Tx, actor identities.Principal, entries []audit.Entry) error {
	type run struct{ identityID, runID, parentRunID string }
	var (
		order []run
		calls = map[run][]*audit.Call{}
	)
	for i := range entries {
		if e := entries[i].Event; audit.EndsApproval(e) {
			if err := refresh(tx, actor, e.Data.ApprovalID); err != nil {
				return err
			}
		}
		c := &entries[i].Call
		if r := (run{c.By.ID, c.Origin.RunID, c.Origin.ParentRunID}); r.runID != "" {
			if calls[r] == nil {
				order = append(order, r)
			}
			calls[r] = append(calls[r], c)
		}
	}
	for _, r := range order {
		first := calls[r][0]
		latest := slices.MaxFunc(calls[r], func(a, b *audit.Call) int { return a.CreatedAt.Compare(b.CreatedAt) })
		session, err := open(tx, first.By, first.Origin, first.CreatedAt, latest.CreatedAt)
		if err != nil {
			return err
		}
		if err := putCalls(tx, actor, session, calls[r]); err != nil {
			return err
		}
	}
	return nil
}

// putCalls stores each call as it was last seen. Those that cannot be known under another
// ID are stored together.
func putCalls(tx Tx, actor identities.Principal, session Session, calls []*audit.Call) error {
	var together []SessionCall
	index := map[string]int{}
	for _, c := range calls {
		call := SessionCall{
			ID: c.ID, SessionID: session.ID, Tool: c.Tool, ToolUseID: c.Origin.ToolUseID, Summary: c.Summary,
			ApprovalID: c.ApprovalID, Status: c.Status, CreatedAt: c.CreatedAt, EndedAt: c.EndedAt,
		}
		switch at, seen := index[call.ID]; {
		case call.ToolUseID != "" || call.ApprovalID != "":
			if err := tx.PutSessionCalls(together...); err != nil { // to keep the order
				return err
			}
			if err := putKnownCall(tx, actor, call); err != nil {
				return err
			}
			together, index = nil, map[string]int{}
		case seen:
			together[at] = call
		default:
			index[call.ID], together = len(together), append(together, call)
		}
	}
	return tx.PutSessionCalls(together...)
}

// putKnownCall stores a call that its session may have already, by its tool-use ID or
// its approval.
func putKnownCall(tx Tx, actor identities.Principal, call SessionCall) error {
	same := CallQuery{SessionID: call.SessionID, ToolUseID: call.ToolUseID}
	if call.ToolUseID == "" {
		same.ApprovalID = call.ApprovalID
	}
	known, err := tx.SessionCalls(same)
	if err != nil {
		return err
	}
	// A call keeps the approval that it has.
	if at := slices.IndexFunc(known, func(c SessionCall) bool { return c.ApprovalID == "" || c.ApprovalID == call.ApprovalID }); at >= 0 {
		call.ID = known[at].ID
	}
	if err := tx.PutSessionCalls(call); err != nil || call.ApprovalID == "" {
		return err
	}
	return refresh(tx, actor, call.ApprovalID)
}

// open returns an identity's session, for calls that it made between two times.
// The first call creates it.
func open(tx Tx, of identities.Identity, origin record.Origin, first, last time.Time) (Session, error) {
	found, err := tx.Sessions(Query{IdentityID: of.ID, RunID: origin.RunID})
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
	return s, tx.PutSession(s)
}

// refresh brings up to date the status of the sessions that an approval
// is linked to.
func refresh(tx Tx, actor identities.Principal, approvalID string) error {
	sessions, err := tx.Sessions(Query{ApprovalID: approvalID})
	for _, s := range sessions {
		waiting, err := tx.SessionCalls(CallQuery{SessionID: s.ID, Waiting: true, Limit: 1})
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
		changed := audit.Builder{Now: tx.Now(), Actor: actor}.Event(audit.SessionChanged, s.Org, record.Ref{ID: s.IdentityID, Name: s.Identity}, audit.EventData{
			SessionID: s.ID, RunID: s.RunID, OldStatus: s.Status, NewStatus: status, Status: status,
		})
		s.Status = status
		if err := tx.PutSession(s); err != nil {
			return err
		}
		if err := tx.Append(changed); err != nil {
			return err
		}
	}
	return err
}
