package main

import (
	"context"
	"fmt"
	"time"

	"overslash/permissions"
)

// approvalCycles has each agent raise a call over MCP, its user allow that over REST,
// and the agent collect the upstream's result, again and again.
func approvalCycles(ctx context.Context, h *harness) ([]row, error) {
	n, err := h.newNode(ctx, permissions.Write)
	if err != nil {
		return nil, err
	}
	cycles, err := h.cycles(ctx, "raise, approve, execute", n)
	if err != nil {
		return nil, err
	}
	cycles.process = n.process
	commits, err := h.syncedCommits(ctx)
	if err != nil {
		return nil, err
	}
	if err := cycleTurns(h).interleave(ctx, commits, cycles); err != nil {
		return nil, err
	}
	share := cycles.rate() / commits.rate()
	return []row{
		commits.row("%.0f/s", commits.rate()),
		cycles.row("%.0f/s, %.3f× commits", cycles.rate(), share).atLeast(share, 0.25, "×"),
	}, nil
}

func cycleTurns(h *harness) schedule {
	return sized(h, schedule{warmUp: 2, rounds: 8, count: 1, length: 600 * time.Millisecond}, schedule{rounds: 2, count: 2})
}

// cycles adds the agents, spread over the nodes. With several nodes, each call
// is allowed on another than the one that raised it.
func (h *harness) cycles(ctx context.Context, name string, nodes ...node) (*path, error) {
	p := newPath(name, nil)
	for i := range concurrency {
		user, err := nodes[(i+1)%len(nodes)].signIn(ctx, nodes[0].ownerKey)
		if err != nil {
			return nil, err
		}
		agent, err := h.newAgent(ctx, user, nodes[i%len(nodes)], fmt.Sprint("agent", i))
		if err != nil {
			return nil, err
		}
		p.workers = append(p.workers, timed(func() error { return cycle(agent, user) }))
	}
	return p, nil
}

func cycle(agent *client, user *conn) error {
	call, err := agent.raise()
	if err != nil {
		return err
	}
	if err := user.approve(call); err != nil {
		return err
	}
	if err := agent.await(call); err != nil {
		return err
	}
	return agent.collect(call)
}
