package cli

import (
	"context"
	"fmt"
	"io"

	"github.com/spf13/cobra"

	"overslash/approvals"
	"overslash/internal/base/inert"
	"overslash/internal/client/routes"
	"overslash/internal/client/wording"
)

func runCommand(a *app) *cobra.Command {
	return a.streamingCommand("run ID", "Run an allowed call, and print its result", func(ctx context.Context, g gateway, args []string) error {
		if err := g.Listen(ctx); err != nil {
			return err
		}
		outcome, err := call(ctx, g, routes.Run, routes.One{ID: args[0]})
		for err == nil && outcome.Status == approvals.Executing {
			outcome, err = call(ctx, g, routes.Call, routes.Body(approvals.Submission{ApprovalID: outcome.ApprovalID}))
		}
		if err != nil {
			return err
		}
		err = a.print(output{outcome, func(w io.Writer) {
			if outcome.Result != nil {
				fmt.Fprintln(w, inert.Text(wording.Result(outcome.Result)))
			}
		}})
		switch {
		case err != nil || outcome.Status == approvals.Executed:
			return err
		case outcome.Status == approvals.Allowed && outcome.Message == "":
			outcome.Message = "no running node has this service, so it stays pending until one starts"
		}
		fmt.Fprintf(a.errOut, "overslash: the call is %s: %s\n", outcome.Status, inert.Line(outcome.Message))
		return errReported
	})
}

func cancelCommand(a *app) *cobra.Command {
	return a.gateCommand("cancel ID", "Cancel an allowed call that has not started", func(ctx context.Context, g gateway, args []string) (output, error) {
		view, err := call(ctx, g, routes.Cancel, routes.One{ID: args[0]})
		return sentence(view, "Cancelled. The call will not run."), err
	})
}
