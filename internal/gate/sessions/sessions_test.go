package sessions_test

import (
	"slices"
	"testing"

	"overslash/identities"
	"overslash/internal/gate/audit"
	"overslash/internal/gate/record"
	"overslash/internal/gate/sessions"
	"overslash/internal/testkit/gatetest"
)

func TestASessionWaitsWhileItsApprovalIsPending(t *testing.T) {
	s := gatetest.New(t)
	r := s.Hold(`{}`)
	events := audit.Builder{Now: s.Now}
	call := events.Call(s.Worker.Self(), r.Lookup(), record.Origin{RunID: "run"}, record.Executing, "write")
	call.ApprovalID = r.ID
	after := func(e audit.Entry) sessions.SessionView {
		return gatetest.Get(s, func(tx gatetest.Tx) (sessions.SessionView, error) {
			if err := sessions.Track(tx, identities.Principal{}, []audit.Entry{e, e}); err != nil {
				return sessions.SessionView{}, err
			}
			return sessions.Get(tx, s.Alice, "run")
		})
	}
	if v := after(audit.Entry{Call: call}); v.Status != sessions.WaitingInput || len(v.Calls) != 1 || len(v.WaitingOn) != 1 {
		t.Fatalf("told twice of one held call, the session is %+v", v)
	}

	r.Status, r.DecidedAt = record.Denied, s.Now
	s.Do(func(tx gatetest.Tx) error { return tx.UpdateApproval(r.Approval, record.Pending) })
	if v := after(audit.Entry{Event: events.Approval(audit.ApprovalResolved, r.Approval)}); v.Status != sessions.Running || v.Calls[0].Status != record.Denied {
		t.Fatalf("after the denial, the session is %+v", v)
	}
	if got := s.Logged(); !slices.Equal(got, []string{audit.SessionChanged, audit.SessionChanged}) {
		t.Errorf("the log has %q, want one event for each change", got)
	}
}
