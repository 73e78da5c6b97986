package cli

import (
	"bytes"
	"context"
	"encoding/json"
	"fmt"
	"io"

	"github.com/aymanbagabas/go-udiff"
	"github.com/spf13/cobra"

	"overslash/approvals"
	"overslash/internal/base/inert"
	"overslash/internal/client/routes"
)

func serviceCommand(a *app) *cobra.Command {
	changes := a.gateCommand("changes", "Show the tools whose definitions have changed since they were first seen", func(ctx context.Context, g gateway, _ []string) (output, error) {
		changed, err := call(ctx, g, routes.ChangedTools, routes.Nothing{})
		return output{changed.Tools, func(w io.Writer) {
			if len(changed.Tools) == 0 {
				fmt.Fprintln(w, "No tool has changed.")
			}
			for _, p := range changed.Tools {
				name := inert.Line(p.Service + " " + p.Action)
				fmt.Fprintf(w, "%s\nTo accept it: overslash service accept %s\n\n", udiff.Unified(name+" (accepted)", name+" (now)", indented(p.Accepted), indented(p.Changed)), name)
			}
		}}, err
	})
	accept := a.gateCommand("accept SERVICE [ACTION]", "Trust a changed tool's annotations again", func(ctx context.Context, g gateway, args []string) (output, error) {
		accepted, err := call(ctx, g, routes.AcceptTools, routes.Body(approvals.Acceptance{Service: args[0], Action: args[1]}))
		return sentence(accepted.Tools, "Accepted the new definitions of %d tools.", len(accepted.Tools)), err
	})
	return group("service", "Review and accept changes to upstream tools", changes, accept)
}

func indented(definition json.RawMessage) string {
	var text bytes.Buffer
	_ = json.Indent(&text, definition, "", "  ") // it was read as JSON
	return inert.JSON(text.Bytes()) + "\n"
}
