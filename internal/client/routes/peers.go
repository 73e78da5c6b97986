package routes

import (
	"context"
	"strings"

	"overslash/approvals"
	"overslash/identities"
	"overslash/internal/base/fault"
)

// The pending approvals, as other gateways poll and decide them.
var (
	FunctionCalls = get("/function_calls", "listFunctionCalls", "List the calls that the caller can allow", listItems(approvals.FunctionCall))
	HumanContacts = get("/human_contacts", "listHumanContacts", "List the questions that the caller can answer", listItems(approvals.HumanContact))
	DecideCall    = post("/function_calls/{id}/respond", "respondToFunctionCall", "Approve or deny a call", byIDWithBody(gate.decideCall))
	AnswerContact = post("/human_contacts/{id}/respond", "respondToHumanContact", "Answer a question", byIDWithBody(gate.answerContact))
)

// ItemQuery selects items.
type ItemQuery struct {
	Status string `query:"status" enum:"pending"`
}

// The decisions of a Ruling.
const (
	Approve = "approve"
	Deny    = "deny"
)

// Ruling is a peer's decision on a function call. Its name is part of the OpenAPI document.
type Ruling struct {
	Decision string `json:"decision" enum:"approve,deny"`
	Reason   string `json:"reason,omitzero" doc:"Needed for a denial."`
	Revision *int   `json:"revision,omitzero" doc:"The item's, to be refused if it has been edited since."`
}

// Reply answers a question.
type Reply struct {
	Response string `json:"response"`
}

// listItems returns every item at once, since a poller treats a missing one as resolved.
// Mirrored approvals are left out, or two gateways that poll each other would pass
// them back and forth.
func listItems(kind approvals.Kind) handler[ItemQuery, []approvals.Item] {
	return func(g gate, ctx context.Context, caller identities.Caller, _ ItemQuery) ([]approvals.Item, error) {
		all, err := Collect(0, func(p Paging) (items []approvals.Item, next string, err error) {
			page, err := g.List(ctx, caller, approvals.Filter{Scope: approvals.Actionable, Cursor: p.Cursor, Limit: p.Limit})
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

func (g gate) decideCall(ctx context.Context, caller identities.Caller, id string, r Ruling) (approvals.Item, error) {
	d := approvals.Decision{Resolution: approvals.Allow, Reason: r.Reason, Revision: r.Revision}
	switch {
	case r.Decision == Deny && strings.TrimSpace(r.Reason) == "":
		return approvals.Item{}, fault.InvalidArgument.Errorf("a denial needs a reason here")
	case r.Decision == Deny:
		d.Resolution = approvals.Deny
	case r.Decision != Approve:
		return approvals.Item{}, fault.InvalidArgument.Errorf("the decision must be approve or deny, not %.40q", r.Decision)
	}
	view, err := g.Resolve(ctx, caller, id, d)
	return view.Item(), err
}

func (g gate) answerContact(ctx context.Context, caller identities.Caller, id string, r Reply) (approvals.Item, error) {
	view, err := g.Resolve(ctx, caller, id, approvals.Decision{Resolution: approvals.Respond, Response: r.Response})
	return view.Item(), err
}
