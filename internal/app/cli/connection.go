package cli

import (
	"context"

	"github.com/spf13/cobra"

	"overslash/identities"
	"overslash/internal/client/routes"
)

func connectionCommand(a *app) *cobra.Command {
	var local bool
	add := a.gateCommand("add IDENTITY", "Give a user or agent another API key", func(ctx context.Context, g gateway, args []string) (output, error) {
		kind := identities.APIKey
		if local {
			kind = identities.Local
		}
		c, err := call(ctx, g, routes.AddConnection, routes.Body(routes.NewConnection{Identity: args[0], Kind: kind}))
		if local {
			return sentence(c, "\"overslash stdio --agent\" may act as %s, through the connection %s.", c.Identity, c.ID), err
		}
		return newKey(c, "Added the connection "+c.ID+" for "+c.Identity+".", c.Key), err
	})
	add.Flags().BoolVar(&local, "local", false, "make no API key, but let \"stdio --agent\" act as the agent again after a revocation")

	list := a.gateCommand("list [IDENTITY]", "List connections", func(ctx context.Context, g gateway, args []string) (output, error) {
		connections, err := routes.Collect(0, func(p routes.Paging) ([]identities.Connection, string, error) {
			page, err := call(ctx, g, routes.ListConnections, routes.OwnedQuery{Identity: args[0], Paging: p})
			return page.Connections, page.NextCursor, err
		})
		return table(connections, "No connections.", "ID IDENTITY KIND SELF-APPROVE ASK-IN-CLIENT ADDED", func(c identities.Connection) []string {
			return []string{c.ID, c.Identity, string(c.Kind), yesNo(c.SelfApproveEnabled), yesNo(c.AskInClient), ago(c.CreatedAt)}
		}), err
	})

	revoke := a.gateCommand("revoke ID", "End a connection, and those made through it", func(ctx context.Context, g gateway, args []string) (output, error) {
		page, err := call(ctx, g, routes.RevokeConnection, routes.One{ID: args[0]})
		if err != nil {
			return output{}, err
		}
		revoked := page.Connections
		return sentence(revoked[0], "Revoked %s of %s, and %d more that were made through it.", revoked[0].ID, revoked[0].Identity, len(revoked)-1), nil
	})

	var flags identities.ConnectionFlags
	set := a.gateCommand("set ID", "Change a connection's flags; an identity's name will do if it has just one", func(ctx context.Context, g gateway, args []string) (output, error) {
		if flags == (identities.ConnectionFlags{}) {
			return output{}, usagef("give a flag to change, such as --ask-in-client=true")
		}
		c, err := call(ctx, g, routes.SetConnection, routes.Update(args[0], flags))
		return sentence(c, "%s of %s: self-approve %s, ask in client %s.", c.ID, c.Identity, yesNo(c.SelfApproveEnabled), yesNo(c.AskInClient)), err
	})
	optionalBool(set, &flags.SelfApproveEnabled, "self-approve", "let the agent allow its own calls, with nobody watching")
	optionalBool(set, &flags.AskInClient, "ask-in-client", "ask the person in the client's own dialog")
	return group("connection", "Add, list, change and revoke credentials", add, list, set, revoke)
}
