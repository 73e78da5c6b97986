package cli

import (
	"context"

	"github.com/spf13/cobra"

	"overslash/internal/base/version"
)

func versionCommand(a *app) *cobra.Command {
	return command("version", "Print the version", func(context.Context, []string) error {
		return a.print(sentence(map[string]string{"version": version.String()}, "overslash %s", version.String()))
	})
}
