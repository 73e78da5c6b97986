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

// print writes v under --json, and otherwise has text write it for a person.
func (a *app) print(v any, text func(w io.Writer)) error {
	if !a.json {
		text(a.out)
		return nil
	}
	_, err := fmt.Fprintln(a.out, inert.JSON(strictjson.Indent(wire.Encode(v))))
	return err
}

// say is print for a result that takes one sentence.
func (a *app) say(v any, format string, args ...any) error {
	return a.print(v, func(w io.Writer) { fmt.Fprintln(w, inert.Line(fmt.Sprintf(format, args...))) })
}

// printList is print for a list: an array, or a table under the headings.
func printList[T any](a *app, items []T, none, headings string, row func(T) []string) error {
	return a.print(items, func(w io.Writer) {
		if len(items) == 0 {
			fmt.Fprintln(w, none)
			return
		}
		table := tabwriter.NewWriter(w, 0, 0, 2, ' ', 0)
		fmt.Fprintln(table, strings.ReplaceAll(headings, " ", "\t"))
		for _, item := range items {
			cells := row(item)
			for i, cell := range cells {
				cells[i] = inert.Line(cell)
			}
			fmt.Fprintln(table, strings.Join(cells, "\t"))
		}
		_ = table.Flush() // as with every write to the screen
	})
}

func printKey(w io.Writer, what, key string) {
	fmt.Fprintf(w, "%s Its key is shown only this once:\n\n  %s\n", what, key)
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
