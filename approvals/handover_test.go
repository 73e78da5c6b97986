package approvals_test

import (
	"encoding/json"
	"fmt"
	"testing"
	"time"

	"overslash/approvals"
	"overslash/identities"
	"overslash/internal/base/fault"
	"overslash/internal/testkit"
)

const npmTestRule = "alice/planner claude_code:Bash:npm test"

var npmTest = use("Bash", `{"command":"npm test"}`)

// use is a call of Claude Code's that does not wait.
func use(tool, input string) approvals.Use {
	return approvals.Use{Service: "claude_code", Action: tool, Params: json.RawMessage(input), Dir: "/project", WaitSeconds: new(0.0)}
}

// hooked is u as a hook sends it.
func hooked(u approvals.Use, toolUseID string) approvals.Use {
	u.Origin, u.Reports = approvals.Origin{RunID: "run", ToolUseID: toolUseID}, true
	return u
}

func (w *world) permit(u approvals.Use) approvals.Permit {
	w.t.Helper()
	return testkit.Must(w.Permit(w.t.Context(), w.planner, u))(w.t)
}

// permitted has alice decide u, and returns the answer when it is asked again.
func (w *world) permitted(u approvals.Use, d approvals.Decision) approvals.Permit {
	w.t.Helper()
	held := w.permit(u)
	equal(w.t, held.Granted, false)
	w.resolve(w.alice, held.ApprovalID, d)
	return w.permit(u)
}

func (w *world) reportEnd(toolUseID string, status approvals.Status) {
	w.t.Helper()
	w.report(w.planner, approvals.Report{Origin: approvals.Origin{RunID: "run", ToolUseID: toolUseID}, Tool: "claude_code__Bash", Status: status})
}

func TestClientToolsHaveKeysAndRisks(t *testing.T) {
	w := newWorld(t, setup{grants: `"*": {access: admin}`})
	for _, c := range []struct {
		tool, input, risk string
		args              []string
	}{
		{"Bash", `{"command":"git status && rm x","description":"Look"}`, "high", []string{"git status", "rm x"}},
		{"Read", `{"file_path":"/etc/../etc/hosts"}`, "low", []string{"/etc/hosts"}},
		{"Grep", `{"pattern":"x","path":"src"}`, "low", []string{"/project/src"}},
		{"Write", `{"file_path":"../notes/a","content":"x"}`, "med", []string{"/notes/a"}},
		{"Edit", `{"file_path":"a.go","old_string":"x","new_string":"y"}`, "med", []string{"/project/a.go"}},
		{"NotebookEdit", `{"notebook_path":"/a.ipynb","new_source":"x"}`, "med", []string{"/a.ipynb"}},
		{"WebFetch", `{"url":"https://Example.com/a","prompt":"x"}`, "med", []string{"example.com"}},
		{"TodoWrite", `{"todos":[]}`, "low", []string{"*"}},
		{"mcp__other__drop", `{}`, "high", []string{"*"}},
		{"mcp__overslashed__drop", `{}`, "high", []string{"*"}},
	} {
		var keys []string
		for _, arg := range c.args {
			keys = append(keys, "claude_code:"+c.tool+":"+arg)
		}
		held := w.get(w.permit(use(c.tool, c.input)).ApprovalID)
		equal(t, held.PermissionKeys, keys)
		equal(t, c.tool+" "+held.Risk, c.tool+" "+c.risk)
	}
}

func TestAnEditOfAFileIsShownAsADiff(t *testing.T) {
	w := newWorld(t, setup{})
	held := w.permit(use("Edit", `{"file_path":"a.go","old_string":"a\nb","new_string":"a\nc"}`))
	equal(t, w.get(held.ApprovalID).Preview.Diffs, []approvals.Diff{{Name: "new_string", Lines: []string{" a", "-b", "+c"}}})
}

func TestAnAllowIsHandedToOneOfManyRacingClients(t *testing.T) {
	w := newWorld(t, setup{})
	id := w.permit(npmTest).ApprovalID
	w.resolve(w.alice, id, allow)
	var racers []func() approvals.Permit
	for i := range 8 {
		process := w.home.Command().Gate
		racers = append(racers, inBackground(t, func() (approvals.Permit, error) {
			return process.Permit(t.Context(), w.planner, hooked(npmTest, fmt.Sprint(i)))
		}))
	}
	var granted []string
	for _, racer := range racers {
		if p := racer(); p.Granted {
			granted = append(granted, p.ApprovalID)
		}
	}
	equal(t, granted, []string{id})
	equal(t, w.get(id).Execution.Status, approvals.Executed)
}

func TestOnlyTheClientCanTakeItsAllow(t *testing.T) {
	w := newWorld(t, setup{})
	node := w.on(w.home.Start())
	id := node.permit(npmTest).ApprovalID
	view := w.resolve(w.alice, id, allow)
	equal(t, view.May, approvals.Powers{Cancel: true})

	is(t, errOf(w.Call(t.Context(), w.planner, approvals.Request{Service: "claude_code", Action: "Bash", Params: npmTest.Params})), fault.InvalidArgument)
	is(t, errOf(w.Run(t.Context(), w.alice, id)), fault.InvalidArgument)
	equal(t, testkit.Must(node.Follow(t.Context(), w.planner, approvals.Following{ApprovalID: id}))(t).Status, approvals.Allowed)
	w.await(node.allowed(note), "approval.executed") // the node has looked for work since
	equal(t, w.get(id).Execution.TriggeredBy, "")
	equal(t, w.permit(npmTest).Granted, true)
}

func TestNoPermitIsGivenForTheGatewaysOwnServicesOrToAUser(t *testing.T) {
	w := newWorld(t, setup{})
	w.grant("planner")
	is(t, errOf(w.Permit(t.Context(), w.planner, approvals.Use{Service: "files", Action: note.Action, Params: note.Params})), fault.InvalidArgument)
	is(t, errOf(w.Permit(t.Context(), w.alice, npmTest)), fault.InvalidArgument)
}

func TestAnAllowIsForOneFolder(t *testing.T) {
	w := newWorld(t, setup{})
	for here, elsewhere := range map[string]string{"/here": "/elsewhere", `C:\here`: `C:\elsewhere`} {
		u := npmTest
		u.Dir = here
		w.resolve(w.alice, w.permit(u).ApprovalID, allow)
		u.Dir = elsewhere
		equal(t, w.permit(u).Status, approvals.PendingApproval)
	}
}

func TestRememberedScriptCoversNoOther(t *testing.T) {
	w := newWorld(t, setup{})
	script := func(body string) approvals.Use { return use("Bash", `{"command":"python3 - <<'END'\n`+body+`\nEND"}`) }
	w.permitted(script("print(1)"), remember(""))
	equal(t, w.permit(script("print(1)")).Granted, true)
	equal(t, w.permit(script("print(2)")).Status, approvals.PendingApproval)
}

func TestAnAllowIsNotHandedOverOnceItNoLongerHolds(t *testing.T) {
	for name, c := range map[string]struct {
		change func(*world, string)
		// refusal is the answer to the client. With none, it hears of this status and code.
		refusal error
		status  approvals.Status
		code    string
	}{
		"cancelled": {
			change: func(w *world, id string) { testkit.Must(w.Cancel(w.t.Context(), w.alice, id))(w.t) },
			status: approvals.Cancelled, code: "cancelled",
		},
		"too old": {
			change: func(w *world, _ string) { w.home.Clock.Advance(15 * time.Minute) },
			status: approvals.Expired, code: "expired",
		},
		"denied by a rule": {
			change: func(w *world, _ string) {
				w.rule(approvals.NewRule{Identity: "planner", Key: "claude_code:Bash:npm *", Deny: true})
			},
			refusal: fault.DeniedByRule,
		},
		"held by a policy": {
			change: func(w *world, _ string) {
				w.configure(setup{more: "policies: [{name: two, action: require_approval, quorum: 2, approvers: [alice, bob]}]"})
			},
			status: approvals.Cancelled, code: "approval_needed",
		},
	} {
		t.Run(name, func(t *testing.T) {
			w := newWorld(t, setup{})
			id := w.resolve(w.alice, w.permit(npmTest).ApprovalID, allow).ID
			c.change(w, id)
			permit, err := w.Permit(t.Context(), w.planner, npmTest)
			is(t, err, c.refusal)
			equal(t, []any{permit.Granted, permit.Status, permit.Code, len(permit.Params)}, []any{false, c.status, c.code, 0})
			equal(t, w.events(approvals.AuditFilter{ApprovalID: id, Type: "approval.execution_started"}), nil)
		})
	}
}

func TestWithoutHooksTheRuleIsWrittenAtTheHandOver(t *testing.T) {
	w := newWorld(t, setup{})
	w.resolve(w.alice, w.permit(npmTest).ApprovalID, remember(""))
	equal(t, w.rules(), nil)
	equal(t, w.permit(npmTest).Granted, true)
	equal(t, w.rules(), []string{npmTestRule})
	equal(t, w.permit(npmTest).Granted, true)
}

func TestWithHooksTheRuleIsWrittenOnceWhenTheGrantedCallSucceeds(t *testing.T) {
	w := newWorld(t, setup{})
	w.resolve(w.alice, w.permit(hooked(npmTest, "gave-up")).ApprovalID, remember(""))
	equal(t, w.permit(hooked(npmTest, "granted")).Granted, true)
	w.reportEnd("gave-up", approvals.Executed)
	equal(t, w.rules(), nil)

	w.reportEnd("granted", approvals.Executed)
	equal(t, w.rules(), []string{npmTestRule})
	testkit.Must(w.RevokeRule(t.Context(), w.alice, testkit.Must(w.Rules(t.Context(), w.alice, ""))(t)[0].ID))(t)
	w.reportEnd("granted", approvals.Executed)
	equal(t, w.rules(), nil)
}

func TestNoRuleIsWrittenAfterTheClientReportsAFailure(t *testing.T) {
	w := newWorld(t, setup{})
	equal(t, w.permitted(hooked(npmTest, "a"), remember("")).Granted, true)
	w.reportEnd("a", approvals.Failed)
	w.reportEnd("a", approvals.Executed)
	equal(t, w.rules(), nil)
}

func TestThePermitCarriesWhatThePersonEdited(t *testing.T) {
	w := newWorld(t, setup{claudeCode: "actions: {Bash: {editable: {command: {}}}}"})
	permit := w.permitted(npmTest, approvals.Decision{Resolution: approvals.Allow, Edits: map[string]json.RawMessage{"command": []byte(`"git diff"`)}})
	equal(t, permit.Granted, true)
	equal(t, string(permit.Params), `{"command":"git diff"}`)
}

func TestTheGatewaysOwnToolsAreNotGatedTwice(t *testing.T) {
	w := newWorld(t, setup{service: "expose: true", claudeCode: "own_servers: [gate]"})
	own := use("mcp__gate__files__write_file", `{"path":"/notes/a"}`)
	equal(t, w.permit(own).Granted, true)
	equal(t, w.events(approvals.AuditFilter{Type: "call."}), nil)
	equal(t, w.permit(use("mcp__overslash__overslash_call", `{}`)).Granted, false)
	is(t, errOf(w.Permit(t.Context(), identities.Caller{}, own)), fault.Unauthenticated)
}
