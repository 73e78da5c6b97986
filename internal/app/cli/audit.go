package cli

import (
	"context"
	"slices"
	"strings"
	"time"

	"github.com/spf13/cobra"

	"overslash/approvals"
	"overslash/internal/client/routes"
)

func auditCommand(a *app) *cobra.Command {
	cmd := a.auditListCommand("audit")
	cmd.AddCommand(a.auditListCommand("list"), a.auditVerifyCommand(), a.auditExportCommand())
	return cmd
}

func (a *app) auditListCommand(name string) *cobra.Command {
	var (
		filter approvals.AuditFilter
		limit  uint
	)
	cmd := a.gateCommand(name, "List the latest events, oldest first", func(ctx context.Context, s session, _ []string) error {
		events, err := routes.Collect(limit, func(p routes.Paging) ([]approvals.Event, string, error) {
			filter.Cursor, filter.Limit = p.Cursor, p.Limit
			page, err := s.gate.Audit(ctx, s.caller, filter)
			return page.Events, page.NextCursor, err
		})
		if err != nil {
			return err
		}
		slices.Reverse(events)
		return printList(a, events, "No events.", "TIME EVENT ABOUT APPROVAL DETAILS", func(e approvals.Event) []string {
			return []string{e.CreatedAt.Local().Format(time.DateTime), e.Type, e.Data.Chain[len(e.Data.Chain)-1], e.Data.ApprovalID, details(e.Data)}
		})
	})
	cmd.Flags().StringVar(&filter.Type, "type", "", "only events whose type starts with this `text`, such as approval.")
	cmd.Flags().StringVar(&filter.ApprovalID, "approval", "", "only the events of the approval with this `ID`")
	limitFlag(cmd, &limit)
	return cmd
}

func details(d approvals.EventData) string {
	by := ""
	if d.Actor != "" && d.Actor != d.Chain[len(d.Chain)-1] {
		by = "by " + d.Actor
	}
	what := strings.Join(d.Keys, " ")
	if what == "" {
		what = d.Summary
	}
	parts := []string{what, strings.TrimSpace(string(d.Status) + " " + by), d.Reason}
	return strings.Join(slices.DeleteFunc(parts, func(part string) bool { return part == "" }), "; ")
}
