package approvals_test

import (
	"testing"
	"time"

	"overslash/approvals"
	"overslash/internal/base/fault"
	"overslash/internal/testkit"
)

func TestNodeKeepsHistoryOnlyForTheRetention(t *testing.T) {
	w := newWorld(t, setup{settings: "retention: 30d, approval_ttl: 1h"})
	old := w.resolve(w.alice, w.raise(w.worker, note), deny).ID
	w.home.Clock.Advance(20 * 24 * time.Hour)
	recent := w.resolve(w.alice, w.raise(w.worker, write("/notes/b")), deny).ID
	w.home.Clock.Advance(11 * 24 * time.Hour)

	tail := testkit.Must(w.Tail(t.Context(), w.alice, approvals.FromNow))(t)
	defer tail.Close()
	w.home.Start()
	for len(w.events(approvals.AuditFilter{Type: "audit.pruned"})) == 0 {
		inBackground(t, func() ([]approvals.Event, error) { return tail.Next(t.Context()) })()
	}
	is(t, errOf(w.Get(t.Context(), w.alice, old)), fault.NotFound)
	equal(t, w.get(recent).Status, approvals.Denied)

	v := testkit.Must(w.VerifyAudit(t.Context(), w.alice))(t)
	equal(t, v.Faults, nil)
	equal(t, v.Pruned > 0 && v.Pruned+v.Events == v.LastID, true)
	is(t, errOf(w.VerifyAudit(t.Context(), w.planner)), fault.NotInYourChain)
}
