package notify_test

import (
	"encoding/json"
	"fmt"
	"testing"

	"overslash/approvals"
	"overslash/identities"
	"overslash/internal/base/fault"
	"overslash/internal/testkit"
)

func TestAPolicyIsAnnouncedOnlyOnItsOwnChannels(t *testing.T) {
	t.Parallel()
	usual, oncall := newReceiver(t), newReceiver(t)
	r := newRig(t, atOnce+fmt.Sprintf(`channels: {usual: %s, oncall: %s}
policies:
  - {name: deploys, action: require_approval, when: action == "deploy", notify: [oncall]}
  - {name: commands, action: require_approval, when: action == "run"}`, usual.ntfy(), oncall.ntfy("policies_only: true")))
	for _, c := range []struct {
		action string
		heard  *receiver
	}{{"deploy", oncall}, {"write_file", usual}, {"run", usual}} {
		c.heard.wantNext(r.call(r.coder, c.action, nil).ApprovalID)
	}
	oncall.wantNext(r.call(r.coder, "deploy", json.RawMessage(`{"replicas":1}`)).ApprovalID)
}

func TestEachApproversLinkIsOneVoteOnTheCallAsItThenRead(t *testing.T) {
	t.Parallel()
	bobs, carols := newReceiver(t), newReceiver(t)
	r := newRig(t, "")
	r.Configure(fmt.Sprintf(`public_url: %s
services: {files: {%s, actions: {deploy: {editable: [replicas]}}}}
channels: {bobs: %s, carols: %s}
policies: [{name: two, action: require_approval, approvers: [bob, carol], quorum: 2}]
`, publicURL, testkit.NewUpstream(t).YAML(), bobs.ntfy("user: bob, signed_links: true"), carols.ntfy("user: carol, signed_links: true")) + atOnce + testkit.Everyone)
	r.stop()
	r.start()
	bob := r.user(identities.NewUser{Name: "bob"})
	r.user(identities.NewUser{Name: "carol"})
	l := linked{rig: r, id: r.call(r.coder, "deploy", nil).ApprovalID}
	allowLink := func(rec *receiver) string { return signedLinks.FindStringSubmatch(rec.wantNext(l.id).body)[1] }
	bobsLink, carolsLink := allowLink(bobs), allowLink(carols)

	if used := testkit.Must(r.Gate.UseLink(t.Context(), bobsLink, ""))(t); used.Approval.Status != approvals.Pending {
		t.Fatalf("one vote left it %s", used.Approval.Status)
	}
	l.wantRefused(bobsLink, fault.AlreadyResolved)

	edit := approvals.Decision{Resolution: approvals.Allow, Edits: map[string]json.RawMessage{"replicas": []byte("9")}}
	testkit.Must(r.Gate.Resolve(t.Context(), bob, l.id, edit))(t)
	l.wantRefused(carolsLink, fault.AlreadyResolved)
	if used := testkit.Must(r.Gate.UseLink(t.Context(), allowLink(carols), ""))(t); used.Approval.DecidedBy != "bob, carol" {
		t.Fatalf("it was decided by %q", used.Approval.DecidedBy)
	}
}
