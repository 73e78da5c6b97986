package dashboard_test

import (
	"net/http"
	"strings"
	"testing"
	"time"

	"overslash/approvals"
	"overslash/internal/base/wire"
	"overslash/internal/testkit"
)

func TestReviewShowsAllThatADecisionNeeds(t *testing.T) {
	r := newRig(t, "")
	long := strings.Repeat("padding\n", 5000) + "the very end"
	id := r.call(r.worker, "edit_file", `{"old_text":"size: 10\n","new_text":"size: 40\n","path":"/app/db.yaml","count":3,"password":"hunter22","note":`+string(wire.Encode(long))+`}`)
	next := r.hold()
	r.signIn(r.bob).get("/approvals/"+id).is(http.StatusOK).lacks("hunter22", "autofocus", `id="bubble"`, `id="run"`).has(
		">bob<", ">planner<", ">worker<", "files:edit_file", "Medium risk", "Mind the config",
		`class="removed"`, "size: 10", `class="added"`, "size: 40",
		"Details", "/app/db.yaml", "Other arguments", "count <small>JSON", "[redacted]", long, "5001 lines",
		"has no rule", "until 1 Jan 2030, 13:00:00 UTC", "Allow once",
		"bob/planner/worker</strong> and <strong>bob/planner<", "edit_file on anything under /app/", "Deny",
		"/approvals/"+next, "Held for bob")
}

func TestRememberKeepsTheChosenTierForTheChosenTime(t *testing.T) {
	r := newRig(t, "")
	bob, page := r.signIn(r.bob), "/approvals/"+r.hold()
	bob.post(page+"/resolve", "resolution=allow_remember&tier=1&ttl=8h").leadsTo(page)
	bob.get(page).has("Allowed by bob", "If it succeeds", "Run now", "Cancel the call").lacks("Allow once")
	equal(t, "the calls before Run now", len(r.upstream.Calls()), 0)

	bob.post(page+"/call", "").leadsTo(page)
	bob.get(page).has("Done", "write_file done", "Remembered", "anything under /notes/", "Finished").lacks("Run now")
	rules := testkit.Must(r.gate.Rules(t.Context(), r.node.Owner, "bob/planner/worker"))(t)
	equal(t, "the number of rules", len(rules), 1)
	equal(t, "the rule", rules[0].Key.String(), "files:write_file:/notes/*")
	equal(t, "its life", rules[0].ExpiresAt.Sub(r.home.Clock.Now()), 8*time.Hour)

	bob.post(page+"/call", "").is(http.StatusConflict)
	equal(t, "the calls after a second click", len(r.upstream.Calls()), 1)
}

func TestFormThatIsUnclearDecidesNothing(t *testing.T) {
	r := newRig(t, "")
	bob, id := r.signIn(r.bob), r.hold()
	for _, form := range []string{
		"", "resolution=yes", "resolution=allow_remember", "resolution=allow_remember&tier=-1",
		"resolution=allow_remember&tier=4", "resolution=allow_remember&tier=0&ttl=soon", "resolution=allow&%zz",
	} {
		bob.post("/approvals/"+id+"/resolve?resolution=allow", form).is(http.StatusBadRequest)
	}
	equal(t, "the status", r.approval(id).Status, approvals.Pending)
}

func TestDenialCarriesItsReason(t *testing.T) {
	r := newRig(t, "settings: {require_deny_reason: true}")
	bob, id := r.signIn(r.bob), r.hold()
	page := "/approvals/" + id
	bob.post(page+"/resolve", "resolution=deny&reason=+").is(http.StatusBadRequest).has("needs a reason", "required>")
	tooLong := strings.Repeat("é", 1500)
	bob.post(page+"/resolve", "resolution=deny&reason="+tooLong).is(http.StatusRequestEntityTooLarge).has(tooLong + "</textarea>")

	bob.post(page+"/resolve", "resolution=deny&reason=Not%0D%0Atoday").leadsTo(page)
	equal(t, "the reason", r.approval(id).Reason, "Not\ntoday")
	bob.get(page).has("Denied by bob", "It did not run", "<q>Not today</q>").lacks(`Not\ntoday`)
}

func TestLoserOfARaceSeesWhoWon(t *testing.T) {
	r := newRig(t, "")
	id := r.decided(approvals.Deny)
	r.signIn(r.bob).post("/approvals/"+id+"/resolve", "resolution=allow").is(http.StatusConflict).
		has("already denied by alice", "changed nothing", "/notes/1.md", "Denied by alice")
	equal(t, "the status", r.approval(id).Status, approvals.Denied)
}

func TestEachEndIsToldAsWhatItIs(t *testing.T) {
	r := newRig(t, "")
	r.upstream.Handle("write_file", func(c *testkit.Call) { c.Fail("the disk is full") })
	bob := r.signIn(r.bob)
	failed, cancelled := "/approvals/"+r.decided(approvals.Allow), "/approvals/"+r.decided(approvals.Allow)
	lapsed, expired := "/approvals/"+r.decided(approvals.Allow), "/approvals/"+r.hold()
	bob.post(failed+"/call", "").leadsTo(failed)
	bob.post(cancelled+"/cancel", "").leadsTo(cancelled)
	r.home.Clock.Advance(2 * time.Hour)

	bob.get(failed).has("Failed", "the disk is full", "will not be sent again")
	bob.get(cancelled).has("Cancelled", "bob cancelled it", "It did not run")
	bob.get(lapsed).has("Expired", "It did not run", "Expired before it ran")
	bob.get(expired).has("Expired", "Nobody decided it").lacks("Denied", "Allow once")
}

// markRestored leaves a pending approval as a backup has it.
func (r *rig) markRestored(id string) {
	r.t.Helper()
	testkit.Check(r.t, r.node.DB.Update(r.t.Context(), func(tx approvals.Tx) error {
		a := testkit.Must(tx.Approvals(approvals.ApprovalQuery{ID: id}))(r.t)[0]
		a.Grounds.Restored = true
		return tx.UpdateGrounds(a)
	}))
}

func TestARestoredCallIsNeverSaidNotToHaveRun(t *testing.T) {
	r := newRig(t, "")
	id := r.hold()
	r.markRestored(id)
	bob := r.signIn(r.bob)
	bob.get("/").has(id, "restored from a backup")
	bob.get("/approvals/" + id).has("may already have run").lacks("Nothing has run")
}

func TestTheInboxListsEveryLargeCall(t *testing.T) {
	r := newRig(t, "")
	var ids []string
	for _, name := range []string{"a", "b", "c"} {
		ids = append(ids, r.call(r.planner, "write_file", `{"path":"/notes/`+name+`","content":"`+strings.Repeat("x", 1500<<10)+`"}`))
	}
	r.signIn(r.bob).get("/").has(ids[0], "/notes/a", ids[1], "/notes/b", ids[2], "/notes/c").lacks("more than fit")
}
