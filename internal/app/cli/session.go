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
)

// keyVariable holds a key to act with, in place of the home's owner.
const keyVariable = "OVERSLASH_KEY"

// session is a gate, and who is using it.
type session struct {
	gate   gate
	caller identities.Caller
	// local is the open home, or nil if the gate is a remote one.
	local *node.Node
}

// listen readies the gate for a command that waits. A remote one is ready.
func (s session) listen(ctx context.Context) error {
	if s.local == nil {
		return nil
	}
	return s.local.Gate.Listen(ctx)
}

// defines reports whether "overslash run" has a service with no node's help. One that
// was given to "stdio --service" is not in the config.
func (s session) defines(service string) bool {
	return s.local == nil || slices.Contains(s.local.Upstreams.Names(), service)
}

// gateCommand is command, for one that works through the gate.
func (a *app) gateCommand(use, short string, run func(ctx context.Context, s session, args []string) error) *cobra.Command {
	return command(use, short, func(ctx context.Context, args []string) error {
		return a.asAgent(ctx, "", func(s session) error { return run(ctx, s, args) })
	})
}

// asAgent opens a session for the length of use: with the key, if there is one, and
// otherwise as a local agent or, if none is named, as the owner.
func (a *app) asAgent(ctx context.Context, agent string, use func(session) error) error {
	if a.url != "" {
		client, err := a.remote()
		if err != nil {
			return err
		}
		return use(session{gate: client})
	}
	return a.withNode(ctx, node.Options{}, func(n *node.Node) error {
		caller, err := a.localCaller(ctx, n, agent)
		if err != nil {
			return err
		}
		return use(session{n.Gate, caller, n})
	})
}

func (a *app) localCaller(ctx context.Context, n *node.Node, agent string) (identities.Caller, error) {
	switch {
	case a.key() != "":
		return n.Gate.Authenticate(ctx, a.key())
	case agent != "":
		return n.Gate.LocalAgent(ctx, n.Owner, agent)
	default:
		return n.Owner, nil
	}
}

var errNoKey = fault.Unauthenticated.Errorf("--url needs a key in %s. On the gateway, make one with: overslash connection add NAME", keyVariable)

func (a *app) remote() (*client.Client, error) {
	if a.key() == "" {
		return nil, errNoKey
	}
	return client.New(a.url, a.key())
}

func (a *app) key() string {
	key, _ := a.env.Lookup(keyVariable)
	return key
}

// withNode opens the home for the length of use.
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
	opts.Env, opts.Log = a.env, a.logger(opts.Standing)
	opts.Home, err = node.FindHome(a.home, a.env)
	return opts, err
}

// logger writes to stderr. A node says what it is doing; a command, only what
// goes wrong.
func (a *app) logger(standing bool) zerolog.Logger {
	log := zerolog.New(zerolog.SyncWriter(a.errOut))
	if !a.json {
		log = log.Output(zerolog.SyncWriter(zerolog.ConsoleWriter{Out: a.errOut, NoColor: true, TimeFormat: time.TimeOnly}))
	}
	level := zerolog.WarnLevel
	switch {
	case a.verbose:
		level = zerolog.DebugLevel
	case standing:
		level = zerolog.InfoLevel
	}
	return log.Level(level).With().Timestamp().Logger()
}
