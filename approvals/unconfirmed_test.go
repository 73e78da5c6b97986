package approvals_test

import (
	"context"
	"slices"
	"sync/atomic"
	"testing"

	"overslash/approvals"
	"overslash/internal/base/fault"
	"overslash/internal/testkit"
)

// doubtingStore commits the first update that logs an event of one type, and says that
// it cannot tell. With goesDown, it cannot be read after that.
type doubtingStore struct {
	approvals.Store
	eventType string
	goesDown  bool
	doubted   atomic.Bool
}

func (s *doubtingStore) Update(ctx context.Context, fn func(approvals.Tx) error) error {
	var logged []string
	err := s.Store.Update(ctx, func(tx approvals.Tx) error { return fn(notingTx{tx, &logged}) })
	if err == nil && slices.Contains(logged, s.eventType) && !s.doubted.Swap(true) && !s.goesDown {
		return fault.OutcomeUnknown.Errorf("the reply was lost")
	}
	return err
}

func (s *doubtingStore) View(ctx context.Context, fn func(approvals.Tx) error) error {
	if s.goesDown && s.doubted.Load() {
		return errDisk
	}
	return s.Store.View(ctx, fn)
}

type notingTx struct {
	approvals.Tx
	logged *[]string
}

func (tx notingTx) Append(events ...approvals.Event) error {
	for _, e := range events {
		*tx.logged = append(*tx.logged, e.Type)
	}
	return tx.Tx.Append(events...)
}

func TestClaimWithAnUnknownOutcomeIsHandedBackUnsent(t *testing.T) {
	w := newWorld(t, setup{})
	id := w.allowed(note)
	equal(t, w.through(&doubtingStore{Store: w.node.DB, eventType: "approval.execution_started"}, w.node.Upstreams).finish(id).Status, approvals.Allowed)
	w.sent(0)
	equal(t, w.finish(id).Status, approvals.Executed)
	w.sent(1)
}

func TestResultWithAnUnknownOutcomeIsLoggedOnce(t *testing.T) {
	w := newWorld(t, setup{})
	id, doubting := w.allowed(note), w.through(&doubtingStore{Store: w.node.DB, eventType: "approval.executed"}, w.node.Upstreams)
	equal(t, doubting.finish(id).Status, approvals.Executed)
	testkit.Check(t, doubting.Close())
	equal(t, w.events(approvals.AuditFilter{ApprovalID: id})[0].Type, "approval.executed")
}

func TestCallThatWasStoredIsNeverReportedAsUnavailable(t *testing.T) {
	w := newWorld(t, setup{})
	broken := w.through(&doubtingStore{Store: w.node.DB, eventType: "approval.raised", goesDown: true}, w.node.Upstreams)
	equal(t, fault.CodeOf(errOf(broken.Call(t.Context(), w.worker, note))), fault.OutcomeUnknown)
}
