package cli

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"strings"

	"github.com/spf13/cobra"

	"overslash/approvals"
	"overslash/identities"
	"overslash/internal/base/fault"
	"overslash/internal/base/inert"
	"overslash/internal/client/routes"
	"overslash/internal/client/wording"
	"overslash/permissions"
	"overslash/permissions/harm"
)

func ruleCommand(a *app) *cobra.Command {
	var spec approvals.NewRule
	add := a.gateCommand("add IDENTITY KEY", "Allow or deny the calls that a permission key matches", func(ctx context.Context, g gateway, args []string) (output, error) {
		spec.Identity, spec.Key = args[0], args[1]
		rule, err := a.addRule(ctx, g, spec)
		if err != nil {
			return output{}, err
		}
		for _, warning := range rule.Warnings {
			fmt.Fprintln(a.errOut, "warning:", inert.Line(warning))
		}
		may := "may"
		if rule.Deny {
			may = "and those below it may never"
		}
		term := "lasts " + wording.UntilRevoked
		if !rule.ExpiresAt.IsZero() {
			term = "expires " + expiry(rule.ExpiresAt)
		}
		return sentence(rule, "Added rule %s: %s %s run %s. It %s.", rule.ID, rule.Identity, may, permissions.Describe([]permissions.Pattern{rule.Pattern()}), term), nil
	})
	add.Example = "  overslash rule add default 'files:write_file:~/notes/*' --ttl 7d\n  overslash rule add default 'files:*:~/.ssh/*' --deny"
	ttlFlag(add, &spec.TTL, "how long it lasts, a `duration` such as 8h or 30d (default: "+wording.UntilRevoked+")")
	add.Flags().BoolVar(&spec.Deny, "deny", false, "refuse those calls, whatever else allows them")

	list := a.gateCommand("list [IDENTITY]", "List the rules in force", func(ctx context.Context, g gateway, args []string) (output, error) {
		rules, err := routes.Collect(0, func(p routes.Paging) ([]approvals.Rule, string, error) {
			page, err := call(ctx, g, routes.ListRules, routes.OwnedQuery{Identity: args[0], Paging: p})
			return page.Rules, page.NextCursor, err
		})
		return table(rules, "No rules.", "ID IDENTITY EFFECT KEY EXPIRES BY LIMIT", func(r approvals.Rule) []string {
			effect := "allow"
			if r.Deny {
				effect = "deny"
			}
			return []string{r.ID, r.Identity, effect, keyInProject(r), expiry(r.ExpiresAt), r.CreatedBy, limitInWords(r)}
		}), err
	})

	revoke := a.gateCommand("revoke ID", "End a rule", func(ctx context.Context, g gateway, args []string) (output, error) {
		rule, err := call(ctx, g, routes.RevokeRule, routes.One{ID: args[0]})
		return sentence(rule, "Revoked %s on %s.", rule.Key, rule.Identity), err
	})
	return group("rule", "Add, list and revoke standing permissions", add, list, revoke)
}

// addRule lets the owner give a rule to the agent of hook or of stdio before its first use.
func (a *app) addRule(ctx context.Context, g gateway, spec approvals.NewRule) (approvals.Rule, error) {
	rule, err := call(ctx, g, routes.AddRule, routes.Body(spec))
	madeOnFirstUse := spec.Identity == identities.HookAgent || spec.Identity == identities.StdioAgent
	if !errors.Is(err, fault.NotFound) || !madeOnFirstUse || g.local == nil || a.apiKey() != "" {
		return rule, err
	}
	if _, err := a.localCaller(ctx, g.local, spec.Identity); err != nil {
		return rule, err
	}
	return call(ctx, g, routes.AddRule, routes.Body(spec))
}

func keyInProject(r approvals.Rule) string {
	if r.Project == "" {
		return r.Key.String()
	}
	return r.Key.String() + " (in " + r.Project + ")"
}

// limitInWords says all that a call may do and be covered by a rule.
func limitInWords(r approvals.Rule) string {
	switch beyond := harm.All &^ r.Limit; {
	case r.Limit == 0:
		return "none"
	case len(beyond.Phrases()) < len(r.Limit.Phrases()):
		return "not if it " + strings.Join(beyond.Phrases(), ", or ")
	}
	return "at most " + cmp.Or(r.Limit.Words(), "does nothing")
}
