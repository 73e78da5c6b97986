package main

import (
	"context"
	"fmt"
	"net/http"

	"overslash/internal/client/routes"
	"overslash/permissions"
)

// pageSize is the number of approvals on a full page.
const pageSize = 50

// fullAgainstEmpty does the same work over HTTP on two nodes. Both stores have a
// planner, its worker, and enough of the worker's calls to fill a page; one has the
// bulk of fill as well.
func fullAgainstEmpty(ctx context.Context, r *rig) ([]row, error) {
	size := sized(r, bulk{agents: 10_000, rules: 100_000, approvals: 1_000_000}, bulk{agents: 100, rules: 1000, approvals: 2000})
	full, err := r.storePaths(ctx, size) // first, or idle connections to the other could time out
	if err != nil {
		return nil, err
	}
	empty, err := r.storePaths(ctx, bulk{})
	if err != nil {
		return nil, err
	}
	rows := []row{{name: "the full store", figure: fmt.Sprintf("%d agents, %d rules, %d past approvals", size.agents, size.rules, size.approvals)}}
	for i, base := range empty {
		if err := sized(r, schedule{warmUp: 2, rounds: 20, count: 8}, schedule{rounds: 2, count: 2}).interleave(ctx, base, full[i]); err != nil {
			return nil, err
		}
		base.name, full[i].name = base.name+", empty", base.name+", full"
		ratio := full[i].against(base.sample)
		rows = append(rows, base.row(""), full[i].row("%.2f× empty", ratio).atMost(ratio, 1.5, "×"))
	}
	return rows, nil
}

// storePaths makes a store of a size, and returns what is timed on it.
func (r *rig) storePaths(ctx context.Context, size bulk) ([]*path, error) {
	g, n, err := r.newNode(ctx, permissions.Write)
	if err != nil {
		return nil, err
	}
	planner, worker, err := r.seed(ctx, g, n)
	if err != nil {
		return nil, err
	}
	n.stop()
	if err := g.fill(ctx, size, worker.ID); err != nil {
		return nil, err
	}
	if n, err = g.serve(ctx); err != nil {
		return nil, err
	}
	user, err := r.signIn(ctx, n, g.ownerKey)
	if err != nil {
		return nil, err
	}
	supervisor, err := r.signIn(ctx, n, planner.Key)
	if err != nil {
		return nil, err
	}
	agent, err := r.mcp(ctx, n.address, worker.Key, nativeEcho)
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
func (r *rig) seed(ctx context.Context, g *gateway, n node) (planner, worker issued, err error) {
	user, err := r.signIn(ctx, n, g.ownerKey)
	if err != nil {
		return planner, worker, err
	}
	if planner, err = user.addAgent("planner", owner); err != nil {
		return planner, worker, err
	}
	if worker, err = user.addAgent("worker", "planner"); err != nil {
		return planner, worker, err
	}
	if err := user.addRule("planner", service+":echo:*"); err != nil {
		return planner, worker, err
	}
	for i := range rulesEach {
		if err := user.addRule("worker", fmt.Sprintf("%s:echo:topic%d/*", service, i)); err != nil {
			return planner, worker, err
		}
	}
	agent, err := r.mcp(ctx, n.address, worker.Key, nativeEcho)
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
