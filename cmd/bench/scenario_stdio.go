package main

import (
	"context"
	"fmt"
	"os"

	"overslash/permissions"
)

// allowedOverStdio times round trips to echo, one at a time. Each path has an upstream
// of its own. The gateway takes echo as a read in one home, and as a write in another.
func allowedOverStdio(ctx context.Context, h *harness) ([]row, error) {
	self, err := os.Executable()
	if err != nil {
		return nil, err
	}
	type server struct {
		name, tool string
		command    []string
		limit      float64
	}
	servers := []server{{name: "direct", tool: "echo", command: h.upstream}, {name: "byte relay", tool: "echo", command: h.inFront(self, relayCommand)}}
	for _, peer := range h.peers {
		servers = append(servers, server{name: peerName(peer), tool: "echo", command: h.inFront(peer...)})
	}
	for _, call := range []struct {
		risk  permissions.Risk
		limit float64
	}{{permissions.Read, 2.1}, {permissions.Write, 4.9}} {
		g, err := h.newGatewayWithRule(ctx, call.risk, "agent", service+":echo:*")
		if err != nil {
			return nil, err
		}
		servers = append(servers, server{"allowed " + string(call.risk), nativeEcho, g.command("stdio", "--agent", "agent"), call.limit})
	}

	var paths []*path
	for _, s := range servers {
		c, p, err := h.stdio(ctx, s.tool, s.command)
		if err != nil {
			return nil, fmt.Errorf("%s: %w", s.name, err)
		}
		paths = append(paths, newPath(s.name, p, timed(c.echo)))
	}
	commit, err := h.syncedCommits(ctx)
	if err != nil {
		return nil, err
	}
	// Node takes a few thousand calls to compile its hot code.
	turns := sized(h, schedule{warmUp: 30, rounds: 50, count: 100}, schedule{warmUp: 1, rounds: 3, count: 20})
	if err := turns.interleave(ctx, append(paths, commit)...); err != nil {
		return nil, err
	}

	var rows []row
	direct := paths[0].sample
	for i, p := range paths {
		line := p.row("%.2f× direct", p.against(direct))
		if limit := servers[i].limit; limit > 0 {
			line = line.atMost(p.against(direct), limit, "×")
		}
		rows = append(rows, line)
	}
	return append(rows, commit.row("%.2f× direct", commit.against(direct))), nil
}
