package routes

import (
	"context"

	"overslash/approvals"
	"overslash/identities"
	"overslash/internal/base/duration"
	"overslash/internal/base/fault"
)

// Approvals.
var (
	ListApprovals = get("/v1/approvals", "listApprovals", "List approvals, newest first", gate.listApprovals)
	GetApproval   = get("/v1/approvals/{id}", "getApproval", "Get an approval", byID(gate.Get))
	GetExecution  = get("/v1/approvals/{id}/execution", "getExecution", "Get an allowed approval's execution", byID(gate.execution))
	Resolve       = post("/v1/approvals/{id}/resolve", "resolve", "Decide another identity's approval", byIDWithBody(gate.Resolve))
	Run           = post("/v1/approvals/{id}/call", "run", "Run an allowed call", byID(gate.Run))
	Cancel        = post("/v1/approvals/{id}/cancel", "cancel", "Cancel an allowed call", byID(gate.Cancel))
)

// ApprovalQuery selects approvals.
type ApprovalQuery struct {
	Scope           approvals.Scope  `query:"scope" doc:"mine, assigned, actionable or all. The default is mine and actionable."`
	Status          approvals.Status `query:"status" doc:"pending (the default), allowed, denied, expired or all."`
	ExecutionStatus approvals.Status `query:"execution_status" doc:"pending, executing, executed, failed, cancelled or expired."`
	Requester       string           `query:"requester" doc:"An identity, with those below it."`
	Service         string           `query:"service"`
	WaitSeconds     float64          `query:"wait_seconds" doc:"How long to wait while there is nothing to list."`
	Paging
	// Abridged is approvals.Filter.Abridged. It has no tag, so it is not sent over HTTP.
	Abridged bool
}

func (g gate) listApprovals(ctx context.Context, caller identities.Caller, in ApprovalQuery) (approvals.Page, error) {
	wait, err := duration.Wait(in.WaitSeconds)
	if err != nil {
		return approvals.Page{}, err
	}
	return g.List(ctx, caller, approvals.Filter{
		Scope: in.Scope, Status: in.Status, ExecutionStatus: in.ExecutionStatus, Requester: in.Requester, Service: in.Service,
		Cursor: in.Cursor, Limit: in.Limit, Wait: wait, Abridged: in.Abridged,
	})
}

func (g gate) execution(ctx context.Context, caller identities.Caller, id string) (approvals.Execution, error) {
	view, err := g.Get(ctx, caller, id)
	if err != nil {
		return approvals.Execution{}, err
	}
	if view.Execution == nil {
		return approvals.Execution{}, fault.NotFound.Errorf("approval %s is %s, so it has no execution", view.ID, view.Status)
	}
	return *view.Execution, nil
}
