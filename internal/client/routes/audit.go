package routes

import (
	"context"

	"overslash/approvals"
	"overslash/identities"
)

// The audit log.
var (
	Audit  = get("/v1/audit", "audit", "List events, newest first", gate.listEvents)
	Verify = get("/v1/audit/verify", "verify", "Check the log's signatures", noInput(gate.VerifyAudit))
	Prune  = post("/v1/audit/prune", "prune", "Remove old history", withBody(gate.Prune))
)

// StreamPath is the route of the event stream, which is not an Endpoint.
const StreamPath = "/v1/events/stream"

// AuditQuery selects events.
type AuditQuery struct {
	Type       string `query:"type" doc:"The start of a type, such as approval."`
	ApprovalID string `query:"approval_id"`
	Oldest     bool   `query:"oldest_first"`
	Paging
}

func (g gate) listEvents(ctx context.Context, caller identities.Caller, in AuditQuery) (approvals.AuditPage, error) {
	return g.Audit(ctx, caller, approvals.AuditFilter{Type: in.Type, Oldest: in.Oldest, ApprovalID: in.ApprovalID, Cursor: in.Cursor, Limit: in.Limit})
}
