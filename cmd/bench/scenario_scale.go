package main

import (
	"cmp"
	"context"
	"fmt"
	"net/http"

	"overslash/internal/client/routes"
	"overslash/permissions"
)

// pageSize is the number of approvals on a full page.
const pageSize = 50

// fullAgainstEmpty does the same work over HTTP on two nodes. Both stores have a
// planner, its worker, and enough of the worker's calls to fill a page; one has what
// fill adds as well.
func fullAgainstEmpty(ctx context.Context, h *harness) ([]row, error) {
	size := sized(h, storeSize{agents: 10_000, rules: 100_000, approvals: 1_000_000}, storeSize{agents: 100, rules: 1000, approvals: 2000})
	full, err := h.storePaths(ctx, size) // first, or idle connections to the other could time out
	if err != nil {
		return nil, err
	}
	empty, err := h.storePaths(ctx, storeSize{})
	if err != nil {
		return nil, err
	}
	rows := []row{{name: "the full store", figure: fmt.Sprintf("%d agents, %d rules, %d past approvals", size.agents, size.rules, size.approvals)}}
	for i, base := range empty {
		if err := sized(h, schedule{warmUp: 2, rounds: 20, count: 8}, schedule{rounds: 2, count: 2}).interleave(ctx, base, full[i]); err != nil {
			return nil, err
		}
		base.name, full[i].name = base.name+", empty", base.name+", full"
		ratio := full[i].against(base.sample)
		rows = append(rows, base.row(""), full[i].row("%.2f× empty", ratio).atMost(ratio, 1.5, "×"))
	}
	return rows, nil
}

// storePaths makes a store of a size, and returns what is timed on it.
func (h *harness) storePaths(ctx context.Context, size storeSize) ([]*path, error) {
	n, user, err := h.newSignedInNode(ctx)
	if err != nil {
		return nil, err
	}
	planner, worker, err := h.seed(ctx, n, user)
	if err != nil {
		return nil, err
	}
	n.stop()
	if err := n.fill(ctx, size, worker.ID); err != nil {
		return nil, err
	}
	if n, err = n.serve(ctx); err != nil {
		return nil, err
	}
	if user, err = n.signIn(ctx, n.ownerKey); err != nil {
		return nil, err
	}
	supervisor, err := n.signIn(ctx, planner.Key)
	if err != nil {
		return nil, err
	}
	agent, err := h.mcp(ctx, n.address, worker.Key, nativeEcho)
	if err != nil {
		return nil, err
	}
	raise := func() error {
		_, err := agent.raise()
		return err
	}
	for range pageSize {
		if err := raise(); err != nil {
			return nil, err
		}
	}
	return []*path{
		newPath("decision", nil, timed(func() error { return user.explainAllowed(worker.ID, "topic9/a") })),
		newPath("raise", nil, timed(raise)),
		newPath("a user's inbox", nil, timed(func() error { return user.fullPage("") })),
		newPath("a planner's inbox", nil, timed(func() error { return supervisor.fullPage("") })),
		newPath("history", nil, timed(func() error { return user.fullPage("?scope=all&status=all") })),
	}, nil
}

// seed adds a planner who may echo anything, and a worker who may on a few topics. It
// has one call of the worker's run, as the model for those of the past.
func (h *harness) seed(ctx context.Context, n node, user *conn) (planner, worker issued, err error) {
	planner, plannerErr := user.addAgent("planner", owner)
	worker, workerErr := user.addAgent("worker", "planner")
	err = cmp.Or(plannerErr, workerErr, user.addRule("planner", service+":echo:*"))
	for i := range rulesEach {
		err = cmp.Or(err, user.addRule("worker", fmt.Sprintf("%s:echo:topic%d/*", service, i)))
	}
	if err != nil {
		return planner, worker, err
	}
	agent, err := h.mcp(ctx, n.address, worker.Key, nativeEcho)
	if err != nil {
		return planner, worker, err
	}
	return planner, worker, cycle(agent, user)
}

// explainAllowed has a call decided and not made, which leaves the upstream and the
// disk out of its time.
func (c *conn) explainAllowed(agent, message string) error {
	request := routes.ExplainRequest{Identity: agent, Service: service, Action: "echo", Params: fmt.Appendf(nil, `{"message":%s}`, encode(message))}
	answer, err := rest[struct {
		Decision permissions.Effect `json:"decision"`
	}](c, http.MethodPost, "/v1/actions/explain", encode(request))
	if err == nil && answer.Decision != permissions.Run {
		err = fmt.Errorf("want the decision %s, got %q", permissions.Run, answer.Decision)
	}
	return err
}

func (c *conn) fullPage(query string) error {
	page, err := rest[struct {
		Approvals []struct{} `json:"approvals"`
	}](c, http.MethodGet, "/v1/approvals"+query, nil)
	if err == nil && len(page.Approvals) != pageSize {
		err = fmt.Errorf("want a page of %d approvals, got %d", pageSize, len(page.Approvals))
	}
	return err
}
