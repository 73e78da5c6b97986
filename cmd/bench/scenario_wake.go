package main

import (
	"context"
	"fmt"
	"time"
)

// wakeAndIdle has an agent wait on a stdio node, while its user allows the call on
// another node. The time runs from the sending of the decision, so it includes the
// commits of the decision, the claim and the result, and the upstream's work. The
// stdio node is then left alone, to show that it does not owe its speed to polling.
func wakeAndIdle(ctx context.Context, h *harness) ([]row, error) {
	other, user, err := h.newSignedInNode(ctx)
	if err != nil {
		return nil, err
	}
	agent, waiter, err := h.stdio(ctx, nativeEcho, other.command("stdio"))
	if err != nil {
		return nil, err
	}
	wake := newPath("decision to result", nil, func() (time.Duration, error) {
		call, err := agent.raise()
		if err != nil {
			return 0, err
		}
		if err := agent.await(call); err != nil {
			return 0, err
		}
		time.Sleep(5 * time.Millisecond) // for the node to fall asleep
		return timed(func() error {
			if err := user.approve(call); err != nil {
				return err
			}
			return agent.collect(call)
		})()
	})
	if err := sized(h, schedule{warmUp: 1, rounds: 10, count: 50}, schedule{rounds: 1, count: 5}).interleave(ctx, wake); err != nil {
		return nil, err
	}

	other.stop()
	window := sized(h, 10*time.Second, 200*time.Millisecond)
	used, err := waiter.cpuOver(ctx, window)
	if err != nil {
		return nil, err
	}
	p99, idle := wake.p99().Seconds()*1000, 100*used.Seconds()/window.Seconds()
	return []row{
		wake.row("p99 %.1f ms", p99).atMost(p99, 25, " ms"),
		row{name: "idle node", figure: fmt.Sprintf("%.1f%% of a core, over %s", idle, window)}.atMost(idle, 1, "%"),
	}, nil
}
