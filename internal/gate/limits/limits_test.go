package limits_test

import (
	"errors"
	"slices"
	"testing"

	"overslash/identities"
	"overslash/internal/base/fault"
	"overslash/internal/gate/limits"
	"overslash/internal/gate/record"
	"overslash/internal/testkit/gatetest"
)

func TestAUserSharesItsSlotsWithItsAgents(t *testing.T) {
	s := gatetest.New(t)
	var refused []string
	l := limits.New(limits.Options{
		View:    record.Narrow[identities.Tx](s.View),
		Limits:  func(string) limits.Limits { return limits.Limits{Waiters: 1} },
		Refused: func(limit string) { refused = append(refused, limit) },
	})
	worker := gatetest.Get(s, func(tx gatetest.Tx) (identities.Caller, error) {
		c, _, err := identities.Connect(tx, s.Alice, s.Worker.Self(), identities.APIKey)
		return identities.Caller{IdentityID: c.IdentityID, ConnectionID: c.ID}, err
	})
	end, err := l.BeginWait(t.Context(), identities.Caller{IdentityID: s.Alice.Self().ID})
	if err != nil {
		t.Fatal(err)
	}
	if _, err := l.BeginWait(t.Context(), worker); !errors.Is(err, fault.RateLimited) || !slices.Equal(refused, []string{"max_waiters"}) {
		t.Fatalf("a second waiter got %v, and the observer heard %q", err, refused)
	}
	end()
	end() // frees no second slot
	if _, err := l.BeginWait(t.Context(), worker); err != nil {
		t.Fatal(err)
	}
	if waiters, streams := l.InUse(); waiters != 1 || streams != 0 {
		t.Errorf("%d waiters and %d streams are counted, want 1 and 0", waiters, streams)
	}
}

func TestTheOldestPendingApprovalIsSupersededFirst(t *testing.T) {
	s := gatetest.New(t)
	oldest, _, newest := s.Hold(`{"n":1}`), s.Hold(`{"n":2}`), s.Hold(`{"n":3}`)
	got := gatetest.Get(s, func(tx gatetest.Tx) ([]string, error) { return limits.Superseded(tx, newest, 2, 0) })
	if !slices.Equal(got, []string{oldest.ID}) {
		t.Errorf("%q are superseded, want only %s", got, oldest.ID)
	}
}
