package approvals_test

import (
	"slices"
	"testing"
	"time"

	"overslash/approvals"
	"overslash/internal/base/fault"
	"overslash/internal/testkit"
)

func TestRepeatIsKnownByRequesterActionAndCanonicalArguments(t *testing.T) {
	w := newWorld(t, setup{settings: "max_pending: 9"})
	first := request("deploy", `{"environment":"x","options":{"a":1,"b":2}}`)
	id := w.raise(w.worker, first)
	equal(t, w.raise(w.worker, request("deploy", `{"options": {"b":2, "a":1}, "environment":"x"}`)), id)
	equal(t, w.raise(w.worker, request("deploy", `{"environment":"x","options":{"a":1.0,"b":2}}`)) == id, false)
	equal(t, w.raise(w.planner, first) == id, false)
	equal(t, w.raise(w.worker, request("run", `{}`)) == w.raise(w.worker, request("deploy", `{}`)), false)
}

func TestRacingFirstCallsRaiseOneApproval(t *testing.T) {
	w := newWorld(t, setup{})
	var outcomes []func() approvals.Outcome
	for _, gate := range slices.Repeat([]*approvals.Gate{w.Gate, w.home.Command().Gate}, 4) {
		outcomes = append(outcomes, inBackground(t, func() (approvals.Outcome, error) { return gate.Call(t.Context(), w.worker, note) }))
	}
	id := w.raise(w.worker, note)
	for _, outcome := range outcomes {
		equal(t, outcome().ApprovalID, id)
	}
}

func TestRepeatBeatsARuleThatNowCoversIt(t *testing.T) {
	w := newWorld(t, setup{})
	id := w.raise(w.worker, note)
	w.grant("planner", "worker")
	equal(t, w.raise(w.worker, note), id)
	w.finish(w.resolve(w.alice, id, allow).ID)
	equal(t, w.call(w.worker, note).ApprovalID, id)
	w.sent(1)
	equal(t, w.call(w.worker, note).ApprovalID, "")
	w.sent(2)
}

func TestFirstRepeatConsumesTheOutcome(t *testing.T) {
	w := newWorld(t, setup{})
	for want, settle := range map[approvals.Status]func(id string){
		approvals.Executed: func(id string) { w.resolve(w.alice, id, allow) },
		approvals.Denied:   func(id string) { w.resolve(w.alice, id, deny) },
		approvals.Expired:  func(string) { w.home.Clock.Advance(time.Hour) },
		approvals.Cancelled: func(id string) {
			testkit.Must(w.Cancel(t.Context(), w.alice, w.resolve(w.alice, id, allow).ID))(t)
		},
	} {
		req := write("/notes/" + string(want))
		id := w.raise(w.worker, req)
		settle(id)
		repeat := w.call(w.worker, req)
		equal(t, repeat.Status, want)
		equal(t, repeat.ApprovalID, id)
		equal(t, w.raise(w.worker, req) == id, false)
		byID := testkit.Must(w.Follow(t.Context(), w.worker, approvals.Following{ApprovalID: id}))(t)
		equal(t, byID, repeat)
	}
	w.sent(1)
}

func TestOutcomeAlreadySentOrTooOldCountsAsConsumed(t *testing.T) {
	w := newWorld(t, setup{})
	for name, consume := range map[string]func(id string){
		"read": func(id string) { testkit.Must(w.Get(t.Context(), w.worker, id))(t) },
		"followed": func(id string) {
			testkit.Must(w.Follow(t.Context(), w.worker, approvals.Following{ApprovalID: id}))(t)
		},
		"old": func(string) { w.home.Clock.Advance(time.Hour) },
	} {
		req := write("/notes/" + name)
		id := w.finish(w.allowed(req)).ApprovalID
		consume(id)
		equal(t, w.raise(w.worker, req) == id, false)
	}
}

func TestPendingCapSupersedesThatAgentsOldest(t *testing.T) {
	w := newWorld(t, setup{settings: "max_pending: 2"})
	others, oldest, second := w.raise(w.planner, note), w.raise(w.worker, note), w.raise(w.worker, write("/notes/b"))
	equal(t, w.call(w.worker, note).Superseded, nil)
	equal(t, w.call(w.worker, write("/notes/c")).Superseded, []string{oldest})
	equal(t, w.get(oldest).Status, approvals.Expired)
	equal(t, w.get(oldest).Reason, "superseded")
	equal(t, w.get(second).Status, approvals.Pending)
	equal(t, w.get(others).Status, approvals.Pending)
}

func TestExpiryHoldsWithNoNodeAndIsNoDenial(t *testing.T) {
	w := newWorld(t, setup{})
	id := w.raise(w.worker, note)
	w.node.Stop()
	w = w.on(w.home.Command())
	w.home.Clock.Advance(time.Hour - time.Second)
	equal(t, w.get(id).Status, approvals.Pending)
	w.home.Clock.Advance(time.Second)
	is(t, errOf(w.Resolve(t.Context(), w.alice, id, allow)), fault.AlreadyResolved)
	outcome := w.finish(id)
	equal(t, outcome.Status, approvals.Expired)
	equal(t, outcome.DecidedBy, "")
	equal(t, len(w.on(w.home.Start()).events(approvals.AuditFilter{Type: "approval.expired"})), 1)
}
