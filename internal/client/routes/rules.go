package routes

import (
	"context"

	"overslash/approvals"
	"overslash/identities"
)

// Rules.
var (
	ListRules  = get("/v1/rules", "listRules", "List the rules in force", gate.listRules)
	AddRule    = create("/v1/rules", "addRule", "Add a rule", withBody(gate.AddRule))
	RevokeRule = remove("/v1/rules/{id}", "revokeRule", "Revoke a rule", byID(gate.RevokeRule))
)

// OwnedQuery selects rules or connections.
type OwnedQuery struct {
	Identity string `query:"identity" doc:"Only those of this identity."`
	Paging
}

// RulePage is a part of a list, oldest first.
type RulePage struct {
	Rules      []approvals.Rule `json:"rules"`
	NextCursor string           `json:"next_cursor,omitzero"`
}

func (g gate) listRules(ctx context.Context, caller identities.Caller, in OwnedQuery) (out RulePage, err error) {
	all, err := g.Rules(ctx, caller, in.Identity)
	if err == nil {
		out.Rules, out.NextCursor, err = page(all, in.Paging, func(r approvals.Rule) string { return byAge(r.CreatedAt, r.ID) })
	}
	return out, err
}
