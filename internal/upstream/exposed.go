package upstream

import (
	"context"
	"slices"

	"overslash/approvals"
)

// exposes reports whether a node of this home has a tool named SERVICE__ALIAS.
func (p *Pool) exposes(ctx context.Context, name, alias string) bool {
	has := func(actions []*approvals.Action) bool {
		return slices.ContainsFunc(actions, func(a *approvals.Action) bool { return a.Alias == alias })
	}
	// Another node may have it from "stdio --service". Its list outlives it on disk.
	if last, ok := p.recall(name); ok && !last.fromConfig && p.opts.Running != nil {
		if actions, _ := last.Known(); has(actions) && p.opts.Running(ctx, name) {
			return true
		}
	}
	service, ok := p.configured(name)
	if !ok || !service.Info().Expose {
		return false
	}
	if last, ok := p.recall(name); ok && has(last.catalog.actions) {
		return true // this process may lack the variables to start it
	}
	service.Await(ctx)
	actions, _ := service.Known() // one that is down has the list that it last gave
	return has(actions)
}
