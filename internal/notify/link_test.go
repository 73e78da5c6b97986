package notify_test

import (
	"encoding/base64"
	"encoding/json"
	"fmt"
	"path/filepath"
	"regexp"
	"strings"
	"testing"
	"time"

	"overslash/approvals"
	"overslash/identities"
	"overslash/internal/app/node"
	"overslash/internal/base/fault"
	"overslash/internal/base/wire"
	"overslash/internal/testkit"
)

var signedLinks = regexp.MustCompile(`Allow: ` + publicURL + `/links/(\S+)\nDeny: ` + publicURL + `/links/(\S+)`)

// linked is an approval of bob's, and the links that were sent to him.
type linked struct {
	*rig
	bot             identities.Caller
	id, allow, deny string
	shared, app     *receiver
}

func newLinked(t *testing.T) linked {
	t.Helper()
	phone, shared, app := newReceiver(t), newReceiver(t), newReceiver(t)
	r := newRig(t, atOnce+fmt.Sprintf("channels: {phone: %s, shared: %s, app: %s}", phone.ntfy("user: bob, signed_links: true"), shared.ntfy(), app.webhook()))
	bot := r.agent(r.user(identities.NewUser{Name: "bob"}), "bot")
	id := r.raise(bot, "a.md")
	tokens := signedLinks.FindStringSubmatch(phone.wantNext(id).body)
	if tokens == nil {
		t.Fatal("the notification has no signed links")
	}
	return linked{r, bot, id, tokens[1], tokens[2], shared, app}
}

func (l linked) wantRefused(token string, want fault.Code) {
	l.t.Helper()
	_, inspected := l.Gate.InspectLink(l.t.Context(), token)
	_, used := l.Gate.UseLink(l.t.Context(), token, "")
	for _, err := range []error{inspected, used} {
		if err == nil || fault.CodeOf(err) != want {
			l.t.Errorf("got %v, want %s", err, want)
		}
	}
}

func (l linked) wantStatus(want approvals.Status, by string) {
	l.t.Helper()
	if a := testkit.Must(l.Gate.Get(l.t.Context(), l.Owner, l.id))(l.t); a.Status != want || a.DecidedBy != by {
		l.t.Errorf("the approval is %s by %q, want %s by %q", a.Status, a.DecidedBy, want, by)
	}
}

func TestSignedLinkDecidesOnceAsItsReviewer(t *testing.T) {
	t.Parallel()
	for _, outcome := range []approvals.Status{approvals.Allowed, approvals.Denied} {
		l := newLinked(t)
		token := map[approvals.Status]string{approvals.Allowed: l.allow, approvals.Denied: l.deny}[outcome]
		testkit.Must(l.Gate.InspectLink(t.Context(), token))(t)
		l.wantStatus(approvals.Pending, "")

		testkit.Must(l.Gate.UseLink(t.Context(), token, ""))(t)
		l.wantRefused(l.allow, fault.AlreadyResolved)
		l.wantRefused(l.deny, fault.AlreadyResolved)
		l.wantStatus(outcome, "bob")
	}
}

func TestSignedLinkThatIsSentAfterARestoreDecides(t *testing.T) {
	phone := newReceiver(t)
	r := newRig(t, "settings: {notify_delay: 1m}\nchannels: {phone: "+phone.ntfy("user: alice, signed_links: true")+"}")
	id, backup := r.raise(r.coder, "a.md"), filepath.Join(t.TempDir(), "backup")
	testkit.Check(t, r.BackUp(t.Context(), backup))
	r.stop()
	r.Dir = node.Home(backup)
	r.Clock.Advance(time.Minute)
	r.start()
	used := testkit.Must(r.Gate.UseLink(t.Context(), signedLinks.FindStringSubmatch(phone.wantNext(id).body)[1], ""))(t)
	if !used.Approval.Restored || used.Approval.Status != approvals.Allowed {
		t.Fatalf("the link left it as %+v", used.Approval)
	}
}

func TestSignedLinkExpiresWithItsApproval(t *testing.T) {
	t.Parallel()
	l := newLinked(t)
	l.Clock.Advance(time.Hour - time.Millisecond)
	testkit.Must(l.Gate.InspectLink(t.Context(), l.allow))(t)
	l.Clock.Advance(time.Millisecond)
	l.wantRefused(l.allow, fault.Unauthenticated)
}

func TestSignedLinkWithAnyFieldChangedIsRefused(t *testing.T) {
	t.Parallel()
	l := newLinked(t)
	payload, signature, _ := strings.Cut(l.deny, ".")
	claims := string(testkit.Must(base64.RawURLEncoding.DecodeString(payload))(t))
	var fields map[string]json.RawMessage
	testkit.Check(t, json.Unmarshal([]byte(claims), &fields))
	changes := map[string]json.RawMessage{
		"o": wire.Encode("acme"), "a": wire.Encode(l.raise(l.bot, "b.md")), "r": wire.Encode(l.Owner.IdentityID),
		"v": wire.Encode(approvals.Allow), "e": wire.Encode(l.Clock.Now().Add(2 * time.Hour).UnixMicro()),
	}
	for name := range fields {
		changed := strings.Replace(claims, fmt.Sprintf("%q:%s", name, fields[name]), fmt.Sprintf("%q:%s", name, changes[name]), 1)
		l.wantRefused(base64.RawURLEncoding.EncodeToString([]byte(changed))+"."+signature, fault.Unauthenticated)
	}
	for _, token := range []string{"", payload, payload + ".", l.deny[:len(l.deny)-1], newLinked(t).allow} {
		l.wantRefused(token, fault.Unauthenticated)
	}
	l.wantStatus(approvals.Pending, "")
}

func TestSignedLinkOfARemovedReviewerIsRefused(t *testing.T) {
	t.Parallel()
	l := newLinked(t)
	testkit.Must(l.Gate.RemoveIdentity(t.Context(), l.Owner, "bob", identities.User))(t)
	l.wantRefused(l.allow, fault.NotInYourChain)
}

func TestSignedLinkGoesNowhereButItsOwnChannel(t *testing.T) {
	t.Parallel()
	l := newLinked(t)
	p := l.shared.wantNext(l.id)
	wantNoText(t, fmt.Sprint(p.Header, p.body), "/links/")

	reply := l.call(l.bot, "write_file", json.RawMessage(`{"path":"/notes/a.md","content":"hello"}`))
	view := testkit.Must(l.Gate.Get(t.Context(), l.bot, l.id))(t)
	used := testkit.Must(l.Gate.UseLink(t.Context(), l.deny, ""))(t)
	audit := testkit.Must(l.Gate.Audit(t.Context(), l.Owner, approvals.AuditFilter{}))(t)

	for _, text := range []string{
		string(wire.Encode([]any{reply, view, used, audit})), l.log.String(),
		l.app.next().body, l.app.next().body, l.app.next().body,
	} {
		wantNoText(t, text, "/links/", l.allow, l.deny)
	}
}
