package export_test

import (
	"bytes"
	"encoding/csv"
	"errors"
	"io"
	"slices"
	"testing"

	"overslash/approvals"
	"overslash/internal/client/export"
)

func TestNoCellCanRunAsAFormulaOrHideText(t *testing.T) {
	for reason, want := range map[string]string{
		"=1+1":           "'=1+1",
		"+1":             "'+1",
		"-1":             "'-1",
		"@SUM(A1)":       "'@SUM(A1)",
		"  =1":           "'  =1",
		"＝1":             "'＝1",
		`a;=1;"=2`:       `a;'=1;'"=2`,
		"\t=1":           `\t=1`,
		"a\r\n=1":        `a\r\n=1`,
		"\x1b[2J\u202ex": `\x1b[2J\u202ex`,
		`a, "b" = c-d`:   `a, "b" = c-d`,
	} {
		var out bytes.Buffer
		err := export.AuditCSV(&out, func(string) (approvals.AuditPage, error) {
			return approvals.AuditPage{Events: []approvals.Event{{Data: approvals.EventData{Reason: reason}}}}, nil
		})
		if err != nil {
			t.Fatal(err)
		}
		rows, err := csv.NewReader(&out).ReadAll()
		if err != nil {
			t.Fatal(err)
		}
		if got := rows[1][slices.Index(rows[0], "reason")]; got != want {
			t.Errorf("%q is written as %q, want %q", reason, got, want)
		}
	}
}

func TestTrailThatBreaksOffIsAnError(t *testing.T) {
	broken := errors.New("the database has gone")
	err := export.AuditCSV(io.Discard, func(cursor string) (approvals.AuditPage, error) {
		if cursor == "" {
			return approvals.AuditPage{NextCursor: "1"}, nil
		}
		return approvals.AuditPage{}, broken
	})
	if !errors.Is(err, broken) {
		t.Errorf("got %v, want %v", err, broken)
	}
}
