package cli

import (
	"context"
	"io"

	"github.com/spf13/cobra"

	"overslash/identities"
)

func userCommand(a *app) *cobra.Command {
	var spec identities.NewUser
	add := a.gateCommand("add NAME", "Add a person, and print their key", func(ctx context.Context, s session, args []string) error {
		spec.Name = args[0]
		user, err := s.gate.AddUser(ctx, s.caller, spec)
		if err != nil {
			return err
		}
		return a.print(user, func(w io.Writer) { printKey(w, "Added the user "+user.Name+".", user.Key) })
	})
	add.Flags().BoolVar(&spec.Admin, "admin", false, "let them manage the org, and decide any of its approvals")
	add.Flags().StringVar(&spec.Org, "org", "", "their `org`, which is created if it is new (default: yours)")
	add.Flags().StringVar(&spec.Email, "email", "", "their mail `address`")

	list := a.gateCommand("list", "List people", func(ctx context.Context, s session, _ []string) error {
		users, err := s.gate.Identities(ctx, s.caller, identities.User)
		if err != nil {
			return err
		}
		return printList(a, users, "No users.", "ID NAME ORG ADMIN EMAIL", func(u identities.Identity) []string {
			return []string{u.ID, u.Name, u.Org, yesNo(u.Admin), u.Email}
		})
	})

	var change identities.UserChange
	set := a.gateCommand("set NAME", "Change a person's mail address or role", func(ctx context.Context, s session, args []string) error {
		if change == (identities.UserChange{}) {
			return usagef("give a flag to change, such as --email")
		}
		user, err := s.gate.SetUser(ctx, s.caller, args[0], change)
		if err != nil {
			return err
		}
		return a.say(user, "%s: admin %s, mail address %q.", user.Name, yesNo(user.Admin), user.Email)
	})
	optionalBool(set, &change.Admin, "admin", "let them manage the org, and decide any of its approvals")
	setIfGiven(set, "email", &change.Email, set.Flags().String("email", "", "their mail `address`, or nothing for none"))
	return group("user", "Add, list, change and remove people", add, list, set, a.removeCommand(identities.User))
}

func (a *app) removeCommand(kind identities.Kind) *cobra.Command {
	short := "Remove a " + string(kind) + " with the agents below it, their keys and their held calls"
	if kind == identities.Agent {
		short = "Remove an agent with those below it, their keys and their held calls"
	}
	return a.gateCommand("remove NAME", short, func(ctx context.Context, s session, args []string) error {
		removed, err := s.gate.RemoveIdentity(ctx, s.caller, args[0], kind)
		if err != nil {
			return err
		}
		return a.say(removed, "Removed %s, and everything below it.", removed.Name)
	})
}
