package outbox_test

import (
	"slices"
	"testing"

	"overslash/identities"
	"overslash/internal/gate/audit"
	"overslash/internal/gate/outbox"
	"overslash/internal/testkit/gatetest"
)

func TestEachChannelGetsWhatIsMeantForIt(t *testing.T) {
	s := gatetest.New(t)
	r, alice := s.Hold(`{}`), s.Alice.Self()
	bob := identities.Identity{ID: "bob", Name: "bob", Org: alice.Org, Kind: identities.User, Email: "bob@example.com"}
	channels := []outbox.Channel{
		{Name: "team"}, {Name: "mail", ByEmail: true}, {Name: "policies", PoliciesOnly: true},
		{Name: "hook", Events: []string{"approval.*"}}, {Name: "rules", Events: []string{"rule.*"}}, {Name: "elsewhere", Org: "acme"},
	}
	pending := audit.Builder{Now: s.Now}.Approval(audit.ApprovalPending, r.Approval)
	events := gatetest.Get(s, func(tx gatetest.Tx) ([]audit.Event, error) {
		return outbox.Queue(tx, channels, []audit.Entry{{}, {Event: pending, Approval: &r.Approval, Reviewers: []identities.Identity{alice, bob}}})
	})
	var got []string
	for _, e := range events {
		for _, d := range e.Deliveries {
			got = append(got, d.Channel+" "+d.ReviewerID)
		}
	}
	if want := []string{"team " + alice.ID, "mail bob", "hook "}; len(events) != 1 || !slices.Equal(got, want) {
		t.Errorf("%d events are queued for %q, want one for %q", len(events), got, want)
	}
}
