package cli

import (
	"context"
	"fmt"
	"io"
	"time"

	"github.com/spf13/cobra"

	"overslash/approvals"
	"overslash/internal/app/terminal"
	"overslash/internal/client/routes"
)

func listCommand(a *app) *cobra.Command {
	var (
		status = string(approvals.Pending)
		limit  uint
	)
	cmd := a.gateCommand("list", "List approvals, newest first", func(ctx context.Context, g gateway, _ []string) (output, error) {
		views, err := g.Approvals(ctx, routes.ApprovalQuery{Status: approvals.Status(status), Abridged: !a.json}, limit)
		none := "No approvals are " + status + "."
		if status == string(approvals.AnyStatus) {
			none = "No call has been held yet."
		}
		return table(views, none, "ID STATUS RAISED FROM RISK REQUEST", func(v approvals.View) []string {
			summary := v.Summary
			if v.Restored {
				summary = "(restored) " + summary
			}
			return []string{v.ID, string(v.CallStatus()), ago(v.CreatedAt), v.Requester, v.Risk, summary}
		}), err
	})
	choiceFlag(cmd, &status, "status", "pending", "allowed", "denied", "expired", "answered", "resolved", "executing", "executed", "failed", "cancelled", "all")
	limitFlag(cmd, &limit)
	return cmd
}

func limitFlag(cmd *cobra.Command, limit *uint) {
	cmd.Flags().UintVar(limit, "limit", 200, "list at most this many, or 0 for all")
}

func showCommand(a *app) *cobra.Command {
	return a.gateCommand("show ID", "Show an approval in full", func(ctx context.Context, g gateway, args []string) (output, error) {
		view, err := call(ctx, g, routes.GetApproval, routes.One{ID: args[0]})
		return output{view, func(w io.Writer) {
			terminal.Show(w, view, time.Now())
			if view.Status == approvals.Pending {
				if view.Question != nil {
					fmt.Fprintf(w, "\n  overslash answer %s TEXT\n", view.ID)
					return
				}
				terminal.ShowTiers(w, view)
				showCommands(w, view)
			}
		}}, err
	})
}

// showCommands writes the commands that decide a call. They pin the revision, so that they allow
// only the call on the screen.
func showCommands(w io.Writer, v approvals.View) {
	approve, edits := "overslash approve "+v.ID, ""
	if len(v.Editable) > 0 {
		approve, edits = fmt.Sprintf("%s --revision %d", approve, v.Revision), " [--set FIELD=VALUE]"
	}
	fmt.Fprintf(w, "\n  %s%s\n", approve, edits)
	if v.Recommended() != nil {
		fmt.Fprintf(w, "  %s --recommended [--ttl D]\n", approve)
	}
	if len(v.SuggestedTiers) > 0 {
		fmt.Fprintf(w, "  %s (--tier N | --remember[=KEY]) [--ttl D]\n", approve)
	}
	fmt.Fprintf(w, "  overslash deny %s [--reason TEXT]\n", v.ID)
}
