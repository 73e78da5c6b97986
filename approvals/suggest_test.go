package approvals_test

import (
	"encoding/json"
	"fmt"
	"strings"
	"testing"
	"time"

	"overslash/approvals"
	"overslash/identities"
	"overslash/internal/base/fault"
	"overslash/internal/testkit"
)

// shellLine has an agent ask to run a line in a project, and waits for no decision.
func (w *world) shellLine(who identities.Caller, project, line string) approvals.Permit {
	w.t.Helper()
	params := testkit.Must(json.Marshal(map[string]string{"command": line}))(w.t)
	return testkit.Must(w.Permit(w.t.Context(), who, approvals.Use{
		Service: "claude_code", Action: "Bash", Params: params, Dir: project, Project: project, WaitSeconds: new(0.0),
	}))(w.t)
}

// decideLines has an agent ask about each line in /p, and hear the decision.
func (w *world) decideLines(who, resolver identities.Caller, d approvals.Decision, lines ...string) {
	w.t.Helper()
	for _, line := range lines {
		w.resolve(resolver, w.shellLine(who, "/p", line).ApprovalID, d)
		w.shellLine(who, "/p", line)
	}
}

func (w *world) suggestions(who identities.Caller) approvals.Suggestions {
	w.t.Helper()
	return testkit.Must(w.Suggest(w.t.Context(), who, ""))(w.t)
}

// additions returns each as "count key".
func (w *world) additions(who identities.Caller) (texts []string) {
	w.t.Helper()
	for _, a := range w.suggestions(who).Add {
		texts = append(texts, fmt.Sprint(a.Spared, " ", a.Rules[0].Key))
	}
	return texts
}

func choosing(ids ...string) approvals.SuggestionChoice { return approvals.SuggestionChoice{IDs: ids} }

func TestAppliedSuggestionKeepsItsProjectAndItsLimit(t *testing.T) {
	w := newWorld(t, setup{})
	w.decideLines(w.worker, w.alice, allow, "git branch a", "git branch b", "git push", "git push")
	equal(t, w.additions(w.alice), []string{"2 claude_code:Bash:git branch *"})
	equal(t, w.rules(), nil)

	id := w.suggestions(w.alice).Add[0].ID
	done := testkit.Must(w.ApplySuggestions(t.Context(), w.alice, approvals.SuggestionChoice{IDs: []string{id, id}, TTL: "1h"}))(t)
	equal(t, w.rules(), []string{"alice/planner/worker claude_code:Bash:git branch *", "alice/planner claude_code:Bash:git branch *"})
	equal(t, done.Added[0].ExpiresAt.Sub(done.Added[0].CreatedAt), time.Hour)
	equal(t, w.events(approvals.AuditFilter{Type: "rule.added"})[0].Data.Actor, "alice")
	equal(t, w.shellLine(w.worker, "/p", "git branch c").Granted, true)
	equal(t, w.shellLine(w.worker, "/p", "git branch -D c").Granted, false)
	equal(t, w.shellLine(w.worker, "/other", "git branch c").Granted, false)

	after := w.suggestions(w.alice)
	equal(t, []int{after.Questions, after.Covered, len(after.Add), len(after.Unused)}, []int{4, 2, 0, 0})
}

func TestSuggestionsAreAppliedAsShownOrNotAtAll(t *testing.T) {
	w := newWorld(t, setup{})
	w.decideLines(w.planner, w.alice, allow, "go test ./a", "go test ./b", "go test ./c", "go vet ./a", "go vet ./b")
	shown := w.suggestions(w.alice).Add
	w.decideLines(w.worker, w.planner, deny, "go vet ./c")
	is(t, errOf(w.ApplySuggestions(t.Context(), w.alice, choosing(shown[0].ID, shown[1].ID))), fault.NotFound)
	for _, bad := range []approvals.SuggestionChoice{{}, choosing(shown[0].ID[:4]), {IDs: []string{shown[0].ID}, TTL: "soon"}, {IDs: []string{shown[0].ID}, Since: "0s"}} {
		is(t, errOf(w.ApplySuggestions(t.Context(), w.alice, bad)), fault.InvalidArgument)
	}
	equal(t, w.rules(), nil)
}

func TestSuggestionsAreOnlyOfOnesOwnAgents(t *testing.T) {
	w := newWorld(t, setup{})
	bob := w.user(identities.NewUser{Name: "bob"})
	aide := w.agent(identities.NewAgent{Name: "aide", Parent: "bob"})
	w.decideLines(w.planner, w.alice, allow, "go test ./a", "go test ./b")
	w.decideLines(aide, bob, allow, "go vet ./a", "go vet ./b")
	w.decideLines(aide, bob, deny, "go test ./a")
	w.grant("planner")
	equal(t, w.additions(w.alice), []string{"2 claude_code:Bash:go test *"})
	equal(t, w.additions(bob), []string{"2 claude_code:Bash:go vet *"})
	equal(t, []int{len(w.suggestions(w.alice).Unused), len(w.suggestions(bob).Unused)}, []int{1, 0})

	hers := choosing(w.suggestions(w.alice).Add[0].ID)
	is(t, errOf(w.ApplySuggestions(t.Context(), bob, hers)), fault.NotFound)
	is(t, errOf(w.ApplySuggestions(t.Context(), w.planner, hers)), fault.NotInYourChain)
	is(t, errOf(w.Suggest(t.Context(), w.planner, "")), fault.NotInYourChain)
	testkit.Must(w.RemoveIdentity(t.Context(), w.alice, "planner", ""))(t)
	equal(t, w.additions(w.alice), nil)
}

func TestOnlyAPersonsPlainAllowCounts(t *testing.T) {
	w := newWorld(t, setup{
		claudeCode: "actions: {Bash: {editable: {command: {}}}}",
		more:       `policies: [{name: builds, action: require_approval, when: 'args.command.startsWith("go build")'}]`,
	})
	w.flag(w.planner, identities.ConnectionFlags{SelfApproveEnabled: new(true)})
	for _, place := range []string{"./a", "./b"} {
		testkit.Must(w.ResolveOwn(t.Context(), w.planner, w.shellLine(w.planner, "/p", "go vet "+place).ApprovalID, allow))(t)
		w.decideLines(w.planner, w.alice, allow, "go build "+place, "go test "+place)
		cancelled := w.resolve(w.alice, w.shellLine(w.planner, "/p", "git add "+place).ApprovalID, allow)
		testkit.Must(w.Cancel(t.Context(), w.alice, cancelled.ID))(t)
	}
	equal(t, w.additions(w.alice), []string{"2 claude_code:Bash:go test *"})

	edit := approvals.Decision{Resolution: approvals.Allow, Edits: map[string]json.RawMessage{"command": []byte(`"make quick"`)}}
	w.decideLines(w.planner, w.alice, edit, "go test ./slow")
	equal(t, w.additions(w.alice), nil)
}

func TestADenialCountsHoweverOldOrLong(t *testing.T) {
	w := newWorld(t, setup{})
	var long []string
	for i := range 300 {
		long = append(long, fmt.Sprintf("go test ./%s%d", strings.Repeat("x", 100), i))
	}
	w.decideLines(w.planner, w.alice, deny, strings.Join(long, "; "))
	w.decideLines(w.planner, w.alice, allow, "go build ./a", "go build ./b")
	w.home.Clock.Advance(31 * 24 * time.Hour)
	w.decideLines(w.planner, w.alice, allow, "go test ./a", "go test ./b", "go vet ./a", "go vet ./b")
	equal(t, w.additions(w.alice), []string{"2 claude_code:Bash:go vet *"})
	equal(t, len(testkit.Must(w.Suggest(t.Context(), w.alice, "60d"))(t).Add), 2)
}

func TestNarrowerRulesTakeThePlaceAndTheExpiryOfTheWiderOne(t *testing.T) {
	w := newWorld(t, setup{})
	wide := w.rule(approvals.NewRule{Identity: "planner", Key: "claude_code:Bash:git *", TTL: "1d"})
	idle := w.rule(approvals.NewRule{Identity: "planner", Key: "claude_code:Bash:make *"})
	for _, line := range []string{"git status && git add .", "git commit -m a", "git push"} {
		equal(t, w.shellLine(w.planner, "/p", line).Granted, true)
	}
	s := w.suggestions(w.alice)
	equal(t, []int{len(s.Unused), len(s.Narrow), s.Narrow[0].Calls, s.Narrow[0].Held}, []int{1, 1, 3, 1})
	equal(t, s.Unused[0].ID, idle.ID)

	done := testkit.Must(w.ApplySuggestions(t.Context(), w.alice, choosing(s.Narrow[0].ID)))(t)
	equal(t, w.rules(), []string{"alice/planner claude_code:Bash:make *", "alice/planner claude_code:Bash:git add *", "alice/planner claude_code:Bash:git commit *"})
	equal(t, done.Revoked[0].ID, wide.ID)
	equal(t, done.Added[0].ExpiresAt, wide.ExpiresAt)
	equal(t, w.shellLine(w.planner, "/p", "git commit -m b").Granted, true)
	equal(t, w.shellLine(w.planner, "/p", "git push").Granted, false)
}
