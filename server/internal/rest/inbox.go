package rest

import (
	"context"
	"strings"

	"github.com/danielgtaylor/huma/v2"

	"overslash/approvals"
	"overslash/identities"
	"overslash/internal/base/fault"
	"overslash/internal/client/routes"
)

func (a *API) addInbox(api huma.API) {
	serve(api, routes.FunctionCalls, a.items(approvals.FunctionCall))
	serve(api, routes.HumanContacts, a.items(approvals.HumanContact))
	serve(api, routes.RuleOnCall, changing(a.rule))
	serve(api, routes.AnswerContact, changing(func(ctx context.Context, caller identities.Caller, id string, r routes.Reply) (approvals.Item, error) {
		view, err := a.gate.Resolve(ctx, caller, id, approvals.Decision{Resolution: approvals.Respond, Response: r.Response})
		return view.Item(), err
	}))

	serve(api, routes.Ask, withBody(a.gate.Ask))
	describeOutcomes(api, routes.Ask.Path)
	serve(api, routes.Permit, withBody(a.gate.Permit))
	serve(api, routes.ListSessions, func(ctx context.Context, caller identities.Caller, in routes.SessionQuery) (approvals.SessionPage, error) {
		return a.gate.Sessions(ctx, caller, approvals.SessionFilter{Status: in.Status, Cursor: in.Cursor, Limit: in.Limit})
	})
	serve(api, routes.GetSession, byID(a.gate.Session))
	serve(api, routes.Report, withBody(a.gate.Report))
}

// items lists everything at once, since a poller takes what is missing for settled.
// What is itself mirrored stays out, or two gateways that poll each other would
// hand it back and forth.
func (a *API) items(kind approvals.Kind) answer[routes.ItemQuery, []approvals.Item] {
	return func(ctx context.Context, caller identities.Caller, _ routes.ItemQuery) ([]approvals.Item, error) {
		all, err := routes.Collect(0, func(p routes.Paging) (items []approvals.Item, next string, err error) {
			page, err := a.gate.List(ctx, caller, approvals.Filter{Scope: approvals.Actionable, Cursor: p.Cursor, Limit: p.Limit})
			for _, v := range page.Approvals {
				if v.Kind == kind && v.Remote == "" && (v.May.Allow || v.May.Respond) {
					items = append(items, v.Item())
				}
			}
			return items, page.NextCursor, err
		})
		return append([]approvals.Item{}, all...), err // never null
	}
}

func (a *API) rule(ctx context.Context, caller identities.Caller, id string, r routes.Ruling) (approvals.Item, error) {
	d := approvals.Decision{Resolution: approvals.Allow, Reason: r.Reason, Revision: r.Revision}
	switch {
	case r.Decision == routes.Deny && strings.TrimSpace(r.Reason) == "":
		return approvals.Item{}, fault.InvalidArgument.Errorf("a denial needs a reason here")
	case r.Decision == routes.Deny:
		d.Resolution = approvals.Deny
	case r.Decision != routes.Approve:
		return approvals.Item{}, fault.InvalidArgument.Errorf("the decision must be approve or deny, not %.40q", r.Decision)
	}
	view, err := a.gate.Resolve(ctx, caller, id, d)
	return view.Item(), err
}
