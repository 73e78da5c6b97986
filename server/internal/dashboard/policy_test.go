package dashboard_test

import (
	"net/http"
	"strings"
	"testing"

	"overslash/approvals"
	"overslash/identities"
)

func twoOf(approvers string) string {
	return `policies: [{name: production-deploys, when: 'action == "deploy"', action: require_approval, ` +
		`message: Deploys need two people, quorum: 2, approvers: [` + approvers + "]}]\n"
}

const deployment = `{"environment":"production","replicas":3}`

// withQuorum returns a deploy of bob's worker that needs both carol and dave.
func withQuorum(t *testing.T) (r *rig, id string, carol, dave browser) {
	t.Helper()
	r = newRig(t, twoOf("carol, dave"))
	carol, dave = r.signIn(r.addUser(identities.NewUser{Name: "carol"})), r.signIn(r.addUser(identities.NewUser{Name: "dave"}))
	return r, r.call(r.worker, "deploy", deployment), carol, dave
}

func TestNamedApproversFindARequestAndSeeEachOthersVotes(t *testing.T) {
	r, id, carol, dave := withQuorum(t)
	page := "/approvals/" + id
	carol.get("/").has("Waiting for you", id, "production-deploys: 0 of 2 votes")
	carol.get(page).has("production-deploys", "Deploys need two people", "carol, dave, or an admin", "stays pending after yours", "Vote to allow").
		lacks(`id="remember"`, `id="bubble"`)

	carol.post(page+"/resolve", "resolution=allow").leadsTo(page)
	carol.get(page).has("1 of 2 votes", "You have voted", "1 more vote").lacks(`id="allow"`)
	carol.get("/").has("Nothing is waiting for you", "You have voted", id)
	carol.post(page+"/resolve", "resolution=allow").is(http.StatusConflict).has("already allowed").lacks("decided a moment ago")
	equal(t, "the status", r.approval(id).Status, approvals.Pending)

	dave.get(page).has("carol voted to allow", "last vote", "Timeline", "carol voted to allow").lacks("You have voted")
	dave.post(page+"/resolve", "resolution=allow").leadsTo(page)
	dave.get(page).has("2 of 2 votes", "Allowed by carol, dave")
	r.alice().get("/audit?type=approval.voted").has("dave voted to allow", "carol voted to allow")
}

func TestOwnerWhomAPolicyLeavesOutCanOnlyWatch(t *testing.T) {
	r, id, _, _ := withQuorum(t)
	bob := r.signIn(r.bob)
	bob.get("/").has("Nothing is waiting for you", "With someone else", id)
	bob.get("/approvals/" + id).has("leaves this to others").lacks("data-decides")
	bob.post("/approvals/"+id+"/resolve", "resolution=allow").is(http.StatusForbidden)
	equal(t, "the number of votes", len(r.approval(id).Policy.Votes), 0)
}

func TestLinkSaysWhenItsVoteLeavesTheCallPending(t *testing.T) {
	r, links := withPhone(t, twoOf("bob, alice"))
	r.call(r.worker, "deploy", deployment)
	allow, _ := links()
	r.anonymous().get(allow).has("0 of 2 votes", "stays pending after yours", "Vote to allow")
	receipt := r.anonymous().post(allow, "").is(http.StatusSeeOther).Header().Get("Location")
	r.anonymous().get(receipt).has("Your vote is counted", "1 more vote").lacks("may run once")
}

func TestNobodyAllowsACallThatWasEditedAfterTheyReadIt(t *testing.T) {
	r, id, carol, dave := withQuorum(t)
	page := "/approvals/" + id
	carol.post(page+"/resolve", "resolution=allow&revision=0&edit.replicas=9").leadsTo(page)
	for _, stale := range []string{"resolution=allow", "resolution=allow&revision=0&edit.replicas=3", "resolution=allow_remember&revision=0&tier=0"} {
		dave.post(page+"/resolve", stale).is(http.StatusConflict).
			has("changed since you opened it", "Edited by carol", "3</pre>", "9</pre>", `name="revision" value="1"`, `name="edit.replicas" value="9"`)
	}
	equal(t, "the number of votes", len(r.approval(id).Policy.Votes), 1)
	dave.post(page+"/resolve", "resolution=allow&revision=1").leadsTo(page)
	equal(t, "the status", r.approval(id).Status, approvals.Allowed)
}

func TestEveryFormThatAllowsNamesItsRevision(t *testing.T) {
	r := newRig(t, "")
	page := r.signIn(r.bob).get("/approvals/" + r.call(r.worker, "deploy", deployment)).Body.String()
	equal(t, "the number of forms that allow", strings.Count(page, `name="resolution" value="allow`)+strings.Count(page, `/remember#own"`), 4)
	equal(t, "the number with a revision", strings.Count(page, `name="revision" value="0"`), 4)
}

func TestEachPolicyOfAChainHasItsOwnTally(t *testing.T) {
	r := newRig(t, `policies:
  - {name: parent, action: require_approval, when: 'caller.name == "bob/planner"', approvers: [carol]}
  - {name: child, action: require_approval, approvers: [dave]}`)
	carol := r.signIn(r.addUser(identities.NewUser{Name: "carol"}))
	page := "/approvals/" + r.hold()
	carol.get(page).has("child", "0 of 1 vote", "parent", "0 of 1 vote", "each of its 2 policies", "Vote to allow")
	carol.post(page+"/resolve", "resolution=allow").leadsTo(page)
	carol.get(page).has("child", "0 of 1 vote", "parent", "1 of 1 vote", "You have voted")
}
