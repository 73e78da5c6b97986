package approvals_test

import (
	"errors"
	"testing"

	"overslash/identities"
	"overslash/internal/base/fault"
	"overslash/internal/testkit"
)

func TestASubAgentNamedAfterAnIDDrawsAwayNoRevocation(t *testing.T) {
	w := newWorld(t, setup{})
	for _, name := range []string{w.worker.ConnectionID, w.worker.ConnectionID[:6], w.planner.IdentityID} {
		testkit.Must(w.AddAgent(t.Context(), w.planner, identities.NewAgent{Name: name}))(t)
	}
	wantGone := func(who identities.Caller) {
		t.Helper()
		if _, err := w.Whoami(t.Context(), who); !errors.Is(err, fault.Unauthenticated) {
			t.Errorf("it still authenticates: %v", err)
		}
	}
	testkit.Must(w.RevokeConnection(t.Context(), w.alice, w.worker.ConnectionID[:6]))(t)
	wantGone(w.worker)
	testkit.Must(w.RemoveIdentity(t.Context(), w.alice, w.planner.IdentityID, identities.Agent))(t)
	wantGone(w.planner)
}
