package routes

import (
	"context"

	"overslash/approvals"
	"overslash/identities"
)

// Rules that the history of decisions suggests.
var (
	Suggest          = get("/v1/suggestions", "suggest", "List the rules worth adding, narrowing or revoking", gate.suggest)
	ApplySuggestions = post("/v1/suggestions/apply", "applySuggestions", "Apply suggestions, all or none", withBody(gate.ApplySuggestions))
)

// SuggestQuery says how much history to learn from.
type SuggestQuery struct {
	Since string `query:"since" doc:"How far to look back, such as 7d. The default is 30d."`
}

func (g gate) suggest(ctx context.Context, caller identities.Caller, in SuggestQuery) (approvals.Suggestions, error) {
	return g.Suggest(ctx, caller, in.Since)
}
