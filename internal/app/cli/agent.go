package cli

import (
	"context"

	"github.com/spf13/cobra"

	"overslash/identities"
	"overslash/internal/client/routes"
)

func agentCommand(a *app) *cobra.Command {
	spec := routes.NewIdentity{Kind: identities.Agent}
	add := a.gateCommand("add NAME", "Add an agent, and print its API key", func(ctx context.Context, g gateway, args []string) (output, error) {
		spec.Name = args[0]
		agent, err := call(ctx, g, routes.AddIdentity, routes.Body(spec))
		return newKey(agent, "Added the agent "+agent.Name+".", agent.Key), err
	})
	add.Flags().StringVar(&spec.Parent, "parent", "", "the `name` of the user or agent above it (default: you)")
	add.Flags().BoolVar(&spec.InheritPermissions, "inherit", false, "let it use its parent agent's rules")
	ttlFlag(add, &spec.TTL, "how long it lives, a `duration` such as 8h (default: until removed)")

	list := a.gateCommand("list", "List agents", func(ctx context.Context, g gateway, _ []string) (output, error) {
		agents, err := g.Identities(ctx, identities.Agent)
		return table(agents, "No agents yet. \"overslash stdio\" creates one on first use.", "ID NAME ORG INHERITS AUTO-CALL EXPIRES", func(i identities.Identity) []string {
			return []string{i.ID, i.Name, i.Org, yesNo(i.InheritPermissions), yesNo(i.AutoCallOnApprove), expiry(i.ExpiresAt)}
		}), err
	})

	var flags identities.AgentFlags
	set := a.gateCommand("set NAME", "Change an agent's flags", func(ctx context.Context, g gateway, args []string) (output, error) {
		if flags == (identities.AgentFlags{}) {
			return output{}, usagef("give a flag to change, such as --auto-call=false")
		}
		agent, err := call(ctx, g, routes.SetIdentity, routes.Update(args[0], routes.IdentityChange{AgentFlags: flags}))
		return sentence(agent, "%s: inherit %s, auto-call %s, managed by platform %s.", agent.Name,
			yesNo(agent.InheritPermissions), yesNo(agent.AutoCallOnApprove), yesNo(agent.Notifications.ManagedByPlatform)), err
	})
	optionalBool(set, &flags.InheritPermissions, "inherit", "use the parent agent's rules")
	optionalBool(set, &flags.AutoCallOnApprove, "auto-call", "run a call as soon as it is allowed")
	optionalBool(set, &flags.ManagedByPlatform, "managed-by-platform", "send no notifications of its approvals")
	remove := a.removeCommand(identities.Agent, "Remove an agent with those below it, their API keys and their held calls")
	return group("agent", "Add, list, change and remove agents", add, list, set, remove)
}
