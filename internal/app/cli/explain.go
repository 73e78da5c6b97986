package cli

import (
	"context"
	"encoding/json"
	"fmt"
	"io"

	"github.com/spf13/cobra"

	"overslash/approvals"
	"overslash/internal/base/inert"
	"overslash/internal/client/routes"
	"overslash/permissions"
)

func explainCommand(a *app) *cobra.Command {
	cmd := a.gateCommand("explain AGENT SERVICE ACTION [JSON]", "Say what would become of a call, and why", func(ctx context.Context, g gateway, args []string) (output, error) {
		e, err := g.Explain(ctx, routes.ExplainRequest{Identity: args[0], Service: args[1], Action: args[2], Params: json.RawMessage(args[3])})
		return output{e, func(w io.Writer) {
			line := func(name, text string) { fmt.Fprintf(w, "%-9s %s\n", name, inert.Line(text)) }
			line("Decision", describeDecision(e))
			line("Why", e.Why)
			if e.Policy != "" {
				line("Policy", e.Policy)
			}
			line("Risk", string(e.Risk))
			line("Ceiling", e.Ceiling)
			for _, key := range e.PermissionKeys {
				line("Key", key)
			}
		}}, err
	})
	cmd.Args = cobra.MatchAll(cmd.Args, func(_ *cobra.Command, args []string) error {
		if len(args) > 3 && !json.Valid([]byte(args[3])) {
			return fmt.Errorf("the arguments are not valid JSON: %.80q", args[3])
		}
		return nil
	})
	cmd.Example = `  overslash explain default files write_file '{"path": "~/notes/a.md", "content": ""}'`
	return cmd
}

func describeDecision(e approvals.Explanation) string {
	switch e.Decision {
	case permissions.Run:
		return "run: it is allowed, and runs at once"
	case permissions.Hold:
		return "hold: it needs the approval of " + e.Resolver
	case permissions.Repeat:
		return "repeat: it gets the approval " + e.ApprovalID
	default:
		return "refuse: " + e.Code
	}
}
