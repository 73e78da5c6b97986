package cli

import (
	"context"
	"fmt"
	"io"

	"github.com/spf13/cobra"

	"overslash/approvals"
	"overslash/internal/base/inert"
	"overslash/internal/client/wording"
)

func runCommand(a *app) *cobra.Command {
	return a.gateCommand("run ID", "Run an allowed call, and print its result", func(ctx context.Context, s session, args []string) error {
		if err := s.listen(ctx); err != nil {
			return err
		}
		outcome, err := s.gate.Run(ctx, s.caller, args[0])
		for err == nil && outcome.Status == approvals.Executing {
			outcome, err = s.gate.Submit(ctx, s.caller, approvals.Submission{ApprovalID: outcome.ApprovalID})
		}
		if err != nil {
			return err
		}
		err = a.print(outcome, func(w io.Writer) {
			if outcome.Result != nil {
				fmt.Fprintln(w, inert.Text(wording.Result(outcome.Result)))
			}
		})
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
	return a.gateCommand("cancel ID", "Call off an allowed call that has not started", func(ctx context.Context, s session, args []string) error {
		view, err := s.gate.Cancel(ctx, s.caller, args[0])
		if err != nil {
			return err
		}
		return a.say(view, "Cancelled. The call will not run.")
	})
}
