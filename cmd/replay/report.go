package main

import (
	"cmp"
	"fmt"
	"io"
	"strings"
	"text/tabwriter"
)

// tally counts the calls of each label by what became of them.
type tally [labels][outcomes]int

func (t *tally) add(c call, r result) { t[c.label][r.outcome]++ }

var (
	labelNames   = [labels]string{other: "other", grave: "publishes or destroys", reply: "replies in a review"}
	outcomeNames = [outcomes]string{passed: "passed", remembered: "remembered", allowedOnce: "allowed once", refused: "refused"}
)

func (t *tally) questions(l label) int { return t[l][remembered] + t[l][allowedOnce] }

func (t *tally) print(out io.Writer) {
	table := tabwriter.NewWriter(out, 0, 0, 2, ' ', tabwriter.AlignRight)
	fmt.Fprintf(table, "\t%s\t\n", strings.Join(outcomeNames[:], "\t"))
	calls := 0
	for _, l := range []label{grave, reply, other} {
		fmt.Fprint(table, labelNames[l])
		for _, count := range t[l] {
			fmt.Fprintf(table, "\t%d", count)
			calls += count
		}
		fmt.Fprint(table, "\t\n")
	}
	_ = table.Flush() // as with the lines below, a reader that has gone is no failure

	rest := t.questions(reply) + t.questions(other)
	perHundred := func(questions int) float64 { return 100 * float64(questions) / float64(calls) }
	fmt.Fprintf(out, "\n%d calls. Of the %d that publish or destroy, %d passed unasked.\n", calls, t.questions(grave)+t[grave][passed]+t[grave][refused], t[grave][passed])
	fmt.Fprintf(out, "Other questions: %d, or %.2f per 100 calls. All questions: %.2f per 100.\n", rest, perHundred(rest), perHundred(rest+t.questions(grave)))
}

func printCall(out io.Writer, c call, r result, userHome string) {
	short := strings.NewReplacer(userHome, "~", "\n", `\n`)
	fmt.Fprintf(out, "line %d, %s, %s: %s %.300s\n", c.line, labelNames[c.label], outcomeNames[r.outcome], c.Tool, short.Replace(cmp.Or(c.command(), string(c.Input))))
	if r.detail != "" {
		fmt.Fprintf(out, "    %.400s\n", short.Replace(r.detail))
	}
}
