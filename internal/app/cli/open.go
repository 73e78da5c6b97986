package cli

import (
	"context"
	"fmt"
	"io"
	"os/exec"
	"runtime"

	"github.com/spf13/cobra"

	"overslash/internal/base/fault"
	"overslash/internal/base/inert"
)

func openCommand(a *app) *cobra.Command {
	var noBrowser bool
	cmd := a.gateCommand("open", "Open the dashboard, signed in for 30 days", func(ctx context.Context, g gateway, _ []string) (output, error) {
		invitation, err := g.Invite(ctx)
		if err != nil {
			return output{}, err
		}
		if invitation.URL == "" {
			return output{}, fault.Unavailable.Errorf("nothing serves the dashboard now. Start a client that runs \"overslash stdio\", or run: overslash serve")
		}
		lead := "Open this link to sign in"
		if !noBrowser && !a.json && a.browse(invitation.URL) {
			lead = "Opening your browser. If nothing happens, use this link"
		}
		return output{invitation, func(w io.Writer) {
			fmt.Fprintf(w, "%s. It works once, and expires %s:\n\n  %s\n", lead, expiry(invitation.ExpiresAt), inert.Line(invitation.URL))
		}}, nil
	})
	cmd.Flags().BoolVar(&noBrowser, "no-browser", false, "only print the link")
	return cmd
}

// browse starts the desktop's browser, and reports whether there is one to start.
func (a *app) browse(url string) bool {
	_, x11 := a.env.Lookup("DISPLAY")
	_, wayland := a.env.Lookup("WAYLAND_DISPLAY")
	var opener string
	switch {
	case runtime.GOOS == "darwin":
		opener = "open"
	case runtime.GOOS == "windows":
		opener = "explorer.exe"
	case x11 || wayland:
		opener = "xdg-open"
	}
	return opener != "" && exec.Command(opener, url).Start() == nil //nolint:noctx,gosec // the browser outlives us, and the URL is one argument
}
