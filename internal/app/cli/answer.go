package cli

import (
	"context"

	"github.com/spf13/cobra"

	"overslash/approvals"
)

func answerCommand(a *app) *cobra.Command {
	return a.gateCommand("answer ID TEXT", "Answer an agent's question", func(ctx context.Context, s session, args []string) error {
		return a.resolve(ctx, s, args[0], approvals.Decision{Resolution: approvals.Respond, Response: args[1]})
	})
}
