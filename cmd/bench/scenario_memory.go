package main

import (
	"context"
	"fmt"
	"time"

	"overslash/permissions"
)

// residentMemory reads a node's resident size, without its upstream's: once after a
// single call, and again while calls wait. Each of those has an approval, a session and
// a connection of its own. All are then allowed, and their results show that they waited.
func residentMemory(ctx context.Context, h *harness) ([]row, error) {
	n, user, err := h.newSignedInNode(ctx)
	if err != nil {
		return nil, err
	}
	first, err := h.newAgent(ctx, user, n, "first")
	if err != nil {
		return nil, err
	}
	if err := cycle(first, user); err != nil {
		return nil, err
	}
	idle, err := h.atRest(ctx, n.process)
	if err != nil {
		return nil, err
	}

	waiters, err := h.raiseMany(ctx, user, n, sized(h, 250, 2), 20)
	if err != nil {
		return nil, err
	}
	for _, w := range waiters {
		if err := w.await(w.call); err != nil {
			return nil, err
		}
	}
	busy, err := h.atRest(ctx, n.process)
	if err != nil {
		return nil, err
	}
	for _, w := range waiters {
		if err := user.approve(w.call); err != nil {
			return nil, err
		}
	}
	for _, w := range waiters {
		if err := w.collect(w.call); err != nil {
			return nil, err
		}
	}
	piped, err := h.waitOverStdio(ctx, len(waiters))
	calls := fmt.Sprintf("%d waiting calls", len(waiters))
	return []row{idle.row("idle node", 40), busy.row(calls+", over HTTP", 250), piped.row(calls+", over stdio", 250)}, err
}

// waitOverStdio has one client of a stdio node wait for many calls at once.
func (h *harness) waitOverStdio(ctx context.Context, count int) (usage, error) {
	other, err := h.newNode(ctx, permissions.Write)
	if err != nil {
		return usage{}, err
	}
	if err := other.raiseMaxPending(count); err != nil {
		return usage{}, err
	}
	agent, p, err := h.stdio(ctx, nativeEcho, other.command("stdio"))
	if err != nil {
		return usage{}, err
	}
	calls := make([]held, count)
	for i := range calls {
		if calls[i], err = agent.raise(); err != nil {
			return usage{}, err
		}
	}
	first := agent.lastID + 1
	for _, call := range calls {
		if err := agent.await(call); err != nil {
			return usage{}, err
		}
	}
	user, err := other.signIn(ctx, other.ownerKey)
	if err != nil {
		return usage{}, err
	}
	busy, err := h.atRest(ctx, p)
	for i := 0; err == nil && i < count; i++ {
		agent.lastID = first + i
		if err = user.approve(calls[i]); err == nil {
			err = agent.collect(calls[i])
		}
	}
	return busy, err
}

func (u usage) row(name string, limit float64) row {
	return row{name: name, figure: fmt.Sprintf("%.1f MB, %.1f of it files", u.resident, u.mapped)}.atMost(u.resident, limit, " MB")
}

// waiter is a client with a held call.
type waiter struct {
	*client
	call held
}

func (h *harness) raiseMany(ctx context.Context, user *conn, n node, agents, callsEach int) ([]waiter, error) {
	var waiters []waiter
	for i := range agents {
		agent, err := user.addAgent(fmt.Sprint("agent", i), owner)
		if err != nil {
			return nil, err
		}
		for range callsEach {
			c, err := h.mcp(ctx, n.address, agent.Key, nativeEcho)
			if err != nil {
				return nil, err
			}
			call, err := c.raise()
			if err != nil {
				return nil, err
			}
			waiters = append(waiters, waiter{c, call})
		}
	}
	return waiters, nil
}

// atRest returns the usage once the process has dealt with all that it was sent, and has
// then had a rest, in which a node gives back what it has stopped using.
func (h *harness) atRest(ctx context.Context, p *process) (usage, error) {
	ctx, cancel := context.WithTimeout(ctx, timeout)
	defer cancel()
	for {
		used, err := p.cpuOver(ctx, 500*time.Millisecond)
		if err != nil {
			return usage{}, err
		}
		if used == 0 {
			break
		}
	}
	if err := pause(ctx, sized(h, 3*time.Second, 0)); err != nil {
		return usage{}, err
	}
	return p.usage()
}
