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
)

func serviceCommand(a *app) *cobra.Command {
	changes := a.gateCommand("changes", "Show the tools whose definitions have changed since they were first seen", func(ctx context.Context, s session, _ []string) error {
		pins, err := s.gate.ChangedTools(ctx, s.caller)
		if err != nil {
			return err
		}
		return a.print(pins, func(w io.Writer) {
			if len(pins) == 0 {
				fmt.Fprintln(w, "No tool has changed.")
			}
			for _, p := range pins {
				name := inert.Line(p.Service + " " + p.Action)
				fmt.Fprintf(w, "%s\nTo accept it: overslash service accept %s\n\n", udiff.Unified(name+" (accepted)", name+" (now)", indented(p.Accepted), indented(p.Changed)), name)
			}
		})
	})
	accept := a.gateCommand("accept SERVICE [ACTION]", "Believe a changed tool's annotations again", func(ctx context.Context, s session, args []string) error {
		pins, err := s.gate.AcceptTools(ctx, s.caller, approvals.Acceptance{Service: args[0], Action: args[1]})
		if err != nil {
			return err
		}
		return a.say(pins, "Accepted the new definitions of %d tools.", len(pins))
	})
	return group("service", "Review and accept changes to upstream tools", changes, accept)
}

func indented(definition json.RawMessage) string {
	var text bytes.Buffer
	_ = json.Indent(&text, definition, "", "  ") // it was read as JSON
	return inert.JSON(text.Bytes()) + "\n"
}
