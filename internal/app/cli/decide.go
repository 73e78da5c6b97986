package cli

import (
	"cmp"
	"context"
	"encoding/json"
	"fmt"
	"slices"
	"strings"

	"github.com/spf13/cobra"

	"overslash/approvals"
	"overslash/internal/app/terminal"
	"overslash/internal/base/fault"
	"overslash/internal/client/routes"
	"overslash/internal/client/wording"
)

// exactKeys is the value of a bare --remember.
const exactKeys = "exact"

func approveCommand(a *app) *cobra.Command {
	var (
		d        approvals.Decision
		settings []string
		tier     tierChoice
	)
	cmd := a.gateCommand("approve ID", "Allow a held call, once or from now on", func(ctx context.Context, g gateway, args []string) (output, error) {
		var err error
		switch d.Resolution = approvals.AllowRemember; {
		case tier.given() && (len(d.RememberKeys) > 0 || tier.recommended && tier.number != nil):
			err = usagef("--recommended, --tier and --remember each say what to remember, so give only one")
		case tier.given():
			err = tier.apply(ctx, g, args[0], &d)
		case len(d.RememberKeys) > 0:
			d.RememberKeys = slices.DeleteFunc(d.RememberKeys, func(key string) bool { return key == exactKeys })
		case d.TTL != "":
			err = usagef("--ttl says how long to remember, so it needs --remember, --recommended or --tier")
		default:
			d.Resolution = approvals.Allow
		}
		if err != nil {
			return output{}, err
		}
		if d.Edits, err = parseEdits(ctx, g, args[0], settings); err != nil {
			return output{}, err
		}
		return resolve(ctx, g, args[0], d)
	})
	cmd.Example = "  overslash approve k7f3\n  overslash approve k7f3 --recommended\n  overslash approve k7f3 --remember='files:write_file:~/notes/*' --ttl 8h"
	cmd.Args = cobra.MatchAll(func(cmd *cobra.Command, args []string) error {
		if at := slices.IndexFunc(args, func(arg string) bool { return strings.Contains(arg, ":") }); at >= 0 && cmd.Flags().Changed("remember") {
			return fmt.Errorf("--remember takes its permission key after an equals sign: --remember=%q", args[at])
		}
		return nil
	}, cmd.Args)
	flags := cmd.Flags()
	flags.StringArrayVar(&d.RememberKeys, "remember", nil, "once the call succeeds, allow this permission `key` from then on; alone, the call's exact keys")
	flags.Lookup("remember").NoOptDefVal = exactKeys
	flags.BoolVar(&tier.recommended, "recommended", false, "remember the recommended tier; refused if the call has none")
	setIfGiven(cmd, "tier", &tier.number, flags.Int("tier", 0, "remember the tier with this `number`, as show lists them"))
	ttlFlag(cmd, &d.TTL, "how long to remember, a `duration` such as 8h or 30d (default: "+wording.UntilRevoked+")")
	flags.StringVar(&d.Reason, "reason", "", "a `note` for the agent and the log")
	flags.StringArrayVar(&settings, "set", nil, "change an editable argument first, as `FIELD=VALUE`; a value that is not text is JSON")
	setIfGiven(cmd, "revision", &d.Revision, flags.Int("revision", 0, "refuse unless the call has had exactly this `number` of edits"))
	return cmd
}

// tierChoice is a tier, as the flags name it.
type tierChoice struct {
	recommended bool
	number      *int
}

func (c tierChoice) given() bool { return c.recommended || c.number != nil }

// apply gives d the tier's keys, and the revision of the call that they are for.
func (c tierChoice) apply(ctx context.Context, g gateway, id string, d *approvals.Decision) error {
	v, err := call(ctx, g, routes.GetApproval, routes.One{ID: id})
	switch {
	case err != nil || v.Status != approvals.Pending: // the gate says who decided it
		return err
	case len(v.SuggestedTiers) == 0:
		return fault.InvalidArgument.Errorf("approval %s cannot be remembered. To allow it once: overslash approve %[1]s", v.ID)
	case c.recommended && v.Recommended() == nil:
		return fault.InvalidArgument.Errorf("no tier is recommended for this call, so nothing was decided. To allow it once: overslash approve %s", v.ID)
	case c.recommended:
		d.RememberKeys = v.KeysOfTier(*v.DefaultTier)
	case *c.number < 1 || *c.number > len(v.SuggestedTiers):
		return fault.InvalidArgument.Errorf("there is no tier %d: this call has %s. To see them: overslash show %s", *c.number, wording.Count(len(v.SuggestedTiers), "tier"), v.ID)
	default:
		d.RememberKeys = v.KeysOfTier(*c.number - 1)
	}
	d.Revision = cmp.Or(d.Revision, &v.Revision)
	return nil
}

func parseEdits(ctx context.Context, g gateway, id string, settings []string) (map[string]json.RawMessage, error) {
	if len(settings) == 0 {
		return nil, nil
	}
	view, err := call(ctx, g, routes.GetApproval, routes.One{ID: id})
	edits := map[string]json.RawMessage{}
	for _, setting := range settings {
		field, text, ok := strings.Cut(setting, "=")
		if !ok || edits[field] != nil {
			return nil, usagef("--set takes FIELD=VALUE, once for each field, and got %q", setting)
		}
		edits[field] = view.Editable[field].Parse(text)
	}
	return edits, err
}

func denyCommand(a *app) *cobra.Command {
	return a.decisionCommand("deny ID", "Refuse a held call", approvals.Deny)
}

func bubbleCommand(a *app) *cobra.Command {
	return a.decisionCommand("bubble ID", "Pass a held call from an agent to the next resolver", approvals.BubbleUp)
}

func (a *app) decisionCommand(use, short string, resolution approvals.Resolution) *cobra.Command {
	d := approvals.Decision{Resolution: resolution}
	cmd := a.gateCommand(use, short, func(ctx context.Context, g gateway, args []string) (output, error) {
		return resolve(ctx, g, args[0], d)
	})
	cmd.Flags().StringVar(&d.Reason, "reason", "", "the `text` that the agent and the log get")
	return cmd
}

func resolve(ctx context.Context, g gateway, id string, d approvals.Decision) (output, error) {
	view, err := call(ctx, g, routes.Resolve, routes.Update(id, d))
	if err != nil {
		return output{}, err
	}
	return sentence(view, "%s%s", terminal.Decided(view), nextStepHint(ctx, g, view)), nil
}

// nextStepHint says so when an allowed call is not about to run by itself.
func nextStepHint(ctx context.Context, g gateway, v approvals.View) string {
	if v.Execution == nil || !v.May.Run {
		return ""
	}
	until := " It expires " + expiry(v.Execution.ExpiresAt)
	if g.canRun(v.Service) {
		until += "; to run it now: overslash run " + v.ID
	} else {
		until += "."
	}
	if v.Execution.TriggeredBy == "" {
		return " It runs when the agent asks for it." + until
	}
	if g.local == nil {
		return ""
	}
	if nodes, err := g.local.Gate.Nodes(ctx); err == nil && len(nodes) == 0 {
		return " No node is running, so it runs when one starts." + until
	}
	return ""
}

func answerCommand(a *app) *cobra.Command {
	return a.gateCommand("answer ID TEXT", "Answer an agent's question", func(ctx context.Context, g gateway, args []string) (output, error) {
		return resolve(ctx, g, args[0], approvals.Decision{Resolution: approvals.Respond, Response: args[1]})
	})
}
