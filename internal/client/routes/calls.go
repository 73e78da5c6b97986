package routes

import (
	"context"
	"encoding/json"

	"overslash/approvals"
	"overslash/identities"
)

// Calls, questions and permits.
var (
	Call    = post("/v1/actions/call", "call", "Make a call, or wait for a held one", withBody(gate.Submit))
	Explain = post("/v1/actions/explain", "explain", "Say what would become of a call", withBody(gate.explain))
	Permit  = post("/v1/actions/permit", "permit", "Ask to run a tool of the client's own", withBody(gate.Permit))
	Ask     = post("/v1/questions", "ask", "Ask a question of the caller's user", withBody(gate.Ask))
)

// ExplainRequest is a call that is not to be made.
type ExplainRequest struct {
	Identity string          `json:"identity,omitzero" doc:"Who would make it. The default is the caller."`
	Service  string          `json:"service"`
	Action   string          `json:"action"`
	Params   json.RawMessage `json:"params,omitzero"`
}

func (g gate) explain(ctx context.Context, caller identities.Caller, in ExplainRequest) (approvals.Explanation, error) {
	return g.Explain(ctx, caller, in.Identity, approvals.Request{Service: in.Service, Action: in.Action, Params: in.Params})
}
