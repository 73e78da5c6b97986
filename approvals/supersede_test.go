package approvals_test

import (
	"fmt"
	"testing"

	"overslash/approvals"
	"overslash/identities"
	"overslash/internal/testkit"
)

func TestATreeOfAgentsHasACapOfItsOwn(t *testing.T) {
	w := newWorld(t, setup{settings: "max_pending: 3"})
	other, parents := w.raise(w.agent(identities.NewAgent{Name: "other"}), note), w.raise(w.planner, note)
	first := w.raise(w.worker, note)
	for i := range 8 {
		child := w.child(w.planner, fmt.Sprint("child", i))
		w.raise(child, note)
		w.raise(child, write("/notes/b"))
		testkit.Must(w.Ask(t.Context(), child, approvals.Asking{Question: approvals.Question{Question: "May I?"}}))(t)
	}
	equal(t, len(w.inbox(w.alice)), 12+1)
	for _, id := range []string{other, parents, first} { // the busiest lose theirs first
		equal(t, w.get(id).Status, approvals.Pending)
	}
}

func TestARequestThatASiblingPushedOutIsToldSo(t *testing.T) {
	w := newWorld(t, setup{settings: "max_pending_per_tree: 2"})
	parents, first := w.raise(w.planner, note), w.raise(w.worker, note)
	equal(t, w.call(w.child(w.planner, "sibling"), note).Superseded, nil)
	repeat := w.call(w.worker, note)
	equal(t, []any{repeat.ApprovalID, repeat.Status, repeat.Reason}, []any{first, approvals.Expired, "superseded"})
	equal(t, w.get(parents).Status, approvals.Pending)
}
