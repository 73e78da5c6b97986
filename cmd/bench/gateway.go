package main

import (
	"context"
	"encoding/json"
	"fmt"
	"os"
	"path/filepath"
	"slices"
	"strings"

	"overslash/permissions"
)

const (
	service = "everything"
	// nativeEcho is the gateway's name for the upstream's echo.
	nativeEcho = service + "__echo"
	owner      = "alice"
)

// The limits on use are in force, and out of reach. max_pending is a little over a page.
const configFormat = `listen: 127.0.0.1:0
settings:
  max_pending: 60
  rate_limit: 60000000
  max_waiters: 100000
  max_streams: 100000
services:
  ` + service + `:
    command: %s
    args: %s
    expose: true
    actions:
      echo: {risk: %s, scope: {message: text}}
groups:
  everyone:
    members: ["*"]
    grants:
      "*": {access: admin, auto_approve_reads: true}
`

// gateway is a home with one service, the upstream.
type gateway struct {
	harness        *harness
	home, ownerKey string
}

// issued is an identity with its key.
type issued struct {
	ID  string `json:"id"`
	Key string `json:"key"`
}

// newGateway makes a home in which echo has the given risk. Its database is SQLite,
// unless one is given.
func (h *harness) newGateway(ctx context.Context, risk permissions.Risk, database string) (*gateway, error) {
	home, err := os.MkdirTemp(h.dir, "home-")
	if err != nil {
		return nil, err
	}
	h.atEnd(func() { _ = os.RemoveAll(home) })
	config := fmt.Appendf(nil, configFormat, encode(h.upstream[0]), encode(h.upstream[1:]), risk)
	if database != "" {
		config = fmt.Appendf(config, "database: %s\n", encode(database))
	}
	if err := os.WriteFile(filepath.Join(home, "overslash.yaml"), config, 0o600); err != nil {
		return nil, err
	}
	g := &gateway{harness: h, home: home}
	user, err := g.issue(ctx, "init", "--user", owner)
	g.ownerKey = user.Key
	return g, err
}

func (g *gateway) raiseMaxPending(to int) error {
	file := filepath.Join(g.home, "overslash.yaml")
	config, err := os.ReadFile(file)
	if err != nil {
		return err
	}
	return os.WriteFile(file, fmt.Appendf(config, "orgs: {default: {settings: {max_pending: %d}}}\n", to), 0o600) //nolint:gosec // our own folder
}

// command returns the command line of overslash on this home.
func (g *gateway) command(args ...string) []string {
	return slices.Concat([]string{g.harness.binary}, args, []string{"--home", g.home})
}

// issue runs a command that makes something.
func (g *gateway) issue(ctx context.Context, args ...string) (made issued, err error) {
	out, err := output(newCommand(ctx, g.command(append(args, "--json")...)...))
	if err == nil {
		err = json.Unmarshal(out, &made)
	}
	return made, err
}

// newGatewayWithRule is newGateway on SQLite, with an agent that has a rule for a key.
func (h *harness) newGatewayWithRule(ctx context.Context, risk permissions.Risk, agent, key string) (*gateway, error) {
	g, err := h.newGateway(ctx, risk, "")
	if err == nil {
		_, err = g.issue(ctx, "agent", "add", agent)
	}
	if err == nil {
		_, err = g.issue(ctx, "rule", "add", agent, key)
	}
	return g, err
}

// node is a process of "overslash serve".
type node struct {
	*process
	*gateway
	address string
}

func (g *gateway) serve(ctx context.Context) (node, error) {
	p, err := g.harness.start(ctx, g.command("serve", "--json")...)
	if err != nil {
		return node{}, err
	}
	var listening struct {
		URL string `json:"url"`
	}
	if err := json.NewDecoder(p.out).Decode(&listening); err != nil {
		return node{}, p.explain(err)
	}
	return node{p, g, strings.TrimPrefix(listening.URL, "http://")}, nil
}

// newNode makes a home on SQLite, and serves it.
func (h *harness) newNode(ctx context.Context, risk permissions.Risk) (node, error) {
	g, err := h.newGateway(ctx, risk, "")
	if err != nil {
		return node{}, err
	}
	return g.serve(ctx)
}

// newSignedInNode is newNode for writes, with its owner signed in.
func (h *harness) newSignedInNode(ctx context.Context) (node, *conn, error) {
	n, err := h.newNode(ctx, permissions.Write)
	if err != nil {
		return node{}, nil, err
	}
	user, err := n.signIn(ctx, n.ownerKey)
	return n, user, err
}

// encode is for values that always can be.
func encode(value any) []byte {
	text, err := json.Marshal(value)
	if err != nil {
		panic(err)
	}
	return text
}
