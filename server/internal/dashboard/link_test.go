package dashboard_test

import (
	"encoding/json"
	"net/http"
	"strings"
	"testing"
	"time"

	"overslash/approvals"
	"overslash/identities"
	"overslash/internal/testkit"
)

const publicURL = "https://approvals.example"

// withPhone returns a rig that sends bob signed links, and a function that waits
// for the paths of the next two.
func withPhone(t *testing.T, yaml ...string) (r *rig, links func() (allow, deny string)) {
	t.Helper()
	notices := make(chan string, 16)
	phone := testkit.Serve(t, http.HandlerFunc(func(_ http.ResponseWriter, r *http.Request) { notices <- r.Header.Get("Actions") }))
	r = newRig(t, strings.Join(yaml, "")+"public_url: "+publicURL+"\nsettings: {notify_delay: 0s, require_deny_reason: true}\n"+
		"channels: {phone: {type: ntfy, url: '"+phone+"/approvals', user: bob, signed_links: true}}")
	return r, func() (string, string) {
		t.Helper()
		var buttons []struct{ URL string }
		testkit.Check(t, json.Unmarshal([]byte(testkit.Receive(t, notices)), &buttons))
		equal(t, "the number of buttons", len(buttons), 3)
		return strings.TrimPrefix(buttons[1].URL, publicURL), strings.TrimPrefix(buttons[2].URL, publicURL)
	}
}

// dead checks that a link neither shows its request nor decides it.
func (r *rig) dead(link string, status int, why string) {
	r.t.Helper()
	r.anonymous().get(link).is(status).has(why).lacks("/notes/", "<form")
	r.anonymous().post(link, "reason=no").is(status).has(why).lacks("/notes/", "<form")
}

func TestOnlyAPostFromItsOwnPageUsesALink(t *testing.T) {
	r, links := withPhone(t)
	id := r.hold()
	allow, _ := links()
	r.anonymous().get(allow).is(http.StatusOK).has("/notes/1.md", "hello", "decides as <strong>bob", "Allow once")
	r.anonymous().send(http.MethodHead, allow, "").is(http.StatusOK)
	r.anonymous().with("Sec-Fetch-Site", "cross-site").post(allow, "").is(http.StatusForbidden)
	equal(t, "the status", r.approval(id).Status, approvals.Pending)

	receipt := "/links/done?approval=" + id + "&verb=allow"
	answer := r.anonymous().post(allow, "resolution=deny").leadsTo(receipt)
	equal(t, "the cookie", answer.Header().Get("Set-Cookie"), "")
	equal(t, "the status", r.approval(id).Status, approvals.Allowed)
	r.anonymous().get(receipt).has("Allowed", "/approvals/"+id)
}

func TestLinkDecidesAsItsReviewerWhoeverIsSignedIn(t *testing.T) {
	r, links := withPhone(t)
	id := r.hold()
	_, deny := links()
	r.alice().post(deny, "").is(http.StatusBadRequest).has("needs a reason", "required>")
	r.alice().post(deny, "reason=Not+today").is(http.StatusSeeOther)
	denied := r.approval(id)
	equal(t, "the decision", string(denied.Status)+" by "+denied.DecidedBy+": "+denied.Reason, "denied by bob: Not today")
}

func TestUsedLinkAndItsTwinAreDead(t *testing.T) {
	r, links := withPhone(t)
	r.hold()
	allow, deny := links()
	r.anonymous().post(allow, "").is(http.StatusSeeOther)
	r.dead(allow, http.StatusConflict, "already allowed by bob")
	r.dead(deny, http.StatusConflict, "already allowed by bob")
}

func TestExpiredLinkIsDead(t *testing.T) {
	r, links := withPhone(t)
	r.hold()
	allow, _ := links()
	r.home.Clock.Advance(time.Hour)
	r.dead(allow, http.StatusUnauthorized, "has expired")
}

func TestChangedLinkIsDead(t *testing.T) {
	r, links := withPhone(t)
	id := r.hold()
	allow, deny := links()
	half := len(allow) / 2
	for _, link := range []string{allow[:len(allow)-1], allow + "A", allow[:half] + "A" + allow[half:], allow[:len(allow)-10] + deny[len(deny)-10:]} {
		r.dead(link, http.StatusUnauthorized, "not valid")
	}
	equal(t, "the status", r.approval(id).Status, approvals.Pending)
}

func TestRemovedReviewersLinkIsDead(t *testing.T) {
	r, links := withPhone(t)
	r.hold()
	allow, _ := links()
	testkit.Must(r.gate.RemoveIdentity(t.Context(), r.node.Owner, "bob", identities.User))(t)
	r.dead(allow, http.StatusForbidden, "can no longer decide")
}

func TestOurOwnFailureIsLoggedWithoutTheLinkAndShownWithoutItsCause(t *testing.T) {
	r, links := withPhone(t)
	r.hold()
	allow, _ := links()
	r.node.Stop()
	r.dead(allow, http.StatusServiceUnavailable, "its log says why")
	if log := r.log.String(); !strings.Contains(log, "/links/{token}") || strings.Contains(log, strings.TrimPrefix(allow, "/links/")) {
		t.Errorf("want the route in the log, and not the token:\n%s", log)
	}
}

func TestALinkFromBeforeARestoreDeniesButDoesNotAllow(t *testing.T) {
	r, links := withPhone(t)
	id := r.hold()
	allow, deny := links()
	r.markRestored(id)
	r.dead(allow, http.StatusConflict, "may already have run")
	r.anonymous().get(deny).is(http.StatusOK).has("may already have run")
}
