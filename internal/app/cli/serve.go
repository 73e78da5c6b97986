package cli

import (
	"cmp"
	"context"

	"github.com/spf13/cobra"

	"overslash/internal/app/config"
	"overslash/internal/app/node"
)

func serveCommand(a *app) *cobra.Command {
	var listen string
	cmd := command("serve", "Serve MCP over HTTP, to agents with API keys", func(ctx context.Context, _ []string) error {
		if listen != "" {
			if err := config.CheckListen(listen); err != nil {
				return usageError{err}
			}
		}
		return a.withNode(ctx, node.Options{LongRunning: true}, func(n *node.Node) error {
			address := cmp.Or(listen, n.Config.Current().Listen)
			if address == config.Off {
				return usagef("listen is %q, so serve needs --listen with an address", config.Off)
			}
			return n.Serve(ctx, address, func(bound string) {
				url := "http://" + bound
				_ = a.print(sentence(map[string]string{"url": url},
					"Listening on %s (MCP is at /mcp, and the older SSE transport at /sse)", url)) // serving does not depend on stdout
			})
		})
	})
	cmd.Flags().StringVar(&listen, "listen", "", "the `host:port` to listen on (default: the config's, else "+config.DefaultListen+")")
	return cmd
}
