// Package export writes the audit trail for other programs to read.
package export

import (
	"encoding/csv"
	"io"
	"regexp"
	"strconv"
	"strings"
	"time"

	"overslash/approvals"
	"overslash/internal/base/inert"
)

var header = []string{
	"id", "created_at", "type", "subject", "actor", "actor_connection_id",
	"approval_id", "execution_id", "rule_id", "connection_id",
	"service", "action", "permission_keys", "summary",
	"status", "code", "reason", "current_resolver", "decided_by", "triggered_by",
}

// AuditCSV writes a header, and then a row for each event.
func AuditCSV(w io.Writer, pages Pages) error {
	out := csv.NewWriter(w)
	if err := out.Write(header); err != nil {
		return err
	}
	if err := forEach(pages, func(e approvals.Event) error { return out.Write(row(e)) }); err != nil {
		return err
	}
	out.Flush()
	return out.Error()
}

func row(e approvals.Event) []string {
	d, subject := e.Data, ""
	if len(d.Chain) > 0 {
		subject = d.Chain[len(d.Chain)-1]
	}
	cells := []string{
		strconv.FormatInt(e.ID, 10), e.CreatedAt.UTC().Format(time.RFC3339Nano), e.Type, subject, d.Actor, d.ActorConnection,
		d.ApprovalID, d.ExecutionID, d.RuleID, d.ConnectionID,
		d.Service, d.Action, strings.Join(d.Keys, " | "), d.Summary,
		string(d.Status), d.Code, d.Reason, d.Resolver, d.DecidedBy, d.TriggeredBy,
	}
	for i, text := range cells {
		cells[i] = formula.ReplaceAllString(inert.Line(text), "$1'$2")
	}
	return cells
}

// formula finds where a spreadsheet could start a formula, which an apostrophe
// turns into text. That is at the start of a cell and also after a semicolon, at
// which many locales split a line. Some accept the full-width signs too.
var formula = regexp.MustCompile(`(^|;)([\p{Zs}"]*[=+\-@＝＋－＠])`)
