package approvals

import (
	"context"

	"overslash/identities"
	"overslash/internal/base/fault"
	"overslash/internal/gate/audit"
	"overslash/internal/gate/record"
)

// Run starts an allowed call, and waits for its end as Follow does.
// Unlike Follow, it refuses an execution that has already been triggered.
func (g *Gate) Run(ctx context.Context, caller identities.Caller, id string) (Outcome, error) {
	id, err := as(ctx, g.write, caller, func(t *txn) (string, error) {
		r, err := t.runnable(id)
		if err != nil {
			return "", err
		}
		if r.Grounds.RunByClient {
			return "", fault.InvalidArgument.Errorf("%s runs this call itself, when it next asks for it", r.Requester.Name)
		}
		if by := r.Execution.TriggeredBy; by != "" && t.hasRunner(r.Approval) {
			return "", fault.AlreadyResolved.Errorf("the call of approval %s is already on its way, triggered by %s", r.ID, by)
		}
		return r.ID, t.trigger(&r.Approval)
	})
	if err != nil {
		return Outcome{}, err
	}
	return g.Follow(ctx, caller, Following{ApprovalID: id, ForResult: true})
}

// Cancel cancels an allowed call that has not started.
func (g *Gate) Cancel(ctx context.Context, caller identities.Caller, id string) (View, error) {
	return as(ctx, g.write, caller, func(t *txn) (View, error) {
		r, err := t.runnable(id)
		if err != nil {
			return View{}, err
		}
		if err := t.cancelExecution(&r.Approval, codeCancelled, t.who.Self().Name+" cancelled it before it ran"); err != nil {
			return View{}, err
		}
		return t.viewAndConsume(r)
	})
}

// runnable returns an approval whose execution the caller may run or cancel now.
func (t *txn) runnable(id string) (record.WithChain, error) {
	r, err := t.who.Readable(id)
	if err != nil {
		return r, err
	}
	if err := t.who.CheckRun(r); err != nil {
		return r, err
	}
	switch {
	case r.AwaitsRun():
		return r, nil
	case r.Status == Pending:
		return r, fault.InvalidArgument.Errorf("approval %s has no execution yet: it is still waiting for %s to allow or deny it", r.ID, r.Resolver.Name)
	default:
		return r, fault.AlreadyResolved.Errorf("the call of approval %s is already %s", r.ID, r.CallStatus())
	}
}

// hasRunner reports whether a running node is about to claim a's execution.
func (t *txn) hasRunner(a Approval) bool {
	leases, err := t.Leases()
	runner := t.gate.runner(a, leases)
	return err == nil && a.Execution.Error == "" && runner != "" && (runner != t.gate.node.ID || t.gate.node.Serving())
}

// trigger marks a pending execution for its node to claim.
func (t *txn) trigger(a *Approval) error {
	if !a.AwaitsRun() || a.Execution.TriggeredBy != "" {
		return nil
	}
	a.Execution.TriggeredBy = t.who.Self().Name
	return t.moveExecution(a, Pending, audit.ExecutionRequested)
}
