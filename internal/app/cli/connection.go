package cli

import (
	"context"
	"io"

	"github.com/spf13/cobra"

	"overslash/identities"
)

func connectionCommand(a *app) *cobra.Command {
	var local bool
	add := a.gateCommand("add IDENTITY", "Give a user or agent another key", func(ctx context.Context, s session, args []string) error {
		kind := identities.APIKey
		if local {
			kind = identities.Local
		}
		c, err := s.gate.AddConnection(ctx, s.caller, args[0], kind)
		switch {
		case err != nil:
			return err
		case local:
			return a.say(c, "\"overslash stdio --agent\" may act as %s, through the connection %s.", c.Identity, c.ID)
		}
		return a.print(c, func(w io.Writer) { printKey(w, "Added the connection "+c.ID+" for "+c.Identity+".", c.Key) })
	})
	add.Flags().BoolVar(&local, "local", false, "make no key, but let \"stdio --agent\" act as the agent again after a revocation")

	list := a.gateCommand("list [IDENTITY]", "List connections", func(ctx context.Context, s session, args []string) error {
		connections, err := s.gate.Connections(ctx, s.caller, args[0])
		if err != nil {
			return err
		}
		return printList(a, connections, "No connections.", "ID IDENTITY KIND SELF-APPROVE ASK-IN-CLIENT ADDED", func(c identities.Connection) []string {
			return []string{c.ID, c.Identity, string(c.Kind), yesNo(c.SelfApproveEnabled), yesNo(c.AskInClient), ago(c.CreatedAt)}
		})
	})

	revoke := a.gateCommand("revoke ID", "End a connection, and those made through it", func(ctx context.Context, s session, args []string) error {
		revoked, err := s.gate.RevokeConnection(ctx, s.caller, args[0])
		if err != nil {
			return err
		}
		return a.say(revoked[0], "Revoked %s of %s, and %d more that were made through it.", revoked[0].ID, revoked[0].Identity, len(revoked)-1)
	})

	var flags identities.ConnectionFlags
	set := a.gateCommand("set ID", "Change a connection's flags; an identity's name will do if it has just one", func(ctx context.Context, s session, args []string) error {
		if flags == (identities.ConnectionFlags{}) {
			return usagef("give a flag to change, such as --ask-in-client=true")
		}
		c, err := s.gate.SetConnection(ctx, s.caller, args[0], flags)
		if err != nil {
			return err
		}
		return a.say(c, "%s of %s: self-approve %s, ask in client %s.", c.ID, c.Identity, yesNo(c.SelfApproveEnabled), yesNo(c.AskInClient))
	})
	optionalBool(set, &flags.SelfApproveEnabled, "self-approve", "let the agent allow its own calls, with nobody watching")
	optionalBool(set, &flags.AskInClient, "ask-in-client", "ask the person in the client's own dialog")
	return group("connection", "Add, list, change and revoke credentials", add, list, set, revoke)
}
