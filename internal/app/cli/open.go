package cli

import (
	"context"
	"fmt"
	"io"
	"os/exec"

	"github.com/spf13/cobra"

	"overslash/internal/base/fault"
	"overslash/internal/base/inert"
)

func openCommand(a *app) *cobra.Command {
	var noBrowser bool
	cmd := a.gateCommand("open", "Open the dashboard, signed in for 30 days", func(ctx context.Context, s session, _ []string) error {
		invitation, err := s.gate.Invite(ctx, s.caller)
		if err != nil {
			return err
		}
		if invitation.URL == "" {
			return fault.Unavailable.Errorf("nothing serves the dashboard now. Start a client that runs \"overslash stdio\", or run: overslash serve")
		}
		lead := "Open this link to sign in"
		if !noBrowser && !a.json && a.browse(invitation.URL) {
			lead = "Opening your browser. If nothing happens, use this link"
		}
		return a.print(invitation, func(w io.Writer) {
			fmt.Fprintf(w, "%s. It works once, and expires %s:\n\n  %s\n", lead, expiry(invitation.ExpiresAt), inert.Line(invitation.URL))
		})
	})
	cmd.Flags().BoolVar(&noBrowser, "no-browser", false, "only print the link")
	return cmd
}

// browse starts the desktop's browser, and reports whether there is one to start.
func (a *app) browse(url string) bool {
	opener := a.opener()
	return opener != "" && exec.Command(opener, url).Start() == nil //nolint:noctx,gosec // the browser outlives us, and the URL is one argument
}
