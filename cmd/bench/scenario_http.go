package main

import (
	"context"
	"fmt"
	"io"
	"net"
	"strings"
	"time"

	"overslash/permissions"
)

const (
	// concurrency is how many clients or agents work at once.
	concurrency     = 16
	portPlaceholder = "{port}"
)

// allowedOverHTTP has each client call echo as fast as it is answered, with a session
// and a connection of its own. The target is set against the fastest peer.
func allowedOverHTTP(ctx context.Context, h *harness) ([]row, error) {
	var peers, ours []*path
	for _, command := range h.httpPeers {
		p, err := h.httpPeer(ctx, command)
		if err != nil {
			return nil, fmt.Errorf("%s: %w", peerName(command), err)
		}
		peers = append(peers, p)
	}
	for _, risk := range []permissions.Risk{permissions.Read, permissions.Write} {
		n, err := h.newNode(ctx, risk)
		if err != nil {
			return nil, err
		}
		p, err := h.allowedCalls(ctx, "allowed "+string(risk), n)
		if err != nil {
			return nil, err
		}
		p.process = n.process
		ours = append(ours, p)
	}
	turns := sized(h, schedule{warmUp: 5, rounds: 10, count: 1, length: 400 * time.Millisecond}, schedule{warmUp: 1, rounds: 2, count: 5})
	if err := turns.interleave(ctx, append(peers, ours...)...); err != nil {
		return nil, err
	}

	var rows []row
	var best float64
	for _, p := range peers {
		rows, best = append(rows, p.row("%.0f/s", p.rate())), max(best, p.rate())
	}
	for _, p := range ours {
		line := p.row("%.0f/s; no --http-peer", p.rate())
		if best > 0 {
			line = p.row("%.0f/s, %.2f× the peer", p.rate(), p.rate()/best).atLeast(p.rate()/best, 4, "×")
		}
		rows = append(rows, line)
	}
	return rows, nil
}

// allowedCalls adds the agents, each with a rule for echo, spread over the nodes.
func (h *harness) allowedCalls(ctx context.Context, name string, nodes ...node) (*path, error) {
	user, err := nodes[0].signIn(ctx, nodes[0].ownerKey)
	if err != nil {
		return nil, err
	}
	p := newPath(name, nil)
	for i := range concurrency {
		agent := fmt.Sprint("trusted", i)
		c, err := h.newAgent(ctx, user, nodes[i%len(nodes)], agent)
		if err != nil {
			return nil, err
		}
		if err := user.addRule(agent, service+":echo:*"); err != nil {
			return nil, err
		}
		p.workers = append(p.workers, timed(c.echo))
	}
	return p, nil
}

// newAgent adds an agent with no rules, and connects it to a node.
func (h *harness) newAgent(ctx context.Context, user *conn, n node, name string) (*client, error) {
	agent, err := user.addAgent(name, owner)
	if err != nil {
		return nil, err
	}
	return h.mcp(ctx, n.address, agent.Key, nativeEcho)
}

func (h *harness) httpPeer(ctx context.Context, template []string) (*path, error) {
	free, err := new(net.ListenConfig).Listen(ctx, "tcp", "127.0.0.1:0")
	if err != nil {
		return nil, err
	}
	address := free.Addr().String()
	if err := free.Close(); err != nil {
		return nil, err
	}
	var command []string
	for _, word := range template {
		command = append(command, strings.ReplaceAll(word, portPlaceholder, strings.TrimPrefix(address, "127.0.0.1:")))
	}
	proxy, err := h.start(ctx, h.inFront(command...)...)
	if err != nil {
		return nil, err
	}
	running, ended := context.WithTimeout(ctx, timeout)
	defer ended()
	go func() {
		defer ended()
		_, _ = io.Copy(io.Discard, proxy.out)
	}()
	for {
		if _, err = h.dial(running, address, ""); err == nil {
			break
		}
		if pause(running, 20*time.Millisecond) != nil {
			return nil, proxy.explain(fmt.Errorf("it does not listen on %s", address))
		}
	}

	p := newPath(peerName(template), proxy)
	for range concurrency {
		c, err := h.mcp(ctx, address, "", "echo")
		if err != nil {
			return nil, proxy.explain(err)
		}
		p.workers = append(p.workers, timed(c.echo))
	}
	return p, nil
}
