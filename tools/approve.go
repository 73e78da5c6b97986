package tools

import (
	"context"
	"fmt"

	"github.com/mark3labs/mcp-go/mcp"

	"overslash/approvals"
	"overslash/identities"
	"overslash/internal/base/wire"
)

var approveTool = builtin{
	definition: decisionTool("overslash_approve", "Decide a sub-agent's request",
		"Decide a held call of one of your sub-agents; overslash_list shows them. You can grant only what you hold yourself, and never your own requests. "+
			"Allow only what the person's task needs. When in doubt, use bubble_up to pass it on towards the person."),
	run: decideWith((*approvals.Gate).ResolveByTool),
}

var approveSelfTool = builtin{
	definition: decisionTool("overslash_approve_self", "Decide your own request",
		"Decide one of your own held calls. A person has allowed this connection to do so. Use it only for what they asked you to do, "+
			"and then get the result from overslash_call with the approval_id."),
	run:       decideWith((*approvals.Gate).ResolveOwn),
	listedFor: func(p approvals.Profile) bool { return p.Connection.SelfApproveEnabled },
}

func decisionTool(name, title, description string) mcp.Tool {
	return mcp.NewTool(name, titled(title), mcp.WithDescription(description),
		mcp.WithString("approval_id", mcp.Required(), mcp.Description("The approval's id.")),
		mcp.WithString("resolution", mcp.Required(), mcp.Enum("allow", "allow_remember", "deny", "bubble_up", "respond"),
			mcp.Description("allow: this call only. allow_remember: also calls like it, once this one has succeeded. bubble_up: let someone above decide. respond: only for a person answering a question.")),
		mcp.WithArray("remember_keys", mcp.WithStringItems(),
			mcp.Description("With allow_remember: all the keys of one of the approval's suggested_tiers, or narrower ones. "+
				"Prefer the tier with recommended: true. If no tier has that, use allow instead. Default: the exact keys.")),
		mcp.WithString("ttl", mcp.Description("With allow_remember: how long the permission lasts, such as 30m, 8h or 7d. Default: until it is revoked, or your own ends.")),
		mcp.WithString("response", mcp.Description("With respond: the answer.")),
		mcp.WithString("reason", mcp.Description("Why. The requester is told, so say what to do instead when you deny.")),
	)
}

type decisionArgs struct {
	approvals.Decision
	ApprovalID string `json:"approval_id"`
}

func decideWith(resolve func(*approvals.Gate, context.Context, identities.Caller, string, approvals.Decision) (approvals.View, error)) runFunc {
	return withArgs(func(b *Toolbox, ctx context.Context, req Request, args decisionArgs) (wire.Object, error) {
		view, err := resolve(b.gate, ctx, req.Caller, args.ApprovalID, args.Decision)
		if err != nil {
			return nil, err
		}
		result := dataResult(describeDecision(view), view)
		result.SetMeta("overslash", approvals.Verdict{Status: view.CallStatus(), ApprovalID: view.ID})
		return result, nil
	})
}

func describeDecision(v approvals.View) string {
	switch {
	case v.Status == approvals.Pending:
		return fmt.Sprintf("Passed up: it is now for %s to decide.", v.CurrentResolver)
	case v.Status == approvals.Answered:
		return "Answered."
	case v.Status == approvals.Denied:
		return "Denied. The call will not run."
	case v.Relationship == approvals.Self:
		return fmt.Sprintf(`Allowed. To get the result, call overslash_call with {"approval_id": %q}.`, v.ID)
	default:
		return fmt.Sprintf("Allowed. The result goes to %s; you need do nothing more.", v.Requester)
	}
}
