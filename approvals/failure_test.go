package approvals_test

import (
	"context"
	"errors"
	"sync/atomic"
	"testing"

	"overslash/approvals"
	"overslash/internal/base/fault"
	"overslash/internal/testkit"
)

var errDisk = errors.New("disk I/O error")

// failingStore fails the one method of its transactions that is named.
type failingStore struct {
	approvals.Store
	method string
}

func (s failingStore) View(ctx context.Context, fn func(approvals.Tx) error) error {
	return s.Store.View(ctx, func(tx approvals.Tx) error { return fn(failingTx{tx, s.method}) })
}

func (s failingStore) Update(ctx context.Context, fn func(approvals.Tx) error) error {
	return s.Store.Update(ctx, func(tx approvals.Tx) error { return fn(failingTx{tx, s.method}) })
}

type failingTx struct {
	approvals.Tx
	method string
}

func (tx failingTx) Rules(q approvals.RuleQuery) ([]approvals.Rule, error) {
	if tx.method == "Rules" {
		return nil, errDisk
	}
	return tx.Tx.Rules(q)
}

func (tx failingTx) Append(events ...approvals.Event) error {
	if tx.method == "Append" {
		return errDisk
	}
	return tx.Tx.Append(events...)
}

func TestDatabaseErrorFailsClosed(t *testing.T) {
	w := newWorld(t, setup{})
	pending, allowed := w.raise(w.planner, note), w.allowed(note)
	for _, method := range []string{"Rules", "Append"} {
		broken := w.through(failingStore{w.node.DB, method}, w.node.Upstreams)
		is(t, errOf(broken.Call(t.Context(), w.alice, note)), errDisk)
		is(t, errOf(broken.Resolve(t.Context(), w.alice, pending, allow)), errDisk)
		equal(t, broken.finish(allowed).Status, approvals.Allowed)
	}
	equal(t, w.get(pending).Status, approvals.Pending)
	w.sent(0)
}

func TestReadsStopWhileTheLogCannotBeWritten(t *testing.T) {
	w := newWorld(t, setup{})
	w = w.through(failingStore{w.node.DB, "Append"}, w.node.Upstreams)
	read := request("read_file", `{"path":"/x"}`)
	w.call(w.worker, read)
	is(t, errOf(w.Audit(t.Context(), w.alice, approvals.AuditFilter{})), errDisk)
	is(t, errOf(w.Call(t.Context(), w.worker, read)), fault.Unavailable)
	w.sent(1)
}

// deafServices connect, but take no call before its time is up.
type deafServices struct{ approvals.Services }

func (d deafServices) Service(name string) (approvals.Service, bool) {
	service, known := d.Services.Service(name)
	return deafService{service}, known
}

type deafService struct{ approvals.Service }

func (deafService) Invoke(ctx context.Context, call approvals.Invocation) (approvals.Result, error) {
	ctx, cancel := context.WithDeadline(ctx, call.SendBy)
	defer cancel()
	<-ctx.Done()
	return approvals.Result{}, approvals.ErrNotSent
}

func TestCallNotSentByItsTimeoutIsNotLost(t *testing.T) {
	w := newWorld(t, setup{settings: "execution_timeout: 1ms"})
	deaf, id := w.through(w.node.DB, deafServices{w.node.Upstreams}), w.allowed(note)
	equal(t, deaf.finish(id).Status, approvals.Allowed)
	is(t, errOf(deaf.Call(t.Context(), w.alice, note)), fault.Unavailable)
	equal(t, deaf.events(approvals.AuditFilter{Type: "call.failed"})[0].Data.Code, "unavailable")
	w.configure(setup{})
	equal(t, w.finish(id).Status, approvals.Executed)
	w.sent(1)
}

// unsureStore calls after once each write has committed, and reports its error.
type unsureStore struct {
	approvals.Store
	after func() error
}

func (s unsureStore) Update(ctx context.Context, fn func(approvals.Tx) error) error {
	if err := s.Store.Update(ctx, fn); err != nil {
		return err
	}
	return s.after()
}

func TestHandingBackAClaimTwiceNeverUndoesAnotherNodes(t *testing.T) {
	w := newWorld(t, setup{settings: "execution_timeout: 1ms"})
	held, id := w.up.Hold("write_file"), w.allowed(note)
	var writes atomic.Int32
	handedBack, reclaimed, retried := make(chan struct{}), make(chan struct{}), make(chan struct{})
	unsure := w.through(unsureStore{w.node.DB, func() error {
		switch writes.Add(1) { // the first pins the tools, and the second is the claim
		case 3:
			close(handedBack)
			select {
			case <-reclaimed:
			case <-t.Context().Done():
			}
			return errDisk
		case 4:
			close(retried)
		}
		return nil
	}}, deafServices{w.node.Upstreams})
	go func() { _, _ = unsure.Follow(t.Context(), w.alice, approvals.Following{ApprovalID: id}) }()
	testkit.Receive(t, handedBack)
	w.configure(setup{})
	outcome := inBackground(t, func() (approvals.Outcome, error) { return w.Run(t.Context(), w.alice, id) })
	running := testkit.Receive(t, held)
	close(reclaimed)
	testkit.Receive(t, retried)
	status := w.get(id).CallStatus()
	running.Succeed()
	equal(t, status, approvals.Executing)
	equal(t, outcome().Status, approvals.Executed)
	w.sent(1)
}
