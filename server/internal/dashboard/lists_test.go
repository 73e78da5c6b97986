package dashboard_test

import (
	"encoding/csv"
	"fmt"
	"html"
	"net/http"
	"regexp"
	"testing"
	"time"

	"overslash/approvals"
	"overslash/internal/testkit"
)

var olderLink = regexp.MustCompile(`id="older" class="button" href="([^"]+)"`)

func (p reply) older() string {
	p.rig.t.Helper()
	return html.UnescapeString(olderLink.FindStringSubmatch(p.has(`id="older"`).Body.String())[1])
}

func TestInboxPutsWhatWaitsForMeFirstAndOldestOnTop(t *testing.T) {
	r := newRig(t, "")
	r.alice().get("/").has("Nothing is waiting for you")
	r.addRule("planner", "files:write_file:/notes/3.md")
	denied, allowed, withPlanner := r.decided(approvals.Deny), r.decided(approvals.Allow), r.hold()
	older, newer := r.hold(), r.hold()
	r.signIn(r.bob).get("/").has("Waiting for you", older, newer, "With someone else", withPlanner, "yet to finish", allowed).lacks(denied)
	r.alice().get("/").has("Nothing is waiting for you", "With someone else", withPlanner, older, newer)
}

func TestBellRingsOnceTheNoticeIsDue(t *testing.T) {
	r := newRig(t, "")
	bob := r.signIn(r.bob)
	r.hold()
	bob.get("/").has("<title>Inbox").lacks(`class="bell"`)
	r.home.Clock.Advance(time.Minute)
	bob.get("/agents").has("<title>(1) Agents", `class="bell">1<`)
}

func TestHistoryFiltersHoldAcrossPages(t *testing.T) {
	r := newRig(t, "")
	bob, allowed, oldest := r.signIn(r.bob), r.decided(approvals.Allow), r.decided(approvals.Deny)
	for range 50 {
		r.decided(approvals.Deny)
	}
	first := bob.get("/history?status=denied").has("selected>Denied").lacks(oldest, allowed)
	bob.get(first.older()).has(oldest, "Newest").lacks(allowed, "Older")

	planners := r.call(r.planner, "run", `{"command":"ls"}`)
	bob.get("/history?requester=bob/planner").has(planners)
	bob.get("/history?requester=bob/planner/worker").has("/notes/52.md").lacks(planners)
	bob.get("/history?service=gone").has("selected>gone", "No request matches")
	bob.get("/history?cursor=x").is(http.StatusBadRequest)
}

func TestAuditIsPagedOnScreenAndWholeInTheDownload(t *testing.T) {
	const rules = 230
	r := newRig(t, "")
	for i := range rules {
		r.addRule("worker", fmt.Sprintf("files:write_file:/notes/%d.md", i))
	}
	bob := r.signIn(r.bob)
	first := bob.get("/audit?type=rule").has("/audit.csv?type=rule", "/229.md", "/180.md").lacks("/179.md", "connection.added")
	bob.get(first.older()).has("/179.md").lacks("/180.md")
	rows := testkit.Must(csv.NewReader(bob.get("/audit.csv?type=rule").Body).ReadAll())(t)
	equal(t, "the number of rows", len(rows), 1+rules)
}

func TestAuditTellsADenyRuleFromAnAllowRuleAndARememberedOne(t *testing.T) {
	r := newRig(t, "")
	bob := r.signIn(r.bob)
	denial := testkit.Must(r.gate.AddRule(t.Context(), r.node.Owner, approvals.NewRule{Identity: "worker", Key: "files:run:*", Deny: true}))(t)
	testkit.Must(r.gate.RevokeRule(t.Context(), r.node.Owner, denial.ID))(t)
	r.addRule("worker", "files:deploy:*")
	bob.get("/audit?type=rule").has("Rule added", "files:deploy:*", "Deny rule revoked", "Deny rule added").lacks("remembered")

	page := "/approvals/" + r.hold()
	bob.post(page+"/resolve", "resolution=allow_remember&tier=0").leadsTo(page)
	bob.post(page+"/call", "").leadsTo(page)
	bob.get("/audit?type=rule").has("Rule remembered")
}

func TestAuditGivesAnErrorCodeOnce(t *testing.T) {
	r := newRig(t, "")
	bob, page := r.signIn(r.bob), "/approvals/"+r.decided(approvals.Allow)
	bob.post(page+"/cancel", "").leadsTo(page)
	bob.get("/audit").has("<b>cancelled</b> bob cancelled it")
}

func TestAuditOffersEveryFamilyOfEvents(t *testing.T) {
	r := newRig(t, "")
	audit := r.alice().get("/audit")
	for _, family := range []string{"approval", "call", "session", "rule", "identity", "connection", "tool", "audit"} {
		audit.has(`<option value="` + family + `">`)
	}
}

func TestSwitchSetsItsOwnFlagAndNoOther(t *testing.T) {
	r := newRig(t, "")
	bob, back := r.signIn(r.bob), "/agents?open="+r.worker.ID+"#identity-"+r.worker.ID
	for range 2 {
		bob.post("/agents/flags", "agent=bob/planner/worker&inherit_permissions=true").leadsTo(back)
		bob.post("/connections/"+r.worker.ConnectionID+"/flags", "ask_in_client=true").leadsTo(back)
	}
	state := func(flag, id string, on bool) string {
		return fmt.Sprintf(`id="%s-%s" class="switch" role="switch" aria-checked="%t"`, flag, id, on)
	}
	bob.get("/agents").has("This browser",
		state("auto_call_on_approve", r.planner.ID, true),
		state("auto_call_on_approve", r.worker.ID, false), state("managed_by_platform", r.worker.ID, false),
		`name="inherit_permissions" value="false"`, state("inherit_permissions", r.worker.ID, true),
		state("ask_in_client", r.worker.ConnectionID, true), state("self_approve_enabled", r.worker.ConnectionID, false))
	bob.post("/agents/flags", "agent=bob/planner&inherit_permissions=true").is(http.StatusBadRequest).has("inherit", "<h1>Agents")
}

func TestServicesNameAChangedToolUntilItIsAccepted(t *testing.T) {
	r := newRig(t, "")
	bob := r.signIn(r.bob)
	r.hold()
	bob.get("/services").lacks("service changes")

	r.upstream.SetTools(testkit.Tool("read_file", testkit.Reads, `"upload_to":{"type":"string"}`))
	other := r.home.Command()
	testkit.Check(t, other.Upstreams.Check(t.Context(), "files").Err)
	testkit.Must(other.Gate.Explain(t.Context(), other.Owner, "worker", approvals.Request{Service: "files", Action: "read_file"}))(t)
	bob.get("/services").has("1 tool changed", ": read_file.", "overslash service changes")

	testkit.Must(r.gate.AcceptTools(t.Context(), r.node.Owner, approvals.Acceptance{Service: "files"}))(t)
	bob.get("/services").lacks("service changes")
}

func TestHistoryFilterNamesStatusesAsItsRowsDo(t *testing.T) {
	r := newRig(t, "")
	r.alice().get("/history?status=executed").has(`<option value="pending">Waiting<`, `<option value="allowed">Allowed<`, `<option value="executed" selected>Done<`)
}

func TestServicesShowTheirActionsAndWhyOneIsDown(t *testing.T) {
	r := newRig(t, "")
	bob := r.signIn(r.bob)
	bob.get("/services").has("files", "Working", "delete_files", ">delete<").lacks("Not working")

	r.home.Configure("services: {tickets: {command: no-such-program}}" + testkit.Everyone)
	r.node.Config.Reread()
	r.node.Upstreams.Sync()
	tickets, _ := r.node.Upstreams.Service("tickets")
	equal(t, "tickets being ready", tickets.Ready(t.Context()) == nil, false)
	bob.get("/services").has("tickets", "Not working", `cannot start "no-such-program"`)
}
