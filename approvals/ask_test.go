package approvals_test

import (
	"slices"
	"strings"
	"testing"
	"time"

	"overslash/approvals"
	"overslash/identities"
	"overslash/internal/base/fault"
	"overslash/internal/testkit"
)

func asking(question string, options ...string) approvals.Asking {
	return approvals.Asking{Question: approvals.Question{Question: question, Options: options}}
}

func answer(text string) approvals.Decision {
	return approvals.Decision{Resolution: approvals.Respond, Response: text}
}

func (w *world) ask(question string) approvals.Outcome {
	w.t.Helper()
	return testkit.Must(w.Ask(w.t.Context(), w.worker, asking(question)))(w.t)
}

func TestARepeatedQuestionGetsItsAnswerOnce(t *testing.T) {
	w := newWorld(t, setup{})
	id := w.ask("Which?").ApprovalID
	equal(t, w.ask("Which?").ApprovalID, id)
	equal(t, w.get(id).CurrentResolver, "alice")
	w.resolve(w.alice, id, answer("blue"))
	is(t, errOf(w.Resolve(t.Context(), w.alice, id, answer("red"))), fault.AlreadyResolved)

	equal(t, w.ask("Which?").Verdict, approvals.Verdict{
		Status: approvals.Answered, ApprovalID: id, Kind: approvals.HumanContact, Response: "blue", DecidedBy: "alice",
	})
	equal(t, w.ask("Which?").Status, approvals.PendingApproval)
	equal(t, w.finish(id).Response, "blue")
}

func TestAQuestionTakesOnlyAnAnswerAndACallTakesNone(t *testing.T) {
	w := newWorld(t, setup{})
	id := w.ask("Which?").ApprovalID
	for _, d := range []approvals.Decision{answer(""), answer(" \n"), allow, remember(""), deny, bubbleUp} {
		is(t, errOf(w.Resolve(t.Context(), w.alice, id, d)), fault.InvalidArgument)
	}
	equal(t, w.get(id).May, approvals.Powers{Respond: true})
	is(t, errOf(w.Resolve(t.Context(), w.alice, w.raise(w.worker, note), answer("yes"))), fault.InvalidArgument)
}

func TestNoAgentCanAnswerAQuestion(t *testing.T) {
	w := newWorld(t, setup{})
	w.rule(approvals.NewRule{Identity: "planner", Key: "*:*:*"})
	w.flag(w.worker, identities.ConnectionFlags{SelfApproveEnabled: new(true)})
	id := w.ask("Which?").ApprovalID
	is(t, errOf(w.Resolve(t.Context(), w.planner, id, answer("red"))), fault.NotInYourChain)
	is(t, errOf(w.ResolveByTool(t.Context(), w.planner, id, answer("red"))), fault.NotInYourChain)
	is(t, errOf(w.ResolveOwn(t.Context(), w.worker, id, answer("red"))), fault.NotInYourChain)
}

func TestAQuestionThatCannotBeAnsweredIsNotRaised(t *testing.T) {
	w := newWorld(t, setup{})
	is(t, errOf(w.Ask(t.Context(), w.worker, asking(" "))), fault.InvalidArgument)
	is(t, errOf(w.Ask(t.Context(), w.worker, asking("Which?", "a", ""))), fault.InvalidArgument)
	is(t, errOf(w.Ask(t.Context(), w.worker, asking(strings.Repeat("?", 16<<10+1)))), fault.TooLarge)
	is(t, errOf(w.Ask(t.Context(), w.worker, asking("Which?", slices.Repeat([]string{"a"}, 21)...))), fault.TooLarge)
	is(t, errOf(w.Ask(t.Context(), w.alice, asking("Which?"))), fault.InvalidArgument)
}

func TestQuestionsExpireAndCountTowardsTheCap(t *testing.T) {
	w := newWorld(t, setup{settings: "max_pending: 1"})
	first, second := w.ask("One?"), w.ask("Two?")
	equal(t, second.Superseded, []string{first.ApprovalID})
	w.home.Clock.Advance(time.Hour)
	equal(t, w.ask("Two?").Status, approvals.Expired)
	is(t, errOf(w.Resolve(t.Context(), w.alice, second.ApprovalID, answer("late"))), fault.AlreadyResolved)
}

func TestRememberedRulesNeverSettleAQuestion(t *testing.T) {
	w := newWorld(t, setup{})
	question := w.ask("Which?").ApprovalID
	w.finish(w.resolve(w.alice, w.raise(w.worker, note), remember("", "files:*:*")).ID)
	equal(t, w.get(question).Status, approvals.Pending)
}
