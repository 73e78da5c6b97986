package cli

import (
	"context"
	"errors"
	"slices"
	"time"

	"github.com/rs/zerolog"
	"github.com/spf13/cobra"

	"overslash/identities"
	"overslash/internal/app/node"
	"overslash/internal/base/fault"
	"overslash/internal/client"
	"overslash/internal/client/routes"
)

// apiKeyVariable holds an API key to act with, in place of the home's owner.
const apiKeyVariable = "OVERSLASH_KEY"

// gateway is what a command works on: the home's own gate or, with --url, a remote one.
type gateway struct {
	*client.Client
	// local is the open home, or nil with --url.
	local *node.Node
}

func call[In, Out any](ctx context.Context, g gateway, e routes.Endpoint[In, Out], in In) (Out, error) {
	return client.Call(ctx, g.Client, e, in)
}

// canRun reports whether "overslash run" can reach a service without a node. It cannot
// reach one that was only given to "stdio --service".
func (g gateway) canRun(service string) bool {
	return g.local == nil || slices.Contains(g.local.Upstreams.Names(), service)
}

// gateCommand is command, for one that uses the gateway and prints one result.
// The output is ignored if run fails.
func (a *app) gateCommand(use, short string, run func(ctx context.Context, g gateway, args []string) (output, error)) *cobra.Command {
	return a.streamingCommand(use, short, func(ctx context.Context, g gateway, args []string) error {
		result, err := run(ctx, g, args)
		if err != nil {
			return err
		}
		return a.print(result)
	})
}

// streamingCommand is gateCommand, for one that does its own printing.
func (a *app) streamingCommand(use, short string, run func(ctx context.Context, g gateway, args []string) error) *cobra.Command {
	return command(use, short, func(ctx context.Context, args []string) error {
		return a.withGateway(ctx, "", func(g gateway) error { return run(ctx, g, args) })
	})
}

// withGateway calls use with the gateway. The caller is the holder of the API key, if
// there is one, else the named local agent, else the home's owner.
func (a *app) withGateway(ctx context.Context, agent string, use func(gateway) error) error {
	if a.url != "" {
		if a.apiKey() == "" {
			return errNoAPIKey
		}
		remote, err := client.Remote(a.url, a.apiKey())
		if err != nil {
			return err
		}
		return use(gateway{Client: remote})
	}
	return a.withNode(ctx, node.Options{}, func(n *node.Node) error {
		caller, err := a.localCaller(ctx, n, agent)
		if err != nil {
			return err
		}
		return use(gateway{client.Local(n.Gate, caller), n})
	})
}

func (a *app) localCaller(ctx context.Context, n *node.Node, agent string) (identities.Caller, error) {
	switch {
	case a.apiKey() != "":
		return n.Gate.Authenticate(ctx, a.apiKey())
	case agent != "":
		return n.Gate.LocalAgent(ctx, n.Owner, agent)
	default:
		return n.Owner, nil
	}
}

var errNoAPIKey = fault.Unauthenticated.Errorf("--url needs an API key in %s. On the gateway, make one with: overslash connection add NAME", apiKeyVariable)

func (a *app) apiKey() string {
	key, _ := a.env.Lookup(apiKeyVariable)
	return key
}

// withNode opens the home, calls use, and closes it.
func (a *app) withNode(ctx context.Context, opts node.Options, use func(*node.Node) error) error {
	opts, err := a.nodeOptions(opts)
	if err != nil {
		return err
	}
	n, err := node.Open(ctx, opts)
	if err != nil {
		return err
	}
	return errors.Join(use(n), n.Close())
}

func (a *app) nodeOptions(opts node.Options) (_ node.Options, err error) {
	if a.url != "" {
		return opts, usagef("this command works on the home itself, so it cannot take --url")
	}
	opts.Env, opts.Log = a.env, a.logger(opts.LongRunning)
	opts.Home, err = node.FindHome(a.home, a.env)
	return opts, err
}

// logger writes to stderr. A node says what it is doing; a command, only what
// goes wrong.
func (a *app) logger(longRunning bool) zerolog.Logger {
	log := zerolog.New(zerolog.SyncWriter(a.errOut))
	if !a.json {
		log = log.Output(zerolog.SyncWriter(zerolog.ConsoleWriter{Out: a.errOut, NoColor: true, TimeFormat: time.TimeOnly}))
	}
	level := zerolog.WarnLevel
	switch {
	case a.verbose:
		level = zerolog.DebugLevel
	case longRunning:
		level = zerolog.InfoLevel
	}
	return log.Level(level).With().Timestamp().Logger()
}
