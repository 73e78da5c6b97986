package cli

import (
	"bufio"
	"context"
	"fmt"
	"io"

	"github.com/spf13/cobra"

	"overslash/approvals"
	"overslash/internal/client/export"
	"overslash/internal/client/routes"
)

func (a *app) auditVerifyCommand() *cobra.Command {
	return a.gateCommand("verify", "Check that no event was edited, or removed other than by prune", func(ctx context.Context, s session, _ []string) error {
		v, err := s.gate.VerifyAudit(ctx, s.caller)
		if err != nil {
			return err
		}
		err = a.print(v, func(w io.Writer) {
			for _, fault := range v.Faults {
				fmt.Fprintln(w, fault)
			}
			if len(v.Faults) == 0 {
				fmt.Fprintf(w, "The log is whole: %d events, and %d that were pruned. The last is number %d.\n", v.Events, v.Pruned, v.LastID)
			}
		})
		if err == nil && len(v.Faults) > 0 {
			return errReported
		}
		return err
	})
}

func (a *app) auditExportCommand() *cobra.Command {
	var (
		filter = approvals.AuditFilter{Oldest: true, Limit: routes.MaxPage}
		format = "jsonl"
	)
	cmd := a.gateCommand("export", "Write every event to stdout as JSON Lines or CSV, oldest first", func(ctx context.Context, s session, _ []string) error {
		write := export.AuditLines
		if format == "csv" {
			write = export.AuditCSV
		}
		out := bufio.NewWriter(a.out)
		err := write(out, func(cursor string) (approvals.AuditPage, error) {
			filter.Cursor = cursor
			return s.gate.Audit(ctx, s.caller, filter)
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
