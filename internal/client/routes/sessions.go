package routes

import (
	"context"

	"overslash/approvals"
	"overslash/identities"
)

// Agents' sessions.
var (
	ListSessions = get("/v1/sessions", "listSessions", "List sessions, the most recently active first", gate.listSessions)
	GetSession   = get("/v1/sessions/{id}", "getSession", "Get a session with its calls, by its ID or run_id", byID(gate.Session))
	Report       = post("/v1/sessions", "report", "Report on the caller's own session", withBody(gate.Report))
)

// SessionQuery selects sessions.
type SessionQuery struct {
	Status approvals.Status `query:"status" doc:"running or waiting_input."`
	Paging
}

func (g gate) listSessions(ctx context.Context, caller identities.Caller, in SessionQuery) (approvals.SessionPage, error) {
	return g.Sessions(ctx, caller, approvals.SessionFilter{Status: in.Status, Cursor: in.Cursor, Limit: in.Limit})
}
