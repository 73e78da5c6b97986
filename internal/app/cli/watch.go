package cli

import (
	"context"
	"fmt"

	"github.com/spf13/cobra"

	"overslash/approvals"
	"overslash/internal/app/terminal"
	"overslash/internal/base/inert"
	"overslash/internal/base/wire"
)

func watchCommand(a *app) *cobra.Command {
	var all bool
	cmd := a.streamingCommand("watch", "Decide requests as they arrive, each with one press", func(ctx context.Context, g gateway, _ []string) error {
		if err := g.Listen(ctx); err != nil {
			return err
		}
		scope := approvals.Assigned
		if all {
			scope = approvals.Actionable
		}
		if a.json {
			return a.streamPending(ctx, g, scope)
		}
		keyboard := terminal.OpenKeyboard(a.in, a.out)
		defer keyboard.Close()
		return terminal.Reviewer{Client: g.Client, Keyboard: keyboard}.Watch(ctx, scope)
	})
	cmd.Long = cmd.Short + ".\nFrom a pipe, each line is a press for a request that is already waiting; an empty one is Enter.\n" +
		"With --json it decides nothing, and prints each request as a line of JSON."
	cmd.Flags().BoolVar(&all, "all", false, "also show requests that are still with an agent or, for an admin, another user")
	return cmd
}

func (a *app) streamPending(ctx context.Context, g gateway, scope approvals.Scope) error {
	changed, stop := g.WatchApprovals()
	defer stop()
	for printed := map[string]int{}; ; {
		pending, err := terminal.Pending(ctx, g.Client, scope)
		if err != nil && ctx.Err() == nil {
			return err
		}
		for _, view := range pending {
			if revision, seen := printed[view.ID]; seen && revision == view.Revision {
				continue
			}
			if view, err = terminal.Unabridged(ctx, g.Client, view); err != nil {
				return err
			}
			printed[view.ID] = view.Revision
			if _, err := fmt.Fprintln(a.out, inert.JSON(wire.Encode(view))); err != nil {
				return err
			}
		}
		select {
		case <-ctx.Done():
			return nil
		case <-changed:
		}
	}
}
