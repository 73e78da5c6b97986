package approvals_test

import (
	"testing"
	"time"

	"overslash/approvals"
	"overslash/internal/base/fault"
	"overslash/internal/testkit"
	"overslash/permissions"
)

func TestAPolicyWithNoApproversIsForTheRequestersUser(t *testing.T) {
	w := newTeam(t, setup{more: "policies: [{name: ask, action: require_approval}]"})
	id := w.raise(w.agentOf(w.erin), note)
	w.refuses(w.bob, id, allow, fault.NotAnApprover)
	equal(t, w.resolve(w.erin, id, allow).Status, approvals.Allowed)
}

func TestAPolicysApprovalNeitherBubblesNorOutlivesItsTTL(t *testing.T) {
	w := newTeam(t, twoPeople)
	id := w.raise(w.worker, production)
	w.refuses(w.bob, id, bubbleUp, fault.InvalidArgument)
	w.resolve(w.bob, id, allow)
	w.home.Clock.Advance(30*time.Minute - time.Second)
	equal(t, w.get(id).CurrentResolver, "bob, group:sre")
	equal(t, w.get(id).Status, approvals.Pending)
	w.home.Clock.Advance(time.Second)
	w.refuses(w.carol, id, allow, fault.AlreadyResolved)
	equal(t, w.get(id).Status, approvals.Expired)
}

func TestAPolicysApprovalIsNeitherRememberedNorCascadedTo(t *testing.T) {
	w := newTeam(t, twoPeople)
	id := w.raise(w.worker, production)
	w.refuses(w.alice, id, remember(""), fault.InvalidArgument)
	equal(t, w.get(id).SuggestedTiers, nil)

	w.configure(setup{}) // so that a fresh decision would run it
	w.finish(w.resolve(w.alice, w.raise(w.worker, note), remember("", "files:*:*")).ID)
	equal(t, len(w.rules()), 2)
	w.stands(id, approvals.Pending)
}

func TestADenyPolicyIsCheckedAgainBeforeTheRun(t *testing.T) {
	w := newWorld(t, setup{})
	id := w.allowed(note)
	w.configure(setup{more: `policies: [{name: freeze, action: deny, when: 'args.path == "/notes/a"'}]`})
	outcome := w.finish(id)
	equal(t, outcome.Status, approvals.Cancelled)
	equal(t, outcome.Code, "denied_by_policy")
	w.sent(0)
}

func TestAConditionSeesTheWholeChainAndTheActionsVerbAndLabels(t *testing.T) {
	w := newWorld(t, setup{service: "actions: {deploy: {verb: create, labels: [infra]}}", more: `policies:
  - {name: configured, action: deny, when: 'verb == "create" && labels == ["infra"]'}
  - {name: by-risk, action: deny, when: 'verb == {"read_file": "get", "move_file": "update", "run": "delete", "write_file": ""}[action]'}
  - name: caller
    action: allow
    when: >-
      caller.chain == ["alice", "alice/planner", "alice/planner/worker"] && caller.name == "alice/planner/worker" && caller.kind == "agent"
      && caller.user == "alice" && caller.org == "default" && caller.groups == ["everyone"] && now.getFullYear() == 2030`})
	w.raise(w.worker, write("/notes/b")) // the policy does not excuse its parent
	w.raise(w.planner, note)
	w.rule(approvals.NewRule{Identity: "planner", Key: "files:write_file:*"})
	for action, want := range map[string]string{"deploy": "configured", "read_file": "by-risk", "move_file": "by-risk", "run": "by-risk", "write_file": "caller"} {
		equal(t, testkit.Must(w.Explain(t.Context(), w.alice, "worker", request(action, "{}")))(t).Policy, want)
	}
	equal(t, w.call(w.worker, note).Status, approvals.Executed)
}

func TestExplainNamesThePolicyAndItsApprovers(t *testing.T) {
	w := newTeam(t, twoPeople)
	e := testkit.Must(w.Explain(t.Context(), w.alice, "worker", production))(t)
	equal(t, e.Decision, permissions.Hold)
	equal(t, []string{e.Policy, e.Resolver}, []string{"deploys", "bob, group:sre"})
}

func TestNestedNameInAnotherCaseCannotPassAPolicy(t *testing.T) {
	const force = `{"type":"object","properties":{"force":{"type":"boolean"}}}`
	w := newWorld(t, setup{}).restartedWith(testkit.Tool("deploy", testkit.Writes,
		`"options":`+force+`,"steps":{"items":{"anyOf":[{"$ref":"#/properties/options"}]}},"tags":{"type":"object"}`))
	for _, params := range []string{`{"options":{"force":false,"Force":true}}`, `{"options":"{\"FORCE\":true}"}`, `{"steps":[{},{"Force":true}]}`} {
		is(t, errOf(w.Call(t.Context(), w.planner, request("deploy", params))), fault.InvalidArgument)
	}
	w.raise(w.planner, request("deploy", `{"tags":{"Force":1,"force":2}}`))
}
