package rest

import (
	"context"
	"net/http"
	"strconv"

	"github.com/danielgtaylor/huma/v2"

	"overslash/approvals"
	"overslash/identities"
	"overslash/internal/client/routes"
)

func (a *API) addCalls(api huma.API) {
	serve(api, routes.Call, withBody(a.gate.Submit))
	describeOutcomes(api, routes.Call.Path)
	serve(api, routes.Explain, func(ctx context.Context, caller identities.Caller, in routes.With[routes.ExplainRequest]) (approvals.Explanation, error) {
		return a.gate.Explain(ctx, caller, in.Body.Identity, approvals.Request{Service: in.Body.Service, Action: in.Body.Action, Params: in.Body.Params})
	})
	serve(api, routes.Services, func(ctx context.Context, caller identities.Caller, _ routes.Nothing) (routes.ServiceList, error) {
		services, err := a.gate.Services(ctx, caller)
		return routes.ServiceList{Services: services}, err
	})
	serve(api, routes.ChangedTools, plain(func(ctx context.Context, caller identities.Caller) (routes.ToolList, error) {
		pins, err := a.gate.ChangedTools(ctx, caller)
		return routes.ToolList{Tools: pins}, err
	}))
	serve(api, routes.AcceptTools, withBody(func(ctx context.Context, caller identities.Caller, in approvals.Acceptance) (routes.ToolList, error) {
		pins, err := a.gate.AcceptTools(ctx, caller, in)
		return routes.ToolList{Tools: pins}, err
	}))
}

// statusOf returns the HTTP status of a call. One that ran and failed is 200, like
// any other that ran: clients repeat a request that gets a 5xx.
func statusOf(o approvals.Outcome) int {
	switch {
	case o.Open():
		return http.StatusAccepted
	case o.Status == approvals.Denied:
		return http.StatusForbidden
	case o.Status == approvals.Expired, o.Status == approvals.Cancelled:
		return http.StatusConflict
	default:
		return http.StatusOK
	}
}

func describeOutcomes(api huma.API, path string) {
	responses := api.OpenAPI().Paths[path].Post.Responses
	for status, description := range map[int]string{
		http.StatusOK:        "It ran: executed, or failed.",
		http.StatusAccepted:  "It has no outcome yet: pending_approval, allowed or executing.",
		http.StatusForbidden: "It was denied, or refused with a code.",
		http.StatusConflict:  "It expired or was cancelled, or someone else was first.",
	} {
		responses[strconv.Itoa(status)] = &huma.Response{Description: description, Content: responses["200"].Content}
	}
}
