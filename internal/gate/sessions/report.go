package sessions

import (
	"cmp"
	"slices"

	"overslash/identities"
	"overslash/internal/base/fault"
	"overslash/internal/base/ids"
	"overslash/internal/base/inert"
	"overslash/internal/gate/record"
)

// Report is what an agent says about its own session.
type Report struct {
	record.Origin
	// Tool names a call that runs elsewhere. Without it, the report only opens
	// the session, or ends it.
	Tool string `json:"tool,omitzero"`
	// Status is executing, which is the default, executed or failed.
	Status record.Status `json:"status,omitzero"`
	Ended  bool          `json:"ended,omitzero"`
}

// CheckReport refuses a report that is malformed.
func CheckReport(r Report) error {
	switch err := record.CheckOrigin(r.Origin); {
	case err != nil:
		return err
	case r.RunID == "":
		return fault.InvalidArgument.Errorf("run_id is missing")
	case !slices.Contains([]record.Status{"", record.Executing, record.Executed, record.Failed}, r.Status):
		return fault.InvalidArgument.Errorf("the status must be executing, executed or failed, not %.40q", r.Status)
	}
	return nil
}

// Apply stores a report that passed CheckReport. If that starts or ends a call, it also returns the call.
func Apply(tx Tx, by identities.Identity, r Report) (s Session, c SessionCall, err error) {
	r.Status = cmp.Or(r.Status, record.Executing)
	if known, err := tx.Sessions(Query{IdentityID: by.ID, RunID: r.RunID}); err != nil || len(known) == 0 && r.Ended && r.Tool == "" {
		return s, c, err // a session that made no call is not worth a record
	}
	if s, err = open(tx, by, r.Origin, tx.Now(), tx.Now()); err == nil && r.Tool != "" {
		c, err = recordCall(tx, r, s)
	}
	if err != nil || !r.Ended {
		return s, c, err
	}
	s.EndedAt = tx.Now()
	return s, c, end(tx, s)
}

// end ends with s the runs that the same agent made below it, such as a
// client's subagents.
func end(tx Tx, s Session) error {
	children, err := tx.Sessions(Query{IdentityID: s.IdentityID, ParentRunID: s.RunID})
	if err != nil {
		return err
	}
	for _, ending := range append(children, s) {
		ending.EndedAt = cmp.Or(ending.EndedAt, s.EndedAt)
		if err := tx.PutSession(ending); err != nil {
			return err
		}
	}
	return nil
}

// recordCall returns no call if the report says nothing new.
func recordCall(tx Tx, r Report, s Session) (SessionCall, error) {
	c, known, err := reportedCall(tx, r, s)
	if err != nil || known && (!c.EndedAt.IsZero() || r.Status == record.Executing) {
		return SessionCall{}, err
	}
	if c.Status = r.Status; r.Status != record.Executing {
		c.EndedAt = tx.Now()
	}
	return c, tx.PutSessionCalls(c)
}

// reportedCall returns the call with a report's tool-use ID or, for an end that has
// none, the latest open call of its tool. Failing that, it returns a new call.
func reportedCall(tx Tx, r Report, s Session) (c SessionCall, known bool, err error) {
	c = SessionCall{ID: ids.Ordered(tx.Now()), SessionID: s.ID, Tool: inert.Clip(r.Tool, record.MaxRunID), ToolUseID: r.ToolUseID, CreatedAt: tx.Now()}
	calls, err := tx.SessionCalls(CallQuery{SessionID: s.ID, ToolUseID: r.ToolUseID, Limit: maxTimeline})
	for _, earlier := range slices.Backward(calls) {
		if r.ToolUseID != "" || r.Status != record.Executing && earlier.Tool == c.Tool && earlier.ToolUseID == "" && earlier.EndedAt.IsZero() {
			return earlier, true, err
		}
	}
	return c, false, err
}
