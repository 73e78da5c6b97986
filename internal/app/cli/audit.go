package cli

import (
	"bufio"
	"cmp"
	"context"
	"fmt"
	"io"
	"slices"
	"strings"
	"time"

	"github.com/spf13/cobra"

	"overslash/approvals"
	"overslash/internal/client/export"
	"overslash/internal/client/routes"
)

func auditCommand(a *app) *cobra.Command {
	cmd := a.auditListCommand("audit")
	cmd.AddCommand(a.auditListCommand("list"), a.auditVerifyCommand(), a.auditExportCommand())
	return cmd
}

func (a *app) auditListCommand(name string) *cobra.Command {
	var (
		filter routes.AuditQuery
		limit  uint
	)
	cmd := a.gateCommand(name, "List the latest events, oldest first", func(ctx context.Context, g gateway, _ []string) (output, error) {
		events, err := routes.Collect(limit, func(p routes.Paging) ([]approvals.Event, string, error) {
			filter.Paging = p
			page, err := call(ctx, g, routes.Audit, filter)
			return page.Events, page.NextCursor, err
		})
		slices.Reverse(events)
		return table(events, "No events.", "TIME EVENT ABOUT APPROVAL DETAILS", func(e approvals.Event) []string {
			return []string{e.CreatedAt.Local().Format(time.DateTime), e.Type, e.Data.Chain[len(e.Data.Chain)-1], e.Data.ApprovalID, eventDetails(e.Data)}
		}), err
	})
	cmd.Flags().StringVar(&filter.Type, "type", "", "only events whose type starts with this `text`, such as approval.")
	cmd.Flags().StringVar(&filter.ApprovalID, "approval", "", "only the events of the approval with this `ID`")
	limitFlag(cmd, &limit)
	return cmd
}

func eventDetails(d approvals.EventData) string {
	by := ""
	if d.Actor != "" && d.Actor != d.Chain[len(d.Chain)-1] {
		by = "by " + d.Actor
	}
	what := cmp.Or(strings.Join(d.Keys, " "), d.Summary)
	parts := []string{what, strings.TrimSpace(string(d.Status) + " " + by), d.Reason}
	return strings.Join(slices.DeleteFunc(parts, func(part string) bool { return part == "" }), "; ")
}

func (a *app) auditVerifyCommand() *cobra.Command {
	return a.streamingCommand("verify", "Check that no event was edited, or removed other than by prune", func(ctx context.Context, g gateway, _ []string) error {
		v, err := call(ctx, g, routes.Verify, routes.Nothing{})
		if err != nil {
			return err
		}
		err = a.print(output{v, func(w io.Writer) {
			for _, fault := range v.Faults {
				fmt.Fprintln(w, fault)
			}
			if len(v.Faults) == 0 {
				fmt.Fprintf(w, "The log is intact: %d events, and %d that were pruned. The last is number %d.\n", v.Events, v.Pruned, v.LastID)
			}
		}})
		if err == nil && len(v.Faults) > 0 {
			return errReported
		}
		return err
	})
}

func (a *app) auditExportCommand() *cobra.Command {
	var (
		filter = routes.AuditQuery{Oldest: true, Paging: routes.Paging{Limit: routes.MaxPage}}
		format = "jsonl"
	)
	cmd := a.streamingCommand("export", "Write every event to stdout as JSON Lines or CSV, oldest first", func(ctx context.Context, g gateway, _ []string) error {
		write := export.AuditLines
		if format == "csv" {
			write = export.AuditCSV
		}
		out := bufio.NewWriter(a.out)
		err := write(out, func(cursor string) (approvals.AuditPage, error) {
			filter.Cursor = cursor
			return call(ctx, g, routes.Audit, filter)
		})
		if err != nil {
			return err
		}
		return out.Flush()
	})
	choiceFlag(cmd, &format, "format", "jsonl", "csv")
	cmd.Flags().StringVar(&filter.Type, "type", "", "only events whose type starts with this `text`")
	return cmd
}
