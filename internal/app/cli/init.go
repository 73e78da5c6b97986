package cli

import (
	"context"
	"fmt"
	"io"

	"github.com/spf13/cobra"

	"overslash/approvals"
	"overslash/identities"
	"overslash/internal/app/node"
	"overslash/internal/base/fault"
)

func initCommand(a *app) *cobra.Command {
	var user string
	cmd := command("init", "Create the home, its config and its owner", func(ctx context.Context, _ []string) error {
		return a.withNode(ctx, node.Options{OwnerName: user}, func(n *node.Node) error {
			profile, err := n.Gate.Whoami(ctx, n.Owner)
			if err != nil {
				return err
			}
			owner := struct {
				approvals.Issued
				Home node.Home `json:"home"`
			}{approvals.Issued{Identity: profile.Identity}, n.Home}
			switch {
			case !n.Created && user != "" && user != owner.Name:
				return fault.InvalidArgument.Errorf("%s already belongs to %s. To add someone, run: overslash user add %s", n.Home, owner.Name, user)
			case !n.Created:
				return a.print(sentence(owner, "%s is already set up, for %s.", n.Home, owner.Name))
			}
			issued, err := n.Gate.AddConnection(ctx, n.Owner, owner.Name, identities.APIKey)
			if err != nil {
				return err
			}
			owner.Key, owner.ConnectionID = issued.Key, issued.ID
			return a.print(output{owner, func(w io.Writer) {
				newKey(owner, fmt.Sprintf("Created %s and the user %s.", n.Home.ConfigFile(), owner.Name), owner.Key).text(w)
				fmt.Fprintln(w, "\nIt is yours, for use from other machines. Never give it to an agent: a user's calls need no approval.")
			}})
		})
	})
	cmd.Flags().StringVar(&user, "user", "", "the owner's `name` (default: your account's)")
	return cmd
}
