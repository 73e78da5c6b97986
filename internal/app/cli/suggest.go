package cli

import (
	"context"
	"fmt"
	"io"

	"github.com/spf13/cobra"

	"overslash/approvals"
	"overslash/internal/base/inert"
	"overslash/internal/client/routes"
	"overslash/internal/client/wording"
	"overslash/internal/gate/suggest"
)

const (
	// maxUnusedShown keeps the list to a screen. --json has them all.
	maxUnusedShown = 15
	maxExample     = 100
)

func suggestCommand(a *app) *cobra.Command {
	var (
		choice approvals.SuggestionChoice
		apply  bool
	)
	cmd := a.gateCommand("suggest", "Find the rules that would have spared the most questions", func(ctx context.Context, g gateway, args []string) (output, error) {
		if !apply && (len(args) > 0 || choice.TTL != "") {
			return output{}, usagef("an ID or --ttl says what to apply, so it needs --apply")
		}
		shown, err := call(ctx, g, routes.Suggest, routes.SuggestQuery{Since: choice.Since})
		if err != nil || !apply {
			return output{shown, func(w io.Writer) { showSuggestions(w, shown, choice.Since) }}, err
		}
		if choice.IDs = args; len(args) == 0 {
			for _, addition := range shown.Add {
				choice.IDs = append(choice.IDs, addition.ID)
			}
		}
		if len(choice.IDs) == 0 {
			return sentence(approvals.AppliedSuggestions{Added: []approvals.Rule{}, Revoked: []approvals.Rule{}}, "%s Nothing was changed.", wording.Learned(shown)), nil
		}
		done, err := call(ctx, g, routes.ApplySuggestions, routes.Body(choice))
		return output{done, func(w io.Writer) { showApplied(w, shown, choice, done) }}, err
	})
	cmd.Use, cmd.Args = "suggest [--apply [ID...]]", cobra.ArbitraryArgs
	cmd.Example = "  overslash suggest\n  overslash suggest --apply\n  overslash suggest --apply e9458213220cc057 --ttl 30d"
	cmd.Flags().BoolVar(&apply, "apply", false, "add all the suggested rules or, given IDs, apply just those suggestions")
	durationFlag(cmd, &choice.Since, "since", "how far to look back, a `duration` (default "+suggest.DefaultSince+")")
	ttlFlag(cmd, &choice.TTL, "how long added rules last, a `duration` such as 8h or 30d (default: "+wording.UntilRevoked+")")
	return cmd
}

func showSuggestions(w io.Writer, s approvals.Suggestions, since string) {
	apply := "overslash suggest --apply"
	if since != "" {
		apply = "overslash suggest --since " + since + " --apply"
	}
	fmt.Fprintln(w, wording.Learned(s))
	for _, addition := range s.Add {
		showAddition(w, addition)
	}
	if len(s.Add) > 0 {
		fmt.Fprintf(w, "\nEach would last %s.\nTo add them all: %s\nTo add some: %[2]s ID...\n", wording.UntilRevoked, apply)
	}
	if len(s.Narrow) > 0 {
		fmt.Fprintln(w, "\nWider than their use:")
		for _, n := range s.Narrow {
			showNarrowing(w, n)
		}
		fmt.Fprintf(w, "\nTo replace one with its narrower rules: %s ID\n", apply)
	}
	if len(s.Unused) > 0 {
		fmt.Fprint(w, "\nUnused in that time:\n\n")
		table(s.Unused[:min(len(s.Unused), maxUnusedShown)], "", "ID IDENTITY ADDED KEY", func(r approvals.Rule) []string {
			return []string{r.ID, r.Identity, ago(r.CreatedAt), inert.Clip(keyInProject(r), maxExample)}
		}).text(w)
		if more := len(s.Unused) - maxUnusedShown; more > 0 {
			fmt.Fprintf(w, "and %d more, which --json lists.\n", more)
		}
		fmt.Fprintln(w, "\nTo end one: overslash rule revoke ID")
	}
}

func showAddition(w io.Writer, a suggest.Addition) {
	fmt.Fprintf(w, "\n%s  spares %s\n", a.ID, wording.Count(a.Spared, "question"))
	showProposal(w, a.Proposal)
	for _, example := range a.Examples {
		fmt.Fprintf(w, "  asked    %s\n", inert.Line(inert.Clip(example, maxExample)))
	}
}

func showNarrowing(w io.Writer, n suggest.Narrowing) {
	fmt.Fprintf(w, "\n%s  replaces rule %s, %s\n  %s:\n", n.ID, n.Replaces.ID, inert.Line(keyInProject(n.Replaces)), wording.Narrowed(n))
	showProposal(w, n.Proposal)
}

func showProposal(w io.Writer, p suggest.Proposal) {
	fmt.Fprintf(w, "  %s\n", inert.Line(wording.Proposed(p)))
	for _, rule := range p.Rules {
		fmt.Fprintf(w, "  rule     %s\n", inert.Line(rule.Key.String()))
	}
}

func showApplied(w io.Writer, s approvals.Suggestions, choice approvals.SuggestionChoice, done approvals.AppliedSuggestions) {
	fmt.Fprintln(w, wording.Learned(s))
	chosen := map[string]bool{}
	for _, id := range choice.IDs {
		chosen[id] = true
	}
	lifetime := ""
	for _, addition := range s.Add {
		if chosen[addition.ID] {
			showAddition(w, addition)
			lifetime = ", " + wording.Lifetime(choice.TTL)
		}
	}
	for _, n := range s.Narrow {
		if chosen[n.ID] {
			showNarrowing(w, n)
		}
	}
	if added := wording.Count(len(done.Added), "rule"); len(done.Revoked) > 0 {
		fmt.Fprintf(w, "\nAdded %s, and revoked %d. To see them: overslash rule list\n", added, len(done.Revoked))
	} else {
		fmt.Fprintf(w, "\nAdded %s%s. To see them: overslash rule list\n", added, lifetime)
	}
}
