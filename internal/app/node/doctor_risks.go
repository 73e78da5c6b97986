package node

import (
	"context"
	"fmt"
	"slices"
	"strings"

	"overslash/approvals"
	"overslash/internal/upstream/claudecode"
	"overslash/permissions"
)

// checkShellRisks names the policies and the grants that were perhaps written when every shell
// line had the risk delete, and that have another effect now that it has the risk of its commands.
func checkShellRisks(ctx context.Context, cfg approvals.Config, services approvals.Services) (findings []Finding) {
	shells := shellTools(ctx, services)
	if len(shells) == 0 {
		return nil
	}
	names := make([]string, len(shells))
	for i, tool := range shells {
		names[i] = tool.Name
	}
	advice := fmt.Sprintf("To have every line count as delete, set risk: delete for %s under services.%s.actions", strings.Join(names, " and "), claudecode.ServiceName)
	for _, policy := range cfg.Policies {
		if slices.ContainsFunc(shells, func(tool *approvals.Action) bool { return followsRisk(policy, tool) }) {
			findings = append(findings, Finding{"policy " + policy.Name, Warning, "it goes by risk or verb, and a shell line now has the risk of its commands, " +
				"so ls is a read and go test a write, where both were delete. Check it with: overslash explain. " + advice})
		}
	}
	reach := map[permissions.Access]string{permissions.ReadAccess: "only read, such as ls", permissions.WriteAccess: "read or write, such as ls and go test"}
	for _, group := range cfg.Groups {
		grant, named := group.Grants[claudecode.ServiceName]
		if !named {
			grant = group.Grants["*"]
		}
		if lines := reach[grant.Access]; lines != "" {
			findings = append(findings, Finding{"group " + group.Name, Warning,
				fmt.Sprintf("%s access to %s used to refuse every shell line, and now admits those that %s. %s", grant.Access, claudecode.ServiceName, lines, advice)})
		}
	}
	return findings
}

// shellTools returns those of Claude Code's tools whose risk follows the line.
func shellTools(ctx context.Context, services approvals.Services) (tools []*approvals.Action) {
	service, defined := services.Service(claudecode.ServiceName)
	if !defined {
		return nil
	}
	for _, name := range slices.Sorted(slices.Values(claudecode.KnownTools())) {
		if tool, err := service.Action(ctx, name); err == nil && tool.Traits.Shell {
			tools = append(tools, tool)
		}
	}
	return tools
}

func followsRisk(policy permissions.Policy, tool *approvals.Action) bool {
	facts := permissions.Facts{Action: tool.Name, Verb: tool.Verb, Labels: tool.Labels}
	return policy.TellsApart(claudecode.ServiceName, facts, permissions.Delete, permissions.Read) ||
		policy.TellsApart(claudecode.ServiceName, facts, permissions.Delete, permissions.Write)
}
