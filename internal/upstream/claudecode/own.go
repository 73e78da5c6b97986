package claudecode

import (
	"context"
	"regexp"
	"slices"
	"strings"
)

// GatewayTools are the names of the gateway's built-in MCP tools.
var GatewayTools = []string{
	"overslash_call", "overslash_read", "overslash_search", "overslash_list", "overslash_approve",
	"overslash_approve_self", "overslash_auth", "overslash_ask", "overslash_permission_prompt",
}

var unfitForName = regexp.MustCompile(`[^A-Za-z0-9_-]`)

// ToolPrefix returns what Claude Code puts before the names of a server's tools.
func ToolPrefix(server string) string {
	return "mcp__" + unfitForName.ReplaceAllString(server, "_") + "__"
}

// isOwn reports whether a tool leads back to this gateway. Its prefix does not settle
// that, since the tools of a server named overslash__x start the same way.
func (s Service) isOwn(ctx context.Context, name string) bool {
	return slices.ContainsFunc(s.Config.OwnServers, func(server string) bool {
		tool, prefixed := strings.CutPrefix(name, ToolPrefix(server))
		service, alias, native := strings.Cut(tool, "__")
		return prefixed && (slices.Contains(GatewayTools, tool) || native && s.Exposes(ctx, service, alias))
	})
}

// isAmbiguous reports whether a server's tools could be taken for those of one with a
// shorter name, as those of overslash__files could.
func isAmbiguous(server string) bool { return strings.Count(ToolPrefix(server), "__") > 2 }
