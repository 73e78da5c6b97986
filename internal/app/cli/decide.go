package cli

import (
	"context"
	"encoding/json"
	"fmt"
	"slices"
	"strings"

	"github.com/spf13/cobra"

	"overslash/approvals"
	"overslash/internal/app/terminal"
	"overslash/internal/client/routes"
)

// exactKeys is the value of a bare --remember.
const exactKeys = "exact"

func approveCommand(a *app) *cobra.Command {
	var (
		d        approvals.Decision
		settings []string
	)
	cmd := a.gateCommand("approve ID", "Allow a held call, once or from now on", func(ctx context.Context, g gateway, args []string) (output, error) {
		d.Resolution = approvals.Allow
		if len(d.RememberKeys) > 0 {
			d.Resolution = approvals.AllowRemember
			d.RememberKeys = slices.DeleteFunc(d.RememberKeys, func(key string) bool { return key == exactKeys })
		} else if d.TTL != "" {
			return output{}, usagef("--ttl says how long to remember, so it needs --remember")
		}
		var err error
		if d.Edits, err = parseEdits(ctx, g, args[0], settings); err != nil {
			return output{}, err
		}
		return resolve(ctx, g, args[0], d)
	})
	cmd.Example = "  overslash approve k7f3\n  overslash approve k7f3 --remember='files:write_file:~/notes/*' --ttl 8h"
	cmd.Args = cobra.MatchAll(func(cmd *cobra.Command, args []string) error {
		if at := slices.IndexFunc(args, func(arg string) bool { return strings.Contains(arg, ":") }); at >= 0 && cmd.Flags().Changed("remember") {
			return fmt.Errorf("--remember takes its permission key after an equals sign: --remember=%q", args[at])
		}
		return nil
	}, cmd.Args)
	flags := cmd.Flags()
	flags.StringArrayVar(&d.RememberKeys, "remember", nil, "once the call succeeds, allow this permission `key` from then on; alone, the call's exact keys")
	flags.Lookup("remember").NoOptDefVal = exactKeys
	ttlFlag(cmd, &d.TTL, "how long to remember, a `duration` such as 8h or 30d (default: until revoked)")
	flags.StringVar(&d.Reason, "reason", "", "a `note` for the agent and the log")
	flags.StringArrayVar(&settings, "set", nil, "change an editable argument first, as `FIELD=VALUE`; a value that is not text is JSON")
	setIfGiven(cmd, "revision", &d.Revision, flags.Int("revision", 0, "refuse unless the call has had exactly this `number` of edits"))
	return cmd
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
