package rest

import (
	"context"
	"net/http"
	"reflect"
	"strconv"
	"strings"

	"github.com/danielgtaylor/huma/v2"

	"overslash/approvals"
	"overslash/internal/client/routes"
)

// endpoints returns every route that is served, a line for each file of package routes.
func endpoints() []func(huma.API, *approvals.Gate) {
	return []func(huma.API, *approvals.Gate){
		serve(routes.Call), serve(routes.Explain), serve(routes.Permit), serve(routes.Ask),
		serve(routes.Services), serve(routes.ChangedTools), serve(routes.AcceptTools),
		serve(routes.ListApprovals), serve(routes.GetApproval), serve(routes.GetExecution), serve(routes.Resolve), serve(routes.Run), serve(routes.Cancel),
		serve(routes.ListRules), serve(routes.AddRule), serve(routes.RevokeRule),
		serve(routes.Suggest), serve(routes.ApplySuggestions),
		serve(routes.Whoami), serve(routes.ListIdentities), serve(routes.AddIdentity), serve(routes.SetIdentity), serve(routes.RemoveIdentity),
		serve(routes.ListConnections), serve(routes.AddConnection), serve(routes.SetConnection), serve(routes.RevokeConnection), serve(routes.Invite),
		serve(routes.Audit), serve(routes.Verify), serve(routes.Prune),
		serve(routes.ListSessions), serve(routes.GetSession), serve(routes.Report),
		serve(routes.FunctionCalls), serve(routes.HumanContacts), serve(routes.DecideCall), serve(routes.AnswerContact),
	}
}

type response[T any] struct {
	Status int
	Body   T
}

// serve returns a function that adds an endpoint to an API.
func serve[In, Out any](e routes.Endpoint[In, Out]) func(huma.API, *approvals.Gate) {
	operation := huma.Operation{
		OperationID: e.ID, Method: e.Method, Path: e.Path, Summary: e.Summary, DefaultStatus: e.Status,
		Tags: []string{strings.Split(strings.TrimPrefix(e.Path, "/v1"), "/")[1]},
		// Serve has read the body, and the gate validates it.
		SkipValidateBody: true, MaxBodyBytes: -1, BodyReadTimeout: -1,
	}
	return func(api huma.API, gate *approvals.Gate) {
		huma.Register(api, operation, func(ctx context.Context, in *In) (*response[Out], error) {
			out, err := e.Handle(ctx, gate, callerIn(ctx), *in)
			if err != nil {
				return nil, refusalOf(err)
			}
			if outcome, ok := any(out).(approvals.Outcome); ok {
				return &response[Out]{statusOf(outcome), out}, nil
			}
			return &response[Out]{e.Status, out}, nil
		})
		if reflect.TypeFor[Out]() == reflect.TypeFor[approvals.Outcome]() {
			describeOutcomes(api, e.Path)
		}
	}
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
