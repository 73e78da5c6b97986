package authority_test

import (
	"errors"
	"testing"

	"overslash/identities"
	"overslash/internal/base/fault"
	"overslash/internal/gate/record"
	"overslash/internal/testkit/gatetest"
	"overslash/permissions"
)

func TestOnlySomeoneAboveTheRequesterDecides(t *testing.T) {
	s := gatetest.New(t)
	r := s.Hold(`{}`)
	byPolicy := r
	byPolicy.Grounds.Policy = &permissions.Terms{Name: "p", Approvers: []string{"alice"}, Quorum: 1}
	for name, c := range map[string]struct {
		who    identities.Principal
		byTool bool
		r      record.WithChain
		want   error
	}{
		"its user":                           {s.Alice, false, r, nil},
		"the requester":                      {s.Worker, false, r, fault.NotInYourChain},
		"a policy's approver":                {s.Alice, false, byPolicy, nil},
		"a model with an approver's API key": {s.Alice, true, byPolicy, fault.NotAnApprover},
	} {
		err := s.View(t.Context(), func(tx gatetest.Tx) error {
			who := tx.As(c.who)
			who.ByTool = c.byTool
			_, err := who.CheckDecide(c.r, record.Direct)
			return err
		})
		if !errors.Is(err, c.want) {
			t.Errorf("%s got %v, want %v", name, err, c.want)
		}
	}
}
