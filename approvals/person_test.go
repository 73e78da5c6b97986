package approvals_test

import (
	"strings"
	"testing"

	"overslash/approvals"
	"overslash/identities"
	"overslash/internal/base/fault"
	"overslash/internal/testkit"
)

// onlyAPersonAllows checks a request of the worker's whose keys the planner holds.
func (w *world) onlyAPersonAllows(id string) {
	w.t.Helper()
	ctx := w.t.Context()
	w.flag(w.worker, identities.ConnectionFlags{SelfApproveEnabled: new(true)})
	w.refuses(w.planner, id, allow, fault.NotAnApprover)
	is(w.t, errOf(w.ResolveOwn(ctx, w.worker, id, allow)), fault.NotAnApprover)
	is(w.t, errOf(w.ResolveByTool(ctx, w.alice, id, allow)), fault.NotAnApprover)
	view := testkit.Must(w.Get(ctx, w.planner, id))(w.t)
	equal(w.t, []any{view.Status, view.CurrentResolver, view.May.Allow}, []any{approvals.Pending, "alice", false})
}

func TestOnlyAPersonAllowsARestoredCall(t *testing.T) {
	w := newWorld(t, editable)
	w.grant("planner")
	id, other := w.raise(w.worker, note), w.raise(w.worker, write("/notes/b"))
	backup := w.backUp()
	w.finish(w.resolve(w.planner, id, allow).ID)

	w = w.restore(backup)
	equal(t, w.get(id).CurrentResolver, "alice")
	w.finish(w.resolve(w.alice, w.raise(w.worker, write("/notes/new")), remember("", anyNote)).ID)
	w.onlyAPersonAllows(id)
	w.sent(2)
	view := w.get(id)
	equal(t, view.Restored && strings.Contains(view.Preview.Risks[0], "may already have run"), true)
	w.flag(w.worker, identities.ConnectionFlags{AskInClient: new(true)})
	attended := note
	attended.Attended = true
	equal(t, w.call(w.worker, attended).Prompt, nil)

	equal(t, w.resolve(w.alice, other, set("path", `"/notes/c"`)).Restored, true)
	equal(t, w.finish(other).Status, approvals.Executed)
}

func TestDoubtThatArisesLaterIsForAPersonAndIsNotRemembered(t *testing.T) {
	w := newWorld(t, setup{})
	w.grant("planner")
	id, accept := w.dialog(w.worker, note)
	doubted := w.record(id)
	doubted.Grounds.Keys[0].Doubt = "it might be the gateway's folder"
	testkit.Check(t, w.node.DB.Update(t.Context(), func(tx approvals.Tx) error { return tx.UpdateGrounds(doubted) }))

	w.finish(w.resolve(w.alice, w.raise(w.worker, write("/notes/b")), remember("", anyNote)).ID)
	accept()
	w.onlyAPersonAllows(id)
	view := w.get(id)
	equal(t, []any{view.Doubt, view.May.Allow, view.May.Remember, len(view.SuggestedTiers)}, []any{true, true, false, 0})
	w.refuses(w.alice, id, remember(""), fault.InvalidArgument)
	equal(t, w.finish(w.resolve(w.alice, id, allow).ID).Status, approvals.Executed)
	w.sent(2)
}

func TestDoubtFromADenyRuleCancelsOnlyWhatNoPersonAllowed(t *testing.T) {
	w := newWorld(t, setup{})
	w.rule(approvals.NewRule{Identity: "planner", Key: "files:run:*"})
	unknown := func(argument string) string {
		return w.raise(w.worker, request("run", `{"command":"$X `+argument+`"}`))
	}
	byParent, byPerson, pending := w.resolve(w.planner, unknown("a"), allow).ID, w.resolve(w.alice, unknown("b"), allow).ID, unknown("c")
	w.rule(approvals.NewRule{Identity: "planner", Key: "files:run:rm *", Deny: true})

	equal(t, w.finish(byParent).Code, "approval_needed")
	equal(t, w.finish(byPerson).Status, approvals.Executed)
	w.onlyAPersonAllows(pending)
	raised := w.get(unknown("d"))
	equal(t, []any{raised.Doubt, raised.CurrentResolver}, []any{true, "alice"})
	w.sent(1)
}
