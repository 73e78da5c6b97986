package cli

import (
	"context"
	"errors"
	"fmt"

	"github.com/spf13/cobra"

	"overslash/approvals"
	"overslash/identities"
	"overslash/internal/base/fault"
	"overslash/internal/base/inert"
	"overslash/internal/client/routes"
	"overslash/permissions"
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
		term := "lasts until it is revoked"
		if !rule.ExpiresAt.IsZero() {
			term = "expires " + expiry(rule.ExpiresAt)
		}
		return sentence(rule, "Added rule %s: %s %s run %s. It %s.", rule.ID, rule.Identity, may, permissions.Describe([]permissions.Pattern{rule.Pattern()}), term), nil
	})
	add.Example = "  overslash rule add default 'files:write_file:~/notes/*' --ttl 7d\n  overslash rule add default 'files:*:~/.ssh/*' --deny"
	ttlFlag(add, &spec.TTL, "how long it lasts, a `duration` such as 8h or 30d (default: until revoked)")
	add.Flags().BoolVar(&spec.Deny, "deny", false, "refuse those calls, whatever else allows them")

	list := a.gateCommand("list [IDENTITY]", "List the rules in force", func(ctx context.Context, g gateway, args []string) (output, error) {
		rules, err := routes.Collect(0, func(p routes.Paging) ([]approvals.Rule, string, error) {
			page, err := call(ctx, g, routes.ListRules, routes.OwnedQuery{Identity: args[0], Paging: p})
			return page.Rules, page.NextCursor, err
		})
		return table(rules, "No rules.", "ID IDENTITY EFFECT KEY EXPIRES BY", func(r approvals.Rule) []string {
			effect := "allow"
			if r.Deny {
				effect = "deny"
			}
			key := r.Key.String()
			if r.Project != "" {
				key += " (in " + r.Project + ")"
			}
			return []string{r.ID, r.Identity, effect, key, expiry(r.ExpiresAt), r.CreatedBy}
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
