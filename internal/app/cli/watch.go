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
	cmd := a.gateCommand("watch", "Decide requests as they arrive, each with one key", func(ctx context.Context, s session, _ []string) error {
		if err := s.listen(ctx); err != nil {
			return err
		}
		scope := approvals.Assigned
		if all {
			scope = approvals.Actionable
		}
		if a.json {
			return a.streamPending(ctx, s, scope)
		}
		keyboard := terminal.OpenKeyboard(a.in, a.out)
		defer keyboard.Close()
		return terminal.Inbox{Gate: s.gate, Caller: s.caller, Keyboard: keyboard}.Watch(ctx, scope)
	})
	cmd.Long = cmd.Short + ".\nFrom a pipe, each line is a key for a request that is already waiting; an empty one is Enter.\n" +
		"With --json it decides nothing, and prints each request as a line of JSON."
	cmd.Flags().BoolVar(&all, "all", false, "also show requests that are still with an agent or, for an admin, another user")
	return cmd
}

func (a *app) streamPending(ctx context.Context, s session, scope approvals.Scope) error {
	changed, stop := s.gate.WatchApprovals()
	defer stop()
	for printed := map[string]int{}; ; {
		pending, err := terminal.All(ctx, s.gate, s.caller, approvals.Filter{Scope: scope, Abridged: true})
		if err != nil && ctx.Err() == nil {
			return err
		}
		for _, view := range pending {
			if revision, seen := printed[view.ID]; seen && revision == view.Revision {
				continue
			}
			if view, err = terminal.Whole(ctx, s.gate, s.caller, view); err != nil {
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
