package cli

import (
	"context"
	"io"

	"github.com/spf13/cobra"

	"overslash/identities"
)

func agentCommand(a *app) *cobra.Command {
	var spec identities.NewAgent
	add := a.gateCommand("add NAME", "Add an agent, and print its key", func(ctx context.Context, s session, args []string) error {
		spec.Name = args[0]
		agent, err := s.gate.AddAgent(ctx, s.caller, spec)
		if err != nil {
			return err
		}
		return a.print(agent, func(w io.Writer) { printKey(w, "Added the agent "+agent.Name+".", agent.Key) })
	})
	add.Flags().StringVar(&spec.Parent, "parent", "", "the `name` of the user or agent above it (default: you)")
	add.Flags().BoolVar(&spec.InheritPermissions, "inherit", false, "let it use its parent agent's rules")
	ttlFlag(add, &spec.TTL, "how long it lives, a `duration` such as 8h (default: until removed)")

	list := a.gateCommand("list", "List agents", func(ctx context.Context, s session, _ []string) error {
		agents, err := s.gate.Identities(ctx, s.caller, identities.Agent)
		if err != nil {
			return err
		}
		return printList(a, agents, "No agents yet. \"overslash stdio\" creates one on first use.", "ID NAME ORG INHERITS AUTO-CALL EXPIRES", func(i identities.Identity) []string {
			return []string{i.ID, i.Name, i.Org, yesNo(i.InheritPermissions), yesNo(i.AutoCallOnApprove), expiry(i.ExpiresAt)}
		})
	})

	var flags identities.AgentFlags
	set := a.gateCommand("set NAME", "Change an agent's flags", func(ctx context.Context, s session, args []string) error {
		if flags == (identities.AgentFlags{}) {
			return usagef("give a flag to change, such as --auto-call=false")
		}
		agent, err := s.gate.SetAgent(ctx, s.caller, args[0], flags)
		if err != nil {
			return err
		}
		return a.say(agent, "%s: inherit %s, auto-call %s, managed by platform %s.", agent.Name,
			yesNo(agent.InheritPermissions), yesNo(agent.AutoCallOnApprove), yesNo(agent.Notifications.ManagedByPlatform))
	})
	optionalBool(set, &flags.InheritPermissions, "inherit", "use the parent agent's rules")
	optionalBool(set, &flags.AutoCallOnApprove, "auto-call", "run a call as soon as it is allowed")
	optionalBool(set, &flags.ManagedByPlatform, "managed-by-platform", "send no notices of its approvals")
	return group("agent", "Add, list, change and remove agents", add, list, set, a.removeCommand(identities.Agent))
}
