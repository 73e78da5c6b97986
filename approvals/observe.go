package approvals

import (
	"context"
	"errors"
	"slices"
	"time"

	"overslash/identities"
	"overslash/internal/base/fault"
	"overslash/permissions"
)

// Observer is told what a gate does, for metrics. Each text that it is given is a
// constant or a name from the config, never a caller's. It must not block.
type Observer interface {
	// Decided is told of each call that this node has decided.
	Decided(service string, effect permissions.Effect)
	// Invoked is told of each call that this node has tried to send. The outcome is
	// ok, error, no_answer or not_sent.
	Invoked(service, outcome string, took time.Duration)
	// Settled is told of each approval that stops being pending, in whichever process.
	Settled(status Status, waited time.Duration)
	// Limited is told which limit turned a caller away.
	Limited(limit string)
}

type unobserved struct{}

func (unobserved) Decided(string, permissions.Effect)    {}
func (unobserved) Invoked(string, string, time.Duration) {}
func (unobserved) Settled(Status, time.Duration)         {}
func (unobserved) Limited(string)                        {}

// Queues is the unfinished work of all nodes.
type Queues struct{ PendingApprovals, OpenExecutions, UnsentNotices int }

// Load is how busy the gateway is. Waiters and Streams are this node's.
type Load struct {
	Queues
	Waiters, Streams int
}

// Load spans every org, so it is only for the admins of the owner's, who run the gateway.
func (g *Gate) Load(ctx context.Context, caller identities.Caller) (Load, error) {
	return as(ctx, g.snapshot, caller, func(t *txn) (load Load, err error) {
		owner, _, err := identities.Owner(t)
		if err != nil {
			return load, err
		}
		chain, err := t.Chain(owner.IdentityID)
		if err != nil {
			return load, err
		}
		if self := t.who.Self(); !self.Admin || self.Org != chain.Self().Org {
			return load, fault.NotInYourChain.Errorf("%s cannot read the metrics: only an admin of the owner's org can", self.Name)
		}
		load.Waiters, load.Streams = g.quotas.inUse()
		load.Queues, err = t.Queues()
		return load, err
	})
}

// snapshot is read without the firing of timers, so it works on a full disk.
func (g *Gate) snapshot(ctx context.Context, fn func(*txn) error) error {
	return g.store.View(ctx, func(tx Tx) error { return fn(g.begin(tx)) })
}

// invoke sends a call, and tells the observer how that went.
func (g *Gate) invoke(ctx context.Context, c call, invocation Invocation) (Result, error) {
	began := time.Now()
	result, err := c.service.Invoke(ctx, invocation)
	outcome := "ok"
	switch {
	case errors.Is(err, ErrNotSent):
		outcome = "not_sent"
	case err != nil:
		outcome = "no_answer"
	case result.Failed:
		outcome = "error"
	}
	g.observer.Invoked(c.Service, outcome, time.Since(began))
	return result, err
}

// observeSettled goes by the log, because most decisions are made by a command,
// which is gone before anyone could ask it for metrics.
func (g *Gate) observeSettled(ctx context.Context, events []Event) {
	settled := slices.DeleteFunc(slices.Clone(events), func(e Event) bool { return e.Type != eventResolved && e.Type != eventExpired })
	if g.observer == (unobserved{}) || len(settled) == 0 {
		return
	}
	g.report(g.snapshot(ctx, func(t *txn) error {
		for _, e := range settled {
			found, err := t.Approvals(ApprovalQuery{ID: e.Data.ApprovalID, Outline: true})
			if err != nil {
				return err
			}
			for _, a := range found {
				g.observer.Settled(a.Status, max(a.DecidedAt.Sub(a.CreatedAt), 0))
			}
		}
		return nil
	}), "cannot measure the time to a decision")
}
