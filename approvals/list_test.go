package approvals_test

import (
	"testing"
	"time"

	"overslash/approvals"
	"overslash/identities"
	"overslash/internal/base/fault"
	"overslash/internal/testkit"
)

func (w *world) listed(who identities.Caller, f approvals.Filter) (found []string, cursor string) {
	w.t.Helper()
	page := testkit.Must(w.List(w.t.Context(), who, f))(w.t)
	for _, view := range page.Approvals {
		found = append(found, view.ID)
	}
	return found, page.NextCursor
}

func TestListScopes(t *testing.T) {
	w := newWorld(t, setup{})
	intern := w.deepen()
	withWorker, above, own := w.raise(intern, note), w.raise(intern, write("/x")), w.raise(w.planner, write("/x"))
	denied := w.resolve(w.alice, w.raise(w.planner, write("/y")), deny).ID
	for _, c := range []struct {
		who  identities.Caller
		f    approvals.Filter
		want []string
	}{
		{w.planner, approvals.Filter{Scope: approvals.Mine}, []string{own}},
		{w.planner, approvals.Filter{Scope: approvals.Mine, Status: approvals.Denied}, []string{denied}},
		{w.planner, approvals.Filter{Scope: approvals.Assigned}, nil},
		{w.planner, approvals.Filter{Scope: approvals.Actionable}, []string{withWorker}},
		{w.planner, approvals.Filter{}, []string{own, withWorker}},
		{w.worker, approvals.Filter{Scope: approvals.Assigned}, []string{withWorker}},
		{w.worker, approvals.Filter{Scope: approvals.Everything}, []string{above, withWorker}},
		{w.alice, approvals.Filter{Scope: approvals.Assigned}, []string{own, above}},
		{w.user(identities.NewUser{Name: "root", Admin: true}), approvals.Filter{}, []string{own, above, withWorker}},
		{w.user(identities.NewUser{Name: "bob"}), approvals.Filter{Scope: approvals.Everything}, nil},
		{w.user(identities.NewUser{Name: "eve", Org: "rival", Admin: true}), approvals.Filter{Scope: approvals.Everything}, nil},
	} {
		found, _ := w.listed(c.who, c.f)
		equal(t, found, c.want)
	}
	for _, f := range []approvals.Filter{{Scope: "theirs"}, {Status: "done"}, {ExecutionStatus: "done"}, {Cursor: "x"}} {
		is(t, errOf(w.List(t.Context(), w.alice, f)), fault.InvalidArgument)
	}
}

func TestPagesNeitherSkipNorRepeatAsApprovalsArrive(t *testing.T) {
	w := newWorld(t, setup{})
	a, b, c := w.raise(w.worker, write("/a")), w.raise(w.worker, write("/b")), w.raise(w.worker, write("/c"))
	first, cursor := w.listed(w.alice, approvals.Filter{Limit: 2})
	w.raise(w.planner, note)
	second, cursor := w.listed(w.alice, approvals.Filter{Limit: 2, Cursor: cursor})
	equal(t, [][]string{first, second}, [][]string{{c, b}, {a}})
	equal(t, cursor, "")
}

func TestPlannerWaitsForWorkThatIsNotItsOwn(t *testing.T) {
	w := newWorld(t, setup{})
	w.grant("planner")
	w.raise(w.planner, write("/own"))
	page := inBackground(t, func() (approvals.Page, error) {
		return w.List(t.Context(), w.planner, approvals.Filter{Wait: time.Hour})
	})
	id := w.on(w.home.Command()).raise(w.worker, note)
	equal(t, page().Approvals[0].ID, id)
}

func TestHurryEndsEveryWait(t *testing.T) {
	w := newWorld(t, setup{settings: "hold: 1h"})
	outcome := inBackground(t, func() (approvals.Outcome, error) { return w.Call(t.Context(), w.worker, note) })
	page := inBackground(t, func() (approvals.Page, error) {
		return w.List(t.Context(), w.planner, approvals.Filter{Wait: time.Hour})
	})
	w.Hurry()
	equal(t, outcome().Status, approvals.PendingApproval)
	equal(t, len(page().Approvals), 0)
}
