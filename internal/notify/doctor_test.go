package notify_test

import (
	"fmt"
	"net/http"
	"strings"
	"testing"

	"overslash/identities"
	"overslash/internal/app/node"
	"overslash/internal/testkit"
)

// doctor returns the findings, one a line, after a test notification on any channel named.
func (r *rig) doctor(test string) string {
	opts := r.options()
	opts.TestChannel = test
	var report strings.Builder
	for _, f := range node.Diagnose(r.t.Context(), opts) {
		fmt.Fprintf(&report, "%s %s: %s\n", f.Status, f.Check, f.Detail)
	}
	return report.String()
}

func TestDoctorSaysWhyAChannelWouldReachNobody(t *testing.T) {
	t.Parallel()
	phone := newReceiver(t)
	r := newRig(t, "")
	r.Configure(`channels:
  chat: {type: slack, url: "${SLACK_WEBHOOK}"}
  mail: {type: email, smtp: "smtp://127.0.0.1", from: gate@example.com}
  phone: ` + phone.ntfy("user: alcie, signed_links: true"))
	wantText(t, r.doctor(""),
		"failed channel chat: overslash.yaml:2: channels.chat.url: the variable SLACK_WEBHOOK is not set",
		"ok channel mail: email, for every reviewer in every org",
		"warning channel mail: alice has no mail address, and gets no mail. Run: overslash user set alice --email",
		"warning channel phone: its org has no user alcie",
		"warning channel phone: there is no public_url")
	if len(phone.posts) > 0 {
		t.Error("a test notification was sent unasked")
	}
}

func TestDoctorSendsATestNoticeWhereItIsTold(t *testing.T) {
	t.Parallel()
	phone, app := newReceiver(t), newReceiver(t, status(http.StatusForbidden))
	r := newRig(t, fmt.Sprintf("channels: {phone: %s, app: %s}", phone.ntfy(), app.webhook()))

	wantText(t, r.doctor("phone"), "a test notification was sent")
	wantText(t, phone.next().body, "This is a test notification")
	if len(app.posts) > 0 {
		t.Error("a channel that was not named got a test notification")
	}
	wantText(t, r.doctor(node.AllChannels), "failed channel app", "403 Forbidden")
	app.wantEvent("channel.test", "")
	wantText(t, r.doctor("fax"), "failed channel fax: there is no such channel")
}

func TestTestMailGoesToTheOwnerAndNoOtherReviewer(t *testing.T) {
	t.Parallel()
	server := newMailServer(t, "starttls")
	r := server.rig(`smtp: "smtp://SERVER"`, "")
	r.user(identities.NewUser{Name: "aaron", Email: "aaron@example.com"})
	wantText(t, r.doctor("mail"), "failed channel mail: a test mail goes to")

	testkit.Must(r.Gate.SetUser(t.Context(), r.Owner, "alice", identities.UserChange{Email: new("alice@example.com")}))(t)
	wantText(t, r.doctor("mail"), "a test notification was sent")
	if to := server.next().to; to != "alice@example.com" {
		t.Errorf("the test mail went to %s", to)
	}
}
