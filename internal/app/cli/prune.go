package cli

import (
	"context"

	"github.com/spf13/cobra"

	"overslash/approvals"
	"overslash/internal/client/routes"
	"overslash/internal/client/wording"
)

func pruneCommand(a *app) *cobra.Command {
	var p approvals.Pruning
	cmd := a.gateCommand("prune", "Remove old history, but nothing that is pending", func(ctx context.Context, g gateway, _ []string) (output, error) {
		pruned, err := call(ctx, g, routes.Prune, routes.Body(p))
		verb := "Removed"
		if p.DryRun {
			verb = "Would remove"
		}
		return sentence(pruned, "%s %s, %s, %s and %s that ended more than %s ago.", verb,
			wording.Count(int(pruned.Approvals), "approval"), wording.Count(int(pruned.Sessions), "session"),
			wording.Count(int(pruned.Events), "event"), wording.Count(int(pruned.Rules), "rule"), p.OlderThan), err
	})
	cmd.Flags().StringVar(&p.OlderThan, "older-than", "90d", "keep what ended within this `duration`")
	cmd.Flags().BoolVar(&p.DryRun, "dry-run", false, "only count")
	return cmd
}
