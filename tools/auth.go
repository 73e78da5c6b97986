package tools

import (
	"context"

	"github.com/mark3labs/mcp-go/mcp"

	"overslash/identities"
	"overslash/internal/base/fault"
	"overslash/internal/base/wire"
)

var authTool = builtin{
	definition: mcp.NewTool("overslash_auth",
		titled("Your identity, and sub-agents"),
		mcp.WithDescription("whoami: your name, the chain of those above you, and your standing rules. "+
			"create_subagent: make an identity below yours, for a worker. Its API key is shown once; the worker connects with it as OVERSLASH_KEY or a bearer token. "+
			"A sub-agent can never do more than you can, and its held calls come to you first."),
		mcp.WithDestructiveHintAnnotation(false), mcp.WithOpenWorldHintAnnotation(false),
		mcp.WithString("action", mcp.Required(), mcp.Enum("whoami", "create_subagent")),
		mcp.WithString("name", mcp.Description("For create_subagent: its name, such as researcher.")),
		mcp.WithBoolean("inherit_permissions", mcp.Description("For create_subagent: let it use your permissions without asking you. Default: false.")),
		mcp.WithString("ttl", mcp.Description("For create_subagent: how long it lives, such as 30m or 8h. Default: until it is removed.")),
	),
	run: withArgs((*Toolbox).auth),
}

type authArgs struct {
	Action             string `json:"action"`
	Name               string `json:"name"`
	InheritPermissions bool   `json:"inherit_permissions"`
	TTL                string `json:"ttl"`
}

func (b *Toolbox) auth(ctx context.Context, req Request, args authArgs) (wire.Object, error) {
	switch args.Action {
	case "whoami":
		profile, err := b.gate.Whoami(ctx, req.Caller)
		return dataResult("You are "+profile.Name+".", profile), err
	case "create_subagent":
		issued, err := b.gate.AddAgent(ctx, req.Caller, identities.NewAgent{Name: args.Name, InheritPermissions: args.InheritPermissions, TTL: args.TTL})
		return dataResult("Created "+issued.Name+". Give its API key to that worker alone; it cannot be shown again.", issued), err
	default:
		return nil, fault.InvalidArgument.Errorf("the action must be whoami or create_subagent, not %.40q", args.Action)
	}
}
