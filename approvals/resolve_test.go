package approvals_test

import (
	"slices"
	"sync"
	"testing"
	"time"

	"overslash/approvals"
	"overslash/identities"
	"overslash/internal/base/fault"
	"overslash/internal/testkit"
)

// deepen adds alice/planner/worker/intern, whose ancestors both hold every note.
func (w *world) deepen() identities.Caller {
	w.grant("planner", "worker")
	return w.agent(identities.NewAgent{Name: "intern", Parent: "worker"})
}

func TestResolverIsTheClosestAncestorWhoseOwnChainCovers(t *testing.T) {
	t.Parallel()
	for name, c := range map[string]struct {
		holders  []string
		inherits bool
		want     string
	}{
		"nobody holds it":        {nil, false, "alice"},
		"both hold it":           {[]string{"planner", "worker"}, false, "alice/planner/worker"},
		"the parent lacks it":    {[]string{"planner"}, false, "alice/planner"},
		"the parent's has a gap": {[]string{"worker"}, false, "alice"},
		"the parent inherits":    {[]string{"planner", "worker"}, true, "alice/planner"},
	} {
		t.Run(name, func(t *testing.T) {
			w := newWorld(t, setup{})
			w.grant(c.holders...)
			testkit.Must(w.SetAgent(t.Context(), w.alice, "worker", identities.AgentFlags{InheritPermissions: &c.inherits}))(t)
			intern := w.agent(identities.NewAgent{Name: "intern", Parent: "worker"})
			equal(t, w.call(intern, note).CurrentResolver, c.want)
		})
	}
}

func TestBubbleUpMovesOneResolverOn(t *testing.T) {
	w := newWorld(t, setup{})
	id := w.raise(w.deepen(), note)
	equal(t, w.resolve(w.worker, id, bubbleUp).CurrentResolver, "alice/planner")
	is(t, errOf(w.Resolve(t.Context(), w.worker, id, bubbleUp)), fault.InvalidArgument)
	equal(t, w.resolve(w.planner, id, bubbleUp).CurrentResolver, "alice")
	is(t, errOf(w.Resolve(t.Context(), w.alice, id, bubbleUp)), fault.InvalidArgument)
	equal(t, w.get(id).Status, approvals.Pending)
}

func TestAutoBubbleGivesEachAgentItsTurn(t *testing.T) {
	w := newWorld(t, setup{})
	id := w.raise(w.deepen(), note)
	for _, resolver := range []string{"alice/planner/worker", "alice/planner", "alice"} {
		equal(t, w.get(id).CurrentResolver, resolver)
		w.home.Clock.Advance(5*time.Minute - time.Second)
		equal(t, w.get(id).CurrentResolver, resolver)
		w.home.Clock.Advance(time.Second)
	}
}

func TestAutoBubbleCatchesUpWhenNoNodeWasRunning(t *testing.T) {
	w := newWorld(t, setup{})
	id := w.raise(w.deepen(), note)
	w.node.Stop()
	w.home.Clock.Advance(10 * time.Minute)
	w = w.on(w.home.Command())
	equal(t, w.get(id).CurrentResolver, "alice")
	equal(t, len(w.events(approvals.AuditFilter{Type: "approval.bubbled"})), 2)
}

func TestAutoBubbleOfZeroGoesStraightToTheUser(t *testing.T) {
	w := newWorld(t, setup{settings: "auto_bubble: 0s"})
	equal(t, w.call(w.deepen(), note).CurrentResolver, "alice")
}

func TestWhoMayReadResolveRunAndCancel(t *testing.T) {
	w := newWorld(t, setup{settings: "max_pending: 100"})
	ctx := t.Context()
	bob := w.user(identities.NewUser{Name: "bob"})
	below := func(parent, name string) identities.Caller {
		return w.agent(identities.NewAgent{Name: name, Parent: parent})
	}
	top, parent, requester := below("bob", "top"), below("top", "mid"), below("mid", "low")
	w.grant("top")
	hidden, stranger := fault.NotFound, fault.NotInYourChain
	for name, c := range map[string]struct {
		who                identities.Caller
		read, resolve, run error
	}{
		"requester":         {requester, nil, stranger, nil},
		"sibling":           {below("mid", "sibling"), hidden, stranger, hidden},
		"child":             {below("low", "child"), hidden, stranger, hidden},
		"ancestor":          {top, nil, nil, nil},
		"ancestor with gap": {parent, nil, fault.OutsideBoundary, fault.OutsideBoundary},
		"user":              {bob, nil, nil, nil},
		"other user":        {w.user(identities.NewUser{Name: "carol"}), hidden, stranger, hidden},
		"admin":             {w.user(identities.NewUser{Name: "root", Admin: true}), nil, nil, nil},
		"admin's agent":     {w.planner, hidden, stranger, hidden},
		"other org's admin": {w.user(identities.NewUser{Name: "eve", Org: "rival", Admin: true}), hidden, hidden, hidden},
	} {
		t.Run(name, func(t *testing.T) {
			raise := func(verb string) string { return w.raise(requester, write("/notes/"+name+verb)) }
			id := raise("resolve")
			is(t, errOf(w.Get(ctx, c.who, id)), c.read)
			is(t, errOf(w.Follow(ctx, c.who, approvals.Following{ApprovalID: id})), c.read)
			is(t, errOf(w.Resolve(ctx, c.who, id, allow)), c.resolve)
			equal(t, w.get(id).Status == approvals.Allowed, c.resolve == nil)

			id = w.resolve(bob, raise("run"), allow).ID
			is(t, errOf(w.Run(ctx, c.who, id)), c.run)
			equal(t, errOf(w.Follow(ctx, c.who, approvals.Following{ApprovalID: id})) == nil, c.read == nil)
			equal(t, w.get(id).CallStatus() == approvals.Executed, c.run == nil)

			id = w.resolve(bob, raise("cancel"), allow).ID
			is(t, errOf(w.Cancel(ctx, c.who, id)), c.run)
			equal(t, w.get(id).CallStatus() == approvals.Cancelled, c.run == nil)
		})
	}
}

func TestAncestorGrantsOnlyWhatItHoldsAtThatMoment(t *testing.T) {
	w := newWorld(t, setup{})
	held := w.rule(approvals.NewRule{Identity: "planner", Key: anyNote, TTL: "1h"})
	id := w.raise(w.worker, note)
	is(t, errOf(w.Resolve(t.Context(), w.planner, id, remember("", "files:write_file:*"))), fault.OutsideBoundary)
	is(t, errOf(w.Resolve(t.Context(), w.planner, id, remember("2h"))), fault.OutsideBoundary)
	testkit.Must(w.RevokeRule(t.Context(), w.alice, held.ID))(t)
	is(t, errOf(w.Resolve(t.Context(), w.planner, id, allow)), fault.OutsideBoundary)
	equal(t, w.get(id).Status, approvals.Pending)
}

func TestOfRacingDecisionsOneStands(t *testing.T) {
	w := newWorld(t, setup{})
	id := w.raise(w.worker, note)
	var wg sync.WaitGroup
	errs := make([]error, 6)
	for i := range errs {
		gate := w.home.Command().Gate
		wg.Go(func() { _, errs[i] = gate.Resolve(t.Context(), w.alice, id, []approvals.Decision{allow, deny}[i%2]) })
	}
	wg.Wait()
	winner := slices.Index(errs, nil)
	for _, err := range slices.Delete(errs, winner, winner+1) {
		is(t, err, fault.AlreadyResolved)
	}
	equal(t, w.get(id).Status, []approvals.Status{approvals.Allowed, approvals.Denied}[winner%2])
}

func TestBadDecisionChangesNothing(t *testing.T) {
	w := newWorld(t, setup{settings: "require_deny_reason: true"})
	id := w.raise(w.worker, note)
	before := w.events(approvals.AuditFilter{})
	for _, d := range []approvals.Decision{
		{}, {Resolution: "yes"}, deny, {Resolution: approvals.Allow, TTL: "1h"},
		remember("soon"), remember("-1h"), remember("", "files:write_file:/other/*"),
		remember("", noteKey, "files:run:*"), remember("", "*:*:*"),
	} {
		is(t, errOf(w.Resolve(t.Context(), w.alice, id, d)), fault.InvalidArgument)
	}
	is(t, errOf(w.Resolve(t.Context(), w.alice, "", allow)), fault.InvalidArgument)
	equal(t, w.events(approvals.AuditFilter{}), before)
}

func TestOnlyPeopleMayShortenAnID(t *testing.T) {
	w := newWorld(t, setup{})
	id := w.raise(w.worker, note)
	equal(t, w.get(id[:4]).ID, id)
	is(t, errOf(w.Get(t.Context(), w.worker, id[:4])), fault.NotFound)
}
