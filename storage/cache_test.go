package storage_test

import (
	"errors"
	"testing"
	"time"

	"overslash/approvals"
	"overslash/identities"
	"overslash/internal/testkit"
)

// standing is what a call asks of the store, in short.
type standing struct{ AutoCalls, Connected, Ruled, Pinned, Unconsumed, Due bool }

func askAll(tx approvals.Tx) (standing, error) {
	chain, err1 := tx.Chain("agent")
	connections, err2 := tx.Connections(identities.ConnectionQuery{KeyHash: "hash"})
	rules, err3 := tx.Rules(approvals.RuleQuery{IdentityIDs: []string{"agent"}})
	pins, err4 := tx.Pins("files", "write")
	same, err5 := tx.Approvals(approvals.ApprovalQuery{RequesterID: "agent", Unconsumed: &approvals.Lookup{Service: "files", Action: "write", Digest: "digest"}})
	due, err6 := tx.Due()
	return standing{len(chain) > 0 && chain[0].AutoCallOnApprove, len(connections) > 0, len(rules) > 0, len(pins) > 0, len(same) > 0, len(due.Approvals) > 0},
		errors.Join(err1, err2, err3, err4, err5, err6)
}

func TestRepeatedQuestionsFollowEveryChangeAndTheClock(t *testing.T) {
	s := newStore(t)
	other := store{DB: testkit.Must(s.connect())(t), database: s.database}
	want, inAMinute := standing{Unconsumed: true}, s.clock.Now().Add(time.Minute)
	check := func() {
		t.Helper()
		for range 2 {
			equal(t, read(s, askAll), want)
		}
	}
	check()
	for _, step := range []struct {
		field  *bool
		change func(approvals.Tx) error
	}{
		{&want.Connected, func(tx approvals.Tx) error {
			return tx.PutConnection(identities.Connection{ID: "c", IdentityID: "agent", Kind: identities.APIKey, KeyHash: "hash", CreatedAt: tx.Now(), ExpiresAt: inAMinute})
		}},
		{&want.Ruled, func(tx approvals.Tx) error {
			r := approvals.Rule{ID: "r", IdentityID: "agent", CreatedAt: tx.Now(), ExpiresAt: inAMinute}
			return errors.Join(r.Key.UnmarshalText([]byte("files:write:*")), tx.PutRule(r))
		}},
		{&want.Pinned, func(tx approvals.Tx) error {
			return tx.PutPin(approvals.Pin{Service: "files", Action: "write", Accepted: []byte("{}")})
		}},
		{&want.AutoCalls, func(tx approvals.Tx) error {
			agent := testkit.Must(tx.Chain("agent"))(t)[0]
			agent.AutoCallOnApprove = true
			return tx.PutIdentity(agent)
		}},
	} {
		// A transaction sees its own change, and nobody does once it is rolled back.
		undo := errors.New("undo")
		equal(t, errors.Is(s.try(func(tx approvals.Tx) error {
			testkit.Must(askAll(tx))(t)
			testkit.Check(t, step.change(tx))
			equal(t, testkit.Must(askAll(tx))(t) != want, true)
			return undo
		}), undo), true)
		check()
		other.write(step.change)
		*step.field = true
		check()
	}

	before := want
	s.clock.Advance(time.Hour)
	want.Connected, want.Ruled, want.Due = false, false, true
	check()
	s.clock.Advance(-time.Hour)
	want = before
	check()
	other.tamper("UPDATE approvals SET status = 'denied', decided_at = 1, consumed_at = 1")
	want.Unconsumed = false
	check()
	other.tamper("UPDATE approvals SET consumed_at = NULL")
	want.Unconsumed = true
	check()
}
