package tools

import (
	"context"

	"github.com/mark3labs/mcp-go/mcp"

	"overslash/approvals"
	"overslash/internal/base/wire"
)

var askTool = builtin{
	definition: mcp.NewTool("overslash_ask",
		titled("Ask the person a question"),
		mcp.WithDescription("Ask the person that you work for a question, when you cannot go on without their answer and cannot ask them directly. "+
			"It reaches their inbox. If no answer comes within the wait, call overslash_call with the approval_id to keep waiting."),
		mcp.WithDestructiveHintAnnotation(false), mcp.WithOpenWorldHintAnnotation(false),
		mcp.WithString("question", mcp.Required(), mcp.Description("The question, complete in itself: they do not see your conversation.")),
		mcp.WithArray("options", mcp.WithStringItems(), mcp.Description("Answers to offer. They may also write their own.")),
		waitOption("How long to wait for the answer."),
	),
	run: withArgs((*Toolbox).ask),
}

func (b *Toolbox) ask(ctx context.Context, req Request, args approvals.Asking) (wire.Object, error) {
	args.Origin = req.Origin
	outcome, err := b.gate.Ask(ctx, req.Caller, args)
	return outcomeResult(outcome, false), err
}
