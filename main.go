// Overslash is an approval gateway for AI agents: an MCP server in front of real
// tools. A call within an agent's permissions runs at once; any other is held
// until a parent agent or a person decides it, and then runs at most once.
package main

import (
	"context"
	"os"
	"os/signal"
	"syscall"

	"overslash/internal/app/cli"
)

func main() {
	ctx, stop := signal.NotifyContext(context.Background(), os.Interrupt, syscall.SIGTERM, syscall.SIGHUP)
	context.AfterFunc(ctx, stop) // a second signal ends the process at once
	// A client that closes our stdout must not kill a call that is running.
	signal.Notify(make(chan os.Signal, 1), syscall.SIGPIPE)
	os.Exit(cli.Run(ctx, os.Args[1:], os.Stdin, os.Stdout, os.Stderr))
}
