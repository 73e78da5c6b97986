package rest

import (
	"context"

	"github.com/danielgtaylor/huma/v2"

	"overslash/approvals"
	"overslash/identities"
	"overslash/internal/base/duration"
	"overslash/internal/base/fault"
	"overslash/internal/client/routes"
)

func (a *API) addApprovals(api huma.API) {
	serve(api, routes.ListApprovals, a.listApprovals)
	serve(api, routes.GetApproval, byID(a.gate.Get))
	serve(api, routes.GetExecution, byID(a.execution))
	serve(api, routes.Resolve, changing(a.gate.Resolve))
	serve(api, routes.Run, byID(a.gate.Run))
	describeOutcomes(api, routes.Run.Path)
	serve(api, routes.Cancel, byID(a.gate.Cancel))
}

func (a *API) listApprovals(ctx context.Context, caller identities.Caller, in routes.ApprovalQuery) (approvals.Page, error) {
	wait, err := duration.Wait(in.WaitSeconds)
	if err != nil {
		return approvals.Page{}, err
	}
	return a.gate.List(ctx, caller, approvals.Filter{
		Scope: in.Scope, Status: in.Status, ExecutionStatus: in.ExecutionStatus, Requester: in.Requester, Service: in.Service,
		Cursor: in.Cursor, Limit: in.Limit, Wait: wait,
	})
}

func (a *API) execution(ctx context.Context, caller identities.Caller, id string) (approvals.Execution, error) {
	view, err := a.gate.Get(ctx, caller, id)
	if err != nil {
		return approvals.Execution{}, err
	}
	if view.Execution == nil {
		return approvals.Execution{}, fault.NotFound.Errorf("approval %s is %s, so it has no execution", view.ID, view.Status)
	}
	return *view.Execution, nil
}
