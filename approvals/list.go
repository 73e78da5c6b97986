package approvals

import (
	"context"
	"time"

	"overslash/identities"
	"overslash/internal/gate/wake"
)

// Get returns an approval with its result. It neither waits nor runs anything.
func (g *Gate) Get(ctx context.Context, caller identities.Caller, id string) (View, error) {
	g.tasks.Report(g.reroutePending(ctx), "cannot check the pending calls again")
	var owed bool
	view, err := as(ctx, g.read, caller, func(t *txn) (View, error) {
		r, err := t.who.Readable(id)
		if err != nil {
			return View{}, err
		}
		owed = t.owesOutcome(r.Approval)
		return t.viewer().WithResult(r)
	})
	if err == nil && owed {
		err = g.consume(ctx, view.ID)
	}
	return view, err
}

// List returns approvals without their results, and so consumes none.
func (g *Gate) List(ctx context.Context, caller identities.Caller, f Filter) (Page, error) {
	g.tasks.Report(g.reroutePending(ctx), "cannot check the pending calls again")
	woken, stop := g.WatchApprovals()
	defer stop()
	timer := time.NewTimer(f.Wait)
	defer timer.Stop()
	for counted := false; ; counted = true {
		var found bool
		page, err := as(ctx, g.read, caller, func(t *txn) (page Page, err error) {
			if page, err = t.viewer().List(f); err == nil && f.Wait > 0 {
				found, err = t.viewer().EndsWait(page, f)
			}
			return page, err
		})
		if err != nil || f.Wait <= 0 || found {
			return page, err
		}
		if !counted {
			end, err := g.limits.BeginWait(ctx, caller)
			if err != nil {
				return Page{}, err
			}
			defer end()
		}
		select {
		case <-woken:
		case <-timer.C:
			f.Wait = 0
		case <-g.draining.Done():
			return page, nil
		case <-ctx.Done():
			return Page{}, ctx.Err()
		}
	}
}

// Bell counts the approvals that wait for the caller, and that it has been told of.
func (g *Gate) Bell(ctx context.Context, caller identities.Caller) (int, error) {
	return as(ctx, g.read, caller, func(t *txn) (int, error) { return t.viewer().CountNotified() })
}

// WatchApprovals signals whenever any approval or execution may have changed.
func (g *Gate) WatchApprovals() (changed <-chan struct{}, stop func()) {
	return g.watchers.Watch(wake.Approvals, nil)
}
