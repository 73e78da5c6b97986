package cli

import (
	"context"
	"slices"
	"strings"

	"github.com/spf13/cobra"

	"overslash/internal/app/node"
)

func doctorCommand(a *app) *cobra.Command {
	var channel string
	cmd := command("doctor", "Check the config, the database, and each channel, remote and service", func(ctx context.Context, _ []string) error {
		opts, err := a.nodeOptions(node.Options{TestChannel: channel})
		if err != nil {
			return err
		}
		var findings []node.Finding
		for _, f := range node.Diagnose(ctx, opts) {
			for line := range strings.Lines(f.Detail) { // a config's mistakes come together
				findings = append(findings, node.Finding{Check: f.Check, Status: f.Status, Detail: strings.TrimSpace(line)})
			}
		}
		err = a.print(table(findings, "", "STATUS CHECK DETAIL", func(f node.Finding) []string { return []string{string(f.Status), f.Check, f.Detail} }))
		if err == nil && slices.ContainsFunc(findings, func(f node.Finding) bool { return f.Status == node.Failed }) {
			return errReported
		}
		return err
	})
	cmd.Flags().StringVar(&channel, "notify", "", "send a test notification on every channel or, with =, on one `channel`")
	cmd.Flags().Lookup("notify").NoOptDefVal = node.AllChannels
	return cmd
}
