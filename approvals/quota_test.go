package approvals_test

import (
	"context"
	"testing"
	"time"

	"overslash/approvals"
	"overslash/identities"
	"overslash/internal/base/fault"
	"overslash/internal/testkit"
)

func TestAUsersAgentsShareOneRateLimitThatStopsNoDecisionAndNoOtherUser(t *testing.T) {
	w := newWorld(t, setup{})
	ctx, bob := t.Context(), w.user(identities.NewUser{Name: "bob"})
	sealed := w.propose(w.worker, write("/notes/sealed"))
	w.configure(setup{settings: "rate_limit: 1"})
	id := w.raise(w.worker, note)

	_, _, proposing := w.Propose(ctx, w.planner, note)
	for _, err := range []error{
		proposing,
		errOf(w.Call(ctx, w.planner, peek)),
		errOf(w.Call(ctx, w.alice, peek)),
		errOf(w.Permit(ctx, w.planner, approvals.Use{Service: "claude_code", Action: "Bash"})),
		errOf(w.Ask(ctx, w.planner, approvals.Asking{Question: approvals.Question{Question: "Why?"}})),
		errOf(w.Report(ctx, w.planner, approvals.Report{Origin: approvals.Origin{RunID: "run"}})),
		errOf(w.AddAgent(ctx, w.planner, identities.NewAgent{Name: "more"})),
	} {
		is(t, err, fault.RateLimited)
		equal(t, fault.RetryAfter(err), 60)
	}
	w.stored(1)
	w.sent(0)

	w.resolve(w.alice, id, allow)
	equal(t, w.finish(id).Status, approvals.Executed)
	w.confirm(w.alice, sealed, approvals.Executed)
	equal(t, w.call(bob, peek).Status, approvals.Executed)
	w.configure(setup{settings: "rate_limit: 0"})
	equal(t, w.call(w.planner, peek).Status, approvals.Executed)
}

func TestPastMaxWaitersACallIsStillHeldAndAnAllowedOneStillRuns(t *testing.T) {
	w := newWorld(t, setup{settings: "max_waiters: 1"})
	ctx, allowed := t.Context(), w.allowed(write("/notes/allowed"))
	end := testkit.Must(w.BeginWait(ctx, w.planner))(t)

	patient := note
	patient.Wait = new(time.Hour)
	id := w.raise(w.worker, patient)
	is(t, errOf(w.Follow(ctx, w.worker, approvals.Following{ApprovalID: id, Wait: time.Hour})), fault.RateLimited)
	idle := approvals.Filter{Status: approvals.Denied, Wait: time.Hour}
	is(t, errOf(w.List(ctx, w.alice, idle)), fault.RateLimited)
	w.AwaitDecision(ctx, w.worker, id)
	equal(t, testkit.Must(w.Follow(ctx, w.worker, approvals.Following{ApprovalID: allowed, Wait: time.Hour}))(t).Status, approvals.Executed)

	end()
	for range 2 { // each wait gives its place back
		idle.Wait = time.Nanosecond
		is(t, errOf(w.List(ctx, w.alice, idle)), nil)
		is(t, errOf(w.Follow(ctx, w.worker, approvals.Following{ApprovalID: id, Wait: time.Nanosecond})), nil)
	}
}

func TestAUserHasOnlySoManyStreamsAtOnce(t *testing.T) {
	w := newWorld(t, setup{settings: "max_streams: 1"})
	tail := testkit.Must(w.Tail(t.Context(), w.worker, approvals.FromNow))(t)
	is(t, errOf(w.BeginStream(t.Context(), w.planner)), fault.RateLimited)
	is(t, errOf(w.BeginStream(t.Context(), w.user(identities.NewUser{Name: "bob"}))), nil)
	tail.Close()
	tail.Close()
	is(t, errOf(w.BeginStream(t.Context(), w.planner)), nil)
	is(t, errOf(w.Tail(t.Context(), w.worker, approvals.FromNow)), fault.RateLimited)
}

func TestOneUsersLargeRequestsCrowdOutNeitherSmallOnesNorAnotherUsers(t *testing.T) {
	w := newWorld(t, setup{})
	const share = 32 << 20
	bob, carol := w.user(identities.NewUser{Name: "bob"}), w.user(identities.NewUser{Name: "carol"})
	room := func(who identities.Caller, size int64) error {
		is(t, errOf(w.BeginStream(t.Context(), who)), nil) // the gate knows the caller, so only the queue meets the deadline
		ctx, stop := context.WithTimeout(t.Context(), 10*time.Millisecond)
		defer stop()
		return errOf(w.Room(ctx, who, size))
	}
	free := testkit.Must(w.Room(t.Context(), w.worker, share))(t)
	is(t, room(w.planner, approvals.SmallRequest+1), fault.RateLimited)
	is(t, room(w.planner, approvals.SmallRequest), nil)
	testkit.Must(w.Room(t.Context(), bob, share))(t)
	is(t, room(carol, share), fault.RateLimited)

	queued := inBackground(t, func() (func(), error) { return w.Room(t.Context(), carol, share) })
	free()
	queued()
}

func TestANodeThatOutlivesItsLeaseKeepsTheResultOfItsOwnCall(t *testing.T) {
	w := newWorld(t, setup{})
	held, id := w.up.Hold("write_file"), w.allowed(note)
	outcome := inBackground(t, func() (approvals.Outcome, error) { return w.Run(t.Context(), w.alice, id) })
	running := testkit.Receive(t, held)
	w.home.Clock.Advance(time.Minute)
	running.Succeed()
	equal(t, outcome().Status, approvals.Executed)
	w.sent(1)
}
