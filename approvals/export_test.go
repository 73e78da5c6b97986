package approvals

import (
	"context"

	"overslash/identities"
)

// PollDue does what a node does about its remotes on a tick, and waits for the end
// of it. The gate must be neither serving nor listening.
func (g *Gate) PollDue(ctx context.Context) error {
	defer g.tasks.Wait()
	return g.mirror.PollDue(ctx)
}

// BeginWait takes a waiter's place.
func (g *Gate) BeginWait(ctx context.Context, caller identities.Caller) (end func(), err error) {
	return g.limits.BeginWait(ctx, caller)
}
