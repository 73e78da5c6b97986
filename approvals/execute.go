package approvals

import (
	"bytes"
	"context"
	"errors"
	"fmt"
	"slices"
	"time"

	"overslash/internal/base/fault"
	"overslash/internal/base/spool"
	"overslash/permissions"
)

const (
	maxStoredResult = 16 << 20
	// lateness is how long after its time-out a call's result is still logged.
	lateness = 10 * time.Minute
	// sendGrace lets a sender that gave up at the time-out say so, before the call
	// is written off as sent with an unknown outcome.
	sendGrace = 500 * time.Millisecond
)

// execute makes one attempt at an approval's execution: connect, claim, send,
// record. Only the claim's winner sends, and the claim is on disk before it
// does, so no crash or race can make a call run twice.
//
// The caller holds the approval's place in g.runs.
func (g *Gate) execute(id string) error {
	var a Approval
	err := g.read(g.life, func(t *txn) (err error) {
		a, err = t.approval(ApprovalQuery{ID: id})
		return err
	})
	switch {
	case err != nil:
		return err
	case g.holds(a):
		// An earlier attempt here claimed it and could not record how it ended.
		return g.amend(g.life, id, Executing, (*txn).orphan)
	case !a.awaitsRun():
		return nil
	}

	c, unfit := g.rehearse(g.life, a)
	if err := g.life.Err(); err != nil {
		return err
	}
	if unfit != nil && fault.CodeOf(unfit) == fault.Unavailable {
		return g.postpone(g.life, a, unfit)
	}

	// From here on, neither a client nor a shutdown interrupts it.
	ctx := context.WithoutCancel(g.life)
	var won bool
	err = g.write(ctx, func(t *txn) error {
		won = false
		current, err := t.approval(ApprovalQuery{ID: id, Brief: true})
		if err == nil && current.awaitsRun() {
			won, err = t.claim(&current, c, unfit)
		}
		return err
	})
	if won && errors.Is(err, fault.OutcomeUnknown) {
		// The claim may stand, but nothing was sent on it.
		unused := answer{err: fmt.Errorf("the database did not confirm its claim; %w", ErrNotSent)}
		return g.persist(ctx, func(t *txn) error { return t.finish(id, unused) })
	}
	if err != nil || !won {
		return err
	}
	return g.send(ctx, a, c)
}

// holds reports whether a is executing under this node's claim. A write that is
// tried again must never undo the claim that another node has made since.
func (g *Gate) holds(a Approval) bool { return a.callStatus() == Executing && a.Execution.Node == g.id }

// amend changes an approval, provided its call still has the given status.
func (g *Gate) amend(ctx context.Context, id string, status Status, change func(*txn, *Approval) error) error {
	return g.write(ctx, func(t *txn) error {
		a, err := t.approval(ApprovalQuery{ID: id, Brief: true})
		if err != nil || a.callStatus() != status {
			return err
		}
		return change(t, &a)
	})
}

// codeChanged marks the refusal of a call that is no longer what was approved.
const codeChanged fault.Code = "call_changed"

// rehearse connects to the upstream and checks that the stored call still means
// what it meant when it was approved.
func (g *Gate) rehearse(ctx context.Context, a Approval) (call, error) {
	service, known := g.services.Service(a.Service)
	if !known || service.Info().Definition != a.Definition {
		return call{}, codeChanged.Errorf("the service %s was changed or removed after the call was made", a.Service)
	}
	if err := service.Ready(ctx); err != nil {
		return call{}, err
	}
	c, err := g.prepare(ctx, Request{Service: a.Service, Action: a.Action, Params: a.Params, dir: a.Grounds.Dir, project: a.Grounds.Project})
	switch {
	case err != nil && fault.CodeOf(err) == fault.Unavailable:
		return c, err
	case err != nil:
		// The cause may quote an argument, and this text goes into the log.
		return c, codeChanged.Errorf("the action was removed, or no longer accepts these arguments (%s)", fault.CodeOf(err))
	case c.service.Info().Definition != a.Definition:
		return c, fault.Unavailable.Errorf("the service %s is being reloaded", a.Service)
	case c.trespass != nil:
		return c, c.trespass
	case !bytes.Equal(c.Params, a.Params):
		return c, codeChanged.Errorf("the action's schema has changed, and now reads the arguments differently")
	case !a.hasKeys(c.keys):
		return c, codeChanged.Errorf("the call now derives other keys than were approved, as it would if a link had been changed")
	}
	return c, nil
}

// hasKeys reports whether a was approved with these keys. Format 1, which stored no
// summary, read shell lines less closely: of its calls, only the other keys are compared.
func (a Approval) hasKeys(keys []permissions.Key) bool {
	if a.Grounds.Summary != "" {
		return permissions.SameKeys(keys, a.Grounds.Keys)
	}
	ofLine := func(k permissions.Key) bool { return k.Kind == permissions.Command || k.Kind == "" }
	return permissions.SameKeys(slices.DeleteFunc(slices.Clone(keys), ofLine), slices.DeleteFunc(slices.Clone(a.Grounds.Keys), ofLine))
}

// claim takes a pending execution for this node, after checking the requester and the
// call once more. If that refuses it, or asks for more than the allow it got, it is cancelled.
func (t *txn) claim(a *Approval, c call, refusal error) (won bool, err error) {
	chain, err := t.Chain(a.Requester.ID)
	if err != nil {
		return false, err
	}
	if !chain.LiveAt(t.Now()) {
		refusal = fault.Unauthenticated.Errorf("%s was removed or has expired", a.Requester.Name)
	}
	if refusal == nil {
		if refusal, err = t.checkAllowed(request{*a, chain}, c); err != nil {
			return false, err
		}
	}
	if refusal != nil {
		return false, t.callOff(a, string(fault.CodeOf(refusal)), refusal.Error())
	}
	if err := t.ensureLease(); err != nil {
		return false, err
	}
	e := a.Execution
	e.Status, e.Node, e.StartedAt, e.ErrorCode, e.Error = Executing, t.gate.id, t.Now(), "", ""
	return true, t.step(a, Pending, eventExecutionStarted)
}

// postpone notes why a pending execution could not be sent. It stays pending.
func (g *Gate) postpone(ctx context.Context, seen Approval, cause error) error {
	delayed := *seen.Execution
	if delayed.explain(string(fault.Unavailable), cause.Error()); delayed.Error == seen.Execution.Error {
		return nil
	}
	return g.amend(ctx, seen.ID, Allowed, func(t *txn, a *Approval) error {
		a.Execution.ErrorCode, a.Execution.Error = delayed.ErrorCode, delayed.Error
		return t.step(a, Pending, eventExecutionDelayed)
	})
}

type answer struct {
	result Result
	err    error
}

// send invokes a claimed call and records how it ended.
func (g *Gate) send(ctx context.Context, a Approval, c call) error {
	ctx, results := spool.WithScope(ctx) // a large result keeps its share of memory until it is stored
	defer results.Release()
	timeout := c.timeout(g.config().settings(a.Org))
	listening, hangUp := context.WithTimeout(ctx, timeout+lateness)
	answered := make(chan answer, 1)
	go func() {
		defer hangUp()
		result, err := g.invoke(listening, c, Invocation{
			Action: c.action, Params: a.Params, SendBy: time.Now().Add(timeout), MaxResult: maxStoredResult,
			Progress: func(p Progress) { g.watchers.report(a.ID, p) },
		})
		answered <- answer{result, err}
	}()

	timer := time.NewTimer(timeout + sendGrace)
	defer timer.Stop()
	select {
	case got := <-answered:
		return g.persist(ctx, func(t *txn) error { return t.finish(a.ID, got) })
	case <-timer.C:
	}
	err := g.persist(ctx, func(t *txn) error {
		return t.conclude(a.ID, func(e *Execution) { e.timeOut(timeout) })
	})
	g.background.Go(func() {
		defer context.AfterFunc(g.life, hangUp)()
		if got := <-answered; got.err == nil {
			g.report(g.write(ctx, func(t *txn) error { return t.finish(a.ID, got) }), "cannot log a late result")
		}
	})
	return err
}

// persist retries a write that records what has already happened, for as long
// as the gate is open.
func (g *Gate) persist(ctx context.Context, fn func(*txn) error) error {
	for {
		err := g.write(ctx, fn)
		if err == nil {
			return nil
		}
		g.report(err, "cannot record an execution's end; trying again")
		select {
		case <-g.life.Done():
			return err
		case <-time.After(tick):
		}
	}
}

// finish records an upstream's answer, or hands back a claim that was not used.
func (t *txn) finish(id string, got answer) error {
	if !errors.Is(got.err, ErrNotSent) {
		return t.conclude(id, func(e *Execution) { e.conclude(got.result, got.err) })
	}
	a, err := t.approval(ApprovalQuery{ID: id, Brief: true})
	if err != nil || !t.gate.holds(a) {
		return err
	}
	e := a.Execution
	e.Status, e.Node, e.StartedAt = Pending, "", time.Time{}
	e.explain(string(fault.Unavailable), got.err.Error())
	return t.step(&a, Executing, eventExecutionDelayed)
}

// conclude ends an execution that this node claimed. If it has been given up
// for lost in the meantime, that stands, and the real end is only logged.
func (t *txn) conclude(id string, end func(*Execution)) error {
	a, err := t.approval(ApprovalQuery{ID: id, Brief: true})
	if err != nil {
		return err
	}
	late, stored := !t.gate.holds(a), *a.Execution
	end(a.Execution)
	a.Execution.FinishedAt = t.Now()
	switch {
	case late && a.Execution.Status == stored.Status && a.Execution.ErrorCode == stored.ErrorCode:
		return nil // an earlier try has recorded it, and could not tell
	case late:
		return t.Append(t.executionEvent(eventLateResult, a))
	case a.Execution.Status == Failed:
		return t.step(&a, Executing, eventExecutionFailed)
	}
	if err := t.step(&a, Executing, eventExecuted); err != nil || a.Remember == nil {
		return err
	}
	return t.keepRules(a)
}
