package cli

import (
	"cmp"
	"context"
	"time"

	"github.com/spf13/cobra"

	"overslash/internal/app/node"
)

func backupCommand(a *app) *cobra.Command {
	cmd := command("backup [FOLDER]", "Copy the home to a new folder, while nodes run", func(ctx context.Context, args []string) error {
		to := cmp.Or(args[0], "overslash-backup-"+time.Now().Format("20060102-150405"))
		return a.withNode(ctx, node.Options{}, func(n *node.Node) error {
			if err := n.BackUp(ctx, to); err != nil {
				return err
			}
			return a.print(sentence(map[string]string{"path": to},
				"Backed up to %s. It holds the calls that were held, and your secrets: keep it private.", to))
		})
	})
	cmd.Long = cmd.Short + ".\nTo restore it, use that folder as the home. A name that ends in .db gets just the database."
	return cmd
}

func migrateCommand(a *app) *cobra.Command {
	return command("migrate [URL]", "Copy the home's SQLite database into an empty PostgreSQL one", func(ctx context.Context, args []string) error {
		opts, err := a.nodeOptions(node.Options{})
		if err != nil {
			return err
		}
		kept, err := node.MoveToPostgres(ctx, opts, args[0])
		if err != nil {
			return err
		}
		return a.print(sentence(map[string]string{"kept": kept},
			"Copied. Make sure that %s has that URL as its database. The old one is kept as %s.", opts.Home.ConfigFile(), kept))
	})
}
