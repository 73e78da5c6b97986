package cli

import (
	"fmt"
	"io"
	"strings"
	"text/tabwriter"
	"time"

	"overslash/internal/base/duration"
	"overslash/internal/base/inert"
	"overslash/internal/base/strictjson"
	"overslash/internal/base/wire"
)

// output is a command's result. Under --json value is printed, and otherwise text is called.
type output struct {
	value any
	text  func(w io.Writer)
}

func (a *app) print(o output) error {
	if !a.json {
		o.text(a.out)
		return nil
	}
	_, err := fmt.Fprintln(a.out, inert.JSON(strictjson.Indent(wire.Encode(o.value))))
	return err
}

// sentence is the output for a result that takes one line.
func sentence(value any, format string, args ...any) output {
	return output{value, func(w io.Writer) { fmt.Fprintln(w, inert.Line(fmt.Sprintf(format, args...))) }}
}

// table is the output for a list. If that is empty, the text is none.
func table[T any](items []T, none, headings string, row func(T) []string) output {
	return output{items, func(w io.Writer) {
		if len(items) == 0 {
			fmt.Fprintln(w, none)
			return
		}
		columns := tabwriter.NewWriter(w, 0, 0, 2, ' ', 0)
		fmt.Fprintln(columns, strings.ReplaceAll(headings, " ", "\t"))
		for _, item := range items {
			cells := row(item)
			for i, cell := range cells {
				cells[i] = inert.Line(cell)
			}
			fmt.Fprintln(columns, strings.Join(cells, "\t"))
		}
		_ = columns.Flush() // a failed write to the screen cannot be reported
	}}
}

// newKey is the output for a result that holds a new API key.
func newKey(value any, what, apiKey string) output {
	return output{value, func(w io.Writer) { fmt.Fprintf(w, "%s Its API key is shown only this once:\n\n  %s\n", what, apiKey) }}
}

func ago(t time.Time) string { return duration.Format(time.Since(t).Truncate(time.Second)) + " ago" }

func expiry(t time.Time) string {
	if t.IsZero() {
		return "never"
	}
	return "in " + duration.Format(time.Until(t).Round(time.Second))
}

func yesNo(flag bool) string {
	if flag {
		return "yes"
	}
	return "no"
}
