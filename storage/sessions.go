package storage

import (
	"slices"

	"overslash/approvals"
)

func sessionColumns(s *approvals.Session) columns {
	return columns{
		"id": &s.ID, "identity_id": &s.IdentityID, "name": &s.Identity, "org": &s.Org,
		"run_id": &s.RunID, "parent_run_id": (*nullString)(&s.ParentRunID), "status": &s.Status,
		"created_at": (*timestamp)(&s.CreatedAt), "active_at": (*timestamp)(&s.ActiveAt), "ended_at": (*timestamp)(&s.EndedAt),
	}
}

func (t *tx) PutSession(s approvals.Session) error {
	return t.exec(`
		INSERT INTO sessions (id, identity_id, run_id, parent_run_id, status, created_at, active_at, ended_at) VALUES (?, ?, ?, ?, ?, ?, ?, ?)
		ON CONFLICT (id) DO UPDATE SET parent_run_id = excluded.parent_run_id, status = excluded.status,
			active_at = excluded.active_at, ended_at = excluded.ended_at`,
		s.ID, s.IdentityID, s.RunID, nullString(s.ParentRunID), s.Status, timestamp(s.CreatedAt), timestamp(s.ActiveAt), timestamp(s.EndedAt))
}

func (t *tx) Sessions(q approvals.SessionQuery) ([]approvals.Session, error) {
	var f filter
	f.ifSet("i.org = ?", q.Org)
	f.ifSet("s.identity_id = ?", q.IdentityID)
	f.ifSet("s.run_id = ?", q.RunID)
	f.ifSet("s.parent_run_id = ?", q.ParentRunID)
	f.ifSet("s.status = ?", string(q.Status))
	f.ifSet("s.id IN (SELECT session_id FROM session_calls WHERE approval_id = ?)", q.ApprovalID)
	f.prefix("s.id", q.IDPrefix)
	f.under("s.identity_id", q.Under)
	if q.Before != nil {
		f.and("(s.active_at, s.id) < (?, ?)", timestamp(q.Before.ActiveAt), q.Before.ID)
	}
	query := "SELECT s.*, i.name, i.org FROM sessions s JOIN identities i ON i.id = s.identity_id" + f.where() +
		" ORDER BY s.active_at DESC, s.id DESC" + limit(q.Limit)
	return list(t, sessionColumns, query, f.args...)
}

// sessionCallRow is a call, with the statuses of its approval and execution if it has them.
type sessionCallRow struct {
	approvals.SessionCall
	approval, execution approvals.Status
}

func sessionCallColumns(r *sessionCallRow) columns {
	return columns{
		"id": &r.ID, "session_id": &r.SessionID, "tool": &r.Tool, "tool_use_id": (*nullString)(&r.ToolUseID), "summary": &r.Summary,
		"approval_id": (*nullString)(&r.ApprovalID), "status": &r.Status, "created_at": (*timestamp)(&r.CreatedAt), "ended_at": (*timestamp)(&r.EndedAt),
		"approval_status": (*nullString)(&r.approval), "execution_status": (*nullString)(&r.execution),
	}
}

func (r sessionCallRow) value() approvals.SessionCall {
	if r.approval != "" && r.EndedAt.IsZero() {
		linked := approvals.View{Status: r.approval}
		if r.execution != "" {
			linked.Execution = &approvals.Execution{Status: r.execution}
		}
		r.Status = linked.CallStatus()
	}
	return r.SessionCall
}

func (t *tx) PutSessionCalls(calls ...approvals.SessionCall) error {
	const width = 9
	for some := range batches(calls) {
		args := make([]any, 0, width*len(some))
		for _, c := range some {
			args = append(args, c.ID, c.SessionID, c.Tool, nullString(c.ToolUseID), c.Summary, nullString(c.ApprovalID), string(c.Status), timestamp(c.CreatedAt), timestamp(c.EndedAt))
		}
		err := t.exec(`
			INSERT INTO session_calls (id, session_id, tool, tool_use_id, summary, approval_id, status, created_at, ended_at) `+valuesClause(len(some), width)+`
			ON CONFLICT (id) DO UPDATE SET status = excluded.status, ended_at = excluded.ended_at,
				approval_id = coalesce(excluded.approval_id, session_calls.approval_id)`, args...)
		if err != nil {
			return err
		}
	}
	return nil
}

func (t *tx) SessionCalls(q approvals.SessionCallQuery) ([]approvals.SessionCall, error) {
	query, args := selectSessionCalls(q)
	rows, err := list(t, sessionCallColumns, query, args...)
	calls := convert(rows, sessionCallRow.value)
	slices.Reverse(calls)
	return calls, err
}

func selectSessionCalls(q approvals.SessionCallQuery) (query string, args []any) {
	var f filter
	f.ifSet("c.session_id = ?", q.SessionID)
	f.ifSet("c.tool_use_id = ?", q.ToolUseID)
	f.ifSet("c.approval_id = ?", q.ApprovalID)
	f.under("s.identity_id", q.Under)
	if q.Unlinked {
		f.and("c.approval_id IS NULL AND c.ended_at IS NULL")
	}
	if q.Waiting {
		f.and("c.approval_id IS NOT NULL AND a.status = 'pending'")
	}
	return `
		SELECT c.id, c.session_id, c.tool, c.tool_use_id, c.summary, c.approval_id, c.status, c.created_at, c.ended_at,
			a.status AS approval_status, e.status AS execution_status
		FROM session_calls c JOIN sessions s ON s.id = c.session_id
			LEFT JOIN approvals a ON a.id = c.approval_id LEFT JOIN executions e ON e.approval_id = c.approval_id` +
		f.where() + " ORDER BY c.created_at DESC, c.seq DESC" + limit(q.Limit), f.args
}
