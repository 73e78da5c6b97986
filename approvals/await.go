package approvals

import (
	"context"
	"time"

	"overslash/identities"
	"overslash/internal/base/fault"
)

// defaultWait is a wait that ends before MCP clients give up, near 60 seconds.
const defaultWait = 45 * time.Second

// Following says how to follow an approval.
type Following struct {
	ApprovalID string
	// Wait is how long to wait for the outcome.
	Wait time.Duration
	// ForResult waits longer, up to defaultWait, while an allowed call is on its
	// way to its result. A caller that sets the call running always does.
	ForResult bool
	// Progress, unless nil, receives the upstream's reports. It must not block.
	Progress func(Progress)
}

// Run sets an allowed call running, and waits for its end as Follow does.
// Unlike Follow, it refuses an execution that has been set off already.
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
			return "", fault.AlreadyResolved.Errorf("the call of approval %s is already on its way, set off by %s", r.ID, by)
		}
		return r.ID, t.trigger(&r.Approval)
	})
	if err != nil {
		return Outcome{}, err
	}
	return g.Follow(ctx, caller, Following{ApprovalID: id, ForResult: true})
}

// Cancel calls off an allowed call that has not started.
func (g *Gate) Cancel(ctx context.Context, caller identities.Caller, id string) (View, error) {
	return as(ctx, g.write, caller, func(t *txn) (View, error) {
		r, err := t.runnable(id)
		if err != nil {
			return View{}, err
		}
		if err := t.callOff(&r.Approval, codeCancelled, t.who.Self().Name+" cancelled it before it ran"); err != nil {
			return View{}, err
		}
		return t.handOver(r)
	})
}

// runnable returns an approval whose execution the caller may run or cancel now.
func (t *txn) runnable(id string) (request, error) {
	r, err := t.readable(id)
	if err != nil {
		return r, err
	}
	if err := t.mayRun(r); err != nil {
		return r, err
	}
	switch {
	case r.awaitsRun():
		return r, nil
	case r.Status == Pending:
		return r, fault.InvalidArgument.Errorf("approval %s has no execution yet: it is still waiting for %s to allow or deny it", r.ID, r.Resolver.Name)
	default:
		return r, fault.AlreadyResolved.Errorf("the call of approval %s is already %s", r.ID, r.callStatus())
	}
}

// hasRunner reports whether a running node is about to claim a's execution.
func (t *txn) hasRunner(a Approval) bool {
	leases, err := t.Leases()
	runner := t.gate.runner(a, leases)
	return err == nil && a.Execution.Error == "" && runner != "" && (runner != t.gate.id || t.gate.standing.Load())
}

// trigger marks a pending execution for its node to claim.
func (t *txn) trigger(a *Approval) error {
	if !a.awaitsRun() || a.Execution.TriggeredBy != "" {
		return nil
	}
	a.Execution.TriggeredBy = t.who.Self().Name
	return t.step(a, Pending, eventExecutionRequested)
}

// Follow waits for an approval's outcome. If the approval is or becomes allowed,
// and the caller may run it, it is run.
func (g *Gate) Follow(ctx context.Context, caller identities.Caller, f Following) (Outcome, error) {
	began := time.Now()
	woken, stop := g.watchers.watch(f.ApprovalID, f.Progress)
	defer stop()
	var now standing
	look := func() error {
		err := g.inTurn(ctx, func() (err error) {
			now, err = g.look(ctx, caller, f.ApprovalID)
			return err
		})
		if err != nil && ctx.Err() == nil && fault.CodeOf(err) == fault.Unavailable { // which would say that nothing was sent
			return fault.OutcomeUnknown.Errorf("cannot tell how approval %.80q stands, and its call may run: ask for it by that ID, rather than make the call again (%w)", f.ApprovalID, err)
		}
		return err
	}
	if err := look(); err != nil || now.settled {
		return now.Outcome, err
	}
	if now.ApprovalID != f.ApprovalID { // it was shortened, and so is not the topic to watch
		f.ApprovalID = now.ApprovalID
		return g.Follow(ctx, caller, f)
	}
	if f.Wait > 0 {
		switch end, err := g.beginWait(ctx, caller); {
		case err == nil:
			defer end()
		case now.Status == PendingApproval:
			return Outcome{}, err
		default: // no cap keeps an allowed call from running
			f.Wait, f.ForResult = 0, true
		}
	}

	var attempt <-chan struct{}
	hurry := g.patience.Done()
	for tried := false; ; {
		if now.mayRun {
			f.ForResult = true
			if now.runner == g.id && !tried {
				attempt, tried = g.attempt(now.ApprovalID), true
			}
		}
		underWay := attempt != nil || now.Status == Executing || now.runner != "" && now.runner != g.id && now.Code == ""
		wait := f.Wait
		if f.ForResult && underWay {
			wait = max(wait, defaultWait)
		}
		left := wait - time.Since(began)
		if left <= 0 {
			return now.Outcome, nil
		}
		select {
		case <-woken:
		case <-attempt:
			attempt = nil
		case <-time.After(left):
		case <-hurry:
			f.Wait, hurry = 0, nil
		case <-g.life.Done():
			return now.Outcome, nil
		case <-ctx.Done():
			return Outcome{}, ctx.Err()
		}
		if err := look(); err != nil || now.settled {
			return now.Outcome, err
		}
	}
}

// standing is where an approval stands for one caller.
type standing struct {
	Outcome
	settled bool
	// mayRun is set when the execution is pending and the caller may run it.
	mayRun bool
	// runner is the node that a pending execution is waiting for, if any.
	runner string
	// untriggered is set if nobody has asked for the run that the caller may ask for,
	// and owed if this hands the requester its outcome.
	untriggered, owed bool
}

// look reads an approval for a caller who follows it. That triggers an
// execution that the caller may run, and consumes the requester's outcome.
func (g *Gate) look(ctx context.Context, caller identities.Caller, id string) (standing, error) {
	for {
		now, err := as(ctx, g.read, caller, func(t *txn) (standing, error) { return t.look(id) })
		if err == nil && now.owed {
			err = g.consume(ctx, now.ApprovalID)
		}
		if err != nil {
			return standing{}, err
		}
		if !now.untriggered {
			return now, nil
		}
		_, err = as(ctx, g.write, caller, func(t *txn) (request, error) {
			r, err := t.readable(now.ApprovalID)
			if err == nil && t.mayRun(r) == nil {
				err = t.trigger(&r.Approval)
			}
			return r, err
		})
		if err != nil {
			return standing{}, err
		}
	}
}

func (t *txn) look(id string) (standing, error) {
	r, err := t.readable(id)
	if err != nil {
		return standing{}, err
	}
	now := standing{settled: r.settled(), owed: t.owesConsumption(r.Approval), mayRun: r.awaitsRun() && !r.Grounds.RunByClient && t.mayRun(r) == nil}
	if now.mayRun {
		leases, err := t.Leases()
		if err != nil {
			return now, err
		}
		now.runner, now.untriggered = t.gate.runner(r.Approval, leases), r.Execution.TriggeredBy == ""
	}
	now.Outcome, err = t.outcome(r)
	return now, err
}

// consume notes that a requester has read an outcome. That was on a snapshot, since
// an outcome never changes, and may be large.
func (g *Gate) consume(ctx context.Context, id string) error {
	return g.write(ctx, func(t *txn) error {
		a, err := t.approval(ApprovalQuery{ID: id, Brief: true})
		if err != nil || !a.ConsumedAt.IsZero() {
			return err
		}
		return t.consume(&a)
	})
}

// owesConsumption reports whether showing a to the caller hands over its outcome.
func (t *txn) owesConsumption(a Approval) bool {
	return t.isRequester(a) && a.settled() && a.ConsumedAt.IsZero()
}
