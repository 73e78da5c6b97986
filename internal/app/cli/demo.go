package cli

import (
	"context"

	"github.com/spf13/cobra"

	"overslash/internal/app/demo"
)

func demoCommand(a *app) *cobra.Command {
	cmd := command("demo", "Watch a planner and its worker use the gate, in a throwaway home", func(ctx context.Context, _ []string) error {
		screen := a.out
		if a.json {
			screen = a.errOut
		}
		steps, err := demo.Run(ctx, demo.Options{Env: a.env, UpstreamArgs: []string{"demo", "upstream"}, In: a.in, Out: screen})
		if err != nil || !a.json {
			return err
		}
		return a.print(output{value: steps})
	})
	upstream := command("upstream FOLDER", "The demo's MCP server", func(ctx context.Context, args []string) error {
		return demo.ServeNotes(ctx, args[0], a.in, a.out)
	})
	upstream.Hidden = true
	cmd.AddCommand(upstream)
	return cmd
}
