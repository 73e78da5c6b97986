package cli

import (
	"context"

	"github.com/spf13/cobra"

	"overslash/identities"
	"overslash/internal/client/routes"
)

func userCommand(a *app) *cobra.Command {
	spec := routes.NewIdentity{Kind: identities.User}
	add := a.gateCommand("add NAME", "Add a person, and print their API key", func(ctx context.Context, g gateway, args []string) (output, error) {
		spec.Name = args[0]
		user, err := call(ctx, g, routes.AddIdentity, routes.Body(spec))
		return newKey(user, "Added the user "+user.Name+".", user.Key), err
	})
	add.Flags().BoolVar(&spec.Admin, "admin", false, "let them manage the org, and decide any of its approvals")
	add.Flags().StringVar(&spec.Org, "org", "", "their `org`, which is created if it is new (default: yours)")
	add.Flags().StringVar(&spec.Email, "email", "", "their mail `address`")

	list := a.gateCommand("list", "List people", func(ctx context.Context, g gateway, _ []string) (output, error) {
		users, err := g.Identities(ctx, identities.User)
		return table(users, "No users.", "ID NAME ORG ADMIN EMAIL", func(u identities.Identity) []string {
			return []string{u.ID, u.Name, u.Org, yesNo(u.Admin), u.Email}
		}), err
	})

	var change identities.UserChange
	set := a.gateCommand("set NAME", "Change a person's mail address or role", func(ctx context.Context, g gateway, args []string) (output, error) {
		if change == (identities.UserChange{}) {
			return output{}, usagef("give a flag to change, such as --email")
		}
		user, err := call(ctx, g, routes.SetIdentity, routes.Update(args[0], routes.IdentityChange{UserChange: change}))
		return sentence(user, "%s: admin %s, mail address %q.", user.Name, yesNo(user.Admin), user.Email), err
	})
	optionalBool(set, &change.Admin, "admin", "let them manage the org, and decide any of its approvals")
	setIfGiven(set, "email", &change.Email, set.Flags().String("email", "", "their mail `address`, or nothing for none"))
	remove := a.removeCommand(identities.User, "Remove a user with the agents below it, their API keys and their held calls")
	return group("user", "Add, list, change and remove people", add, list, set, remove)
}

func (a *app) removeCommand(kind identities.Kind, short string) *cobra.Command {
	return a.gateCommand("remove NAME", short, func(ctx context.Context, g gateway, args []string) (output, error) {
		removed, err := call(ctx, g, routes.RemoveIdentity, routes.Removal{ID: args[0], Kind: kind})
		return sentence(removed, "Removed %s, and everything below it.", removed.Name), err
	})
}
