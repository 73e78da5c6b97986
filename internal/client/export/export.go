// Package export writes the audit trail for other programs to read.
package export

import (
	"encoding/csv"
	"fmt"
	"io"
	"regexp"
	"strconv"
	"strings"
	"time"

	"overslash/approvals"
	"overslash/internal/base/inert"
	"overslash/internal/base/wire"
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

// Pages gives the log a page at a time, the first for an empty cursor.
type Pages = func(cursor string) (approvals.AuditPage, error)

func forEach(pages Pages, each func(approvals.Event) error) error {
	for cursor := ""; ; {
		page, err := pages(cursor)
		if err != nil {
			return err
		}
		for _, e := range page.Events {
			if err := each(e); err != nil {
				return err
			}
		}
		if cursor = page.NextCursor; cursor == "" {
			return nil
		}
	}
}

// AuditLines writes each event as a line of JSON.
func AuditLines(w io.Writer, pages Pages) error {
	return forEach(pages, func(e approvals.Event) error {
		_, err := fmt.Fprintln(w, inert.JSON(wire.Encode(e)))
		return err
	})
}
