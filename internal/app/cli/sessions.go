package cli

import (
	"cmp"
	"context"
	"fmt"
	"io"
	"strings"
	"time"

	"github.com/spf13/cobra"

	"overslash/approvals"
	"overslash/internal/base/inert"
	"overslash/internal/client/routes"
)

func sessionsCommand(a *app) *cobra.Command {
	var (
		status string
		limit  uint
	)
	cmd := a.gateCommand("sessions [ID]", "Say which agents are waiting, and on what; or list one session's calls", func(ctx context.Context, g gateway, args []string) (output, error) {
		if args[0] != "" {
			return showSession(ctx, g, args[0])
		}
		sessions, err := listSessions(ctx, g, approvals.Status(status), limit)
		return table(sessions, "No sessions.", "ID AGENT RUN STATUS ACTIVE WAITING-ON", func(v approvals.SessionView) []string {
			return []string{v.ID, v.Identity, inert.Clip(v.RunID, 40), sessionStatus(v.Session), ago(v.ActiveAt), waitingOn(v)}
		}), err
	})
	choiceFlag(cmd, &status, "status", string(approvals.Running), string(approvals.WaitingInput))
	limitFlag(cmd, &limit)
	return cmd
}

// listSessions puts those that wait first. They are also the least recently active,
// so the limit would otherwise cut them off.
func listSessions(ctx context.Context, g gateway, status approvals.Status, limit uint) (all []approvals.SessionView, _ error) {
	statuses := []approvals.Status{approvals.WaitingInput, approvals.Running}
	if status != "" {
		statuses = []approvals.Status{status}
	}
	for _, status := range statuses {
		some, err := routes.Collect(limit, func(p routes.Paging) ([]approvals.SessionView, string, error) {
			page, err := call(ctx, g, routes.ListSessions, routes.SessionQuery{Status: status, Paging: p})
			return page.Sessions, page.NextCursor, err
		})
		if all = append(all, some...); err != nil {
			return nil, err
		}
		if limit > 0 && uint(len(all)) >= limit {
			return all[:limit], nil
		}
	}
	return all, nil
}

func sessionStatus(s approvals.Session) string {
	if s.Status == approvals.Running && !s.EndedAt.IsZero() {
		return "ended"
	}
	return string(s.Status)
}

func waitingOn(v approvals.SessionView) string {
	var parts []string
	for _, call := range v.WaitingOn {
		parts = append(parts, call.ApprovalID+" "+cmp.Or(call.Summary, call.Tool))
	}
	return strings.Join(parts, "; ")
}

func showSession(ctx context.Context, g gateway, name string) (output, error) {
	v, err := call(ctx, g, routes.GetSession, routes.One{ID: name})
	return output{v, func(w io.Writer) {
		fmt.Fprintf(w, "%s, run %s: %s\n\n", v.Identity, inert.Line(v.RunID), sessionStatus(v.Session))
		table(v.Calls, "No calls.", "TIME STATUS APPROVAL CALL", func(c approvals.SessionCall) []string {
			return []string{c.CreatedAt.Local().Format(time.DateTime), string(c.Status), c.ApprovalID, cmp.Or(c.Summary, c.Tool)}
		}).text(w)
	}}, err
}
