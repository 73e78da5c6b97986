package approvals_test

import (
	"fmt"
	"testing"
	"time"

	"overslash/approvals"
	"overslash/identities"
	"overslash/internal/base/fault"
	"overslash/internal/testkit"
)

// holding is a config whose one policy, named notes, holds every write.
func holding(terms string) setup {
	return setup{more: fmt.Sprintf(`policies: [{name: notes, when: 'args.path.startsWith("/notes/")', action: require_approval, %s}]`, terms)}
}

// quiet returns the same world, through a gate that does nothing in the background.
func (w *world) quiet() *world { return w.on(w.home.Command()) }

func (w *world) child(parent identities.Caller, name string) identities.Caller {
	w.t.Helper()
	return w.login(w.AddAgent(w.t.Context(), parent, identities.NewAgent{Name: name, InheritPermissions: true}))
}

// dialog lets an agent decide its own requests, and returns a way to answer its next dialog with a yes.
func (w *world) dialog(who identities.Caller, req approvals.Request) (id string, accept func()) {
	w.t.Helper()
	w.flag(who, identities.ConnectionFlags{AskInClient: new(true), SelfApproveEnabled: new(true)})
	req.Attended = true
	asked := w.call(who, req)
	return asked.ApprovalID, func() { testkit.Must(w.Answer(w.t.Context(), who, asked.Prompt.Token, req, &allow))(w.t) }
}

func TestAChildIsDeniedAndHeldAsItsParentIs(t *testing.T) {
	w := newTeam(t, setup{more: `policies:
  - {name: no-deploys, action: deny, when: 'action == "deploy" && caller.name == "alice/planner"'}
  - {name: parent, action: require_approval, when: 'caller.name == "alice/planner"', approvers: [bob, carol], quorum: 2, ttl: 30m}
  - {name: child, action: require_approval, when: 'caller.name.endsWith("/easy")', approvers: [dave], ttl: 10m, risks: [Made by a child]}`})
	w.rule(approvals.NewRule{Identity: "planner", Key: "files:*:*"})
	easy := w.child(w.planner, "easy")
	is(t, errOf(w.Call(t.Context(), easy, production)), fault.DeniedByPolicy)

	id := w.raise(easy, note)
	view := w.get(id)
	equal(t, view.CurrentResolver, "bob, carol, dave")
	equal(t, view.ExpiresAt.Sub(view.CreatedAt), 10*time.Minute)
	equal(t, view.Preview.Risks[len(view.Preview.Risks)-1], "Made by a child")
	equal(t, len(w.inbox(w.dave)), 1)
	w.resolve(w.dave, id, allow)
	equal(t, w.resolve(w.bob, id, allow).Status, approvals.Pending) // two votes, but only one is for the parent's policy
	equal(t, w.resolve(w.carol, id, allow).Status, approvals.Allowed)
	equal(t, w.finish(id).Status, approvals.Executed)

	id = w.raise(easy, write("/notes/b"))
	w.resolve(w.bob, id, allow)
	view = w.resolve(w.carol, id, allow)
	equal(t, []any{view.Status, view.Policy.Name, len(view.Policies)}, []any{approvals.Pending, "child", 2})
	w.sent(1)
}

func TestANewPolicyTakesAPendingCallFromEveryRoute(t *testing.T) {
	for name, route := range map[string]func(w *world, id string, accept func()){
		"parent": func(w *world, id string, _ func()) { w.refuses(w.planner, id, allow, fault.NotAnApprover) },
		"owner":  func(w *world, id string, _ func()) { w.resolve(w.alice, id, allow) },
		"dialog": func(_ *world, _ string, accept func()) { accept() },
		"self-approval": func(w *world, id string, _ func()) {
			is(w.t, errOf(w.ResolveOwn(w.t.Context(), w.worker, id, allow)), fault.NotAnApprover)
		},
	} {
		t.Run(name, func(t *testing.T) {
			team := newTeam(t, setup{settings: "notify_delay: 0s"})
			testkit.Check(t, team.Close()) // or it would move the approval before the decision does
			w := team.quiet()
			w.grant("planner")
			id, accept := w.dialog(w.worker, note)
			held := holding("approvers: [bob, carol], quorum: 2, ttl: 5m")
			held.settings = "notify_delay: 0s"
			w.configure(held)
			route(w, id, accept)

			told := w.events(approvals.AuditFilter{ApprovalID: id, Type: "approval.pending"})
			equal(t, told[0].Data.Resolver, "bob, carol")
			equal(t, told[0].Data.ExpiresAt, w.get(id).CreatedAt.Add(5*time.Minute))
			equal(t, w.finish(id).Status, approvals.PendingApproval)
			w.sent(0)
			if w.resolve(team.bob, id, allow).Status == approvals.Pending {
				w.resolve(team.carol, id, allow)
			}
			equal(t, w.finish(id).Status, approvals.Executed)
		})
	}
}

func TestANodeTellsANewPolicysApproversBeforeAnyoneDecides(t *testing.T) {
	w := newTeam(t, setup{})
	id := w.raise(w.worker, note)
	w.configure(holding("approvers: [bob]"))
	w.home.Start()
	w.await(id, "approval.bubbled")
	equal(t, len(w.inbox(w.bob)), 1)
}

func TestAPendingCallFollowsItsPolicyOnlyAsThatTightens(t *testing.T) {
	w := newTeam(t, holding("approvers: [bob]"))
	id := w.raise(w.worker, note)
	w.configure(holding("approvers: [carol, dave], quorum: 2"))
	w.refuses(w.bob, id, allow, fault.NotAnApprover)
	w.configure(holding("approvers: [carol, dave]"))
	equal(t, w.resolve(w.carol, id, allow).Status, approvals.Pending)
	equal(t, w.resolve(w.dave, id, allow).Status, approvals.Allowed)
	equal(t, w.finish(id).Status, approvals.Executed)
}

func TestANewPolicyStopsAnAllowedCallUnlessItsVotesAreCast(t *testing.T) {
	w := newTeam(t, setup{})
	w.grant("planner")
	for i, c := range []struct {
		by    identities.Caller
		terms string
		code  string
	}{
		{w.planner, "quorum: 1", "approval_needed"},
		{w.alice, "approvers: [alice, bob], quorum: 2", "approval_needed"},
		{w.alice, "quorum: 1", ""},
	} {
		w.configure(setup{})
		id := w.resolve(c.by, w.raise(w.worker, write(fmt.Sprint("/notes/", i))), allow).ID
		w.configure(holding(c.terms))
		equal(t, w.finish(id).Code, c.code)
	}
	w.sent(1)
}

func TestANewPolicyReachesASealedCall(t *testing.T) {
	w := newTeam(t, setup{})
	w.grant("planner")
	sealed := w.propose(w.worker, note)
	w.configure(holding("approvers: [bob, carol], quorum: 2"))
	is(t, errOf(w.Confirm(t.Context(), w.planner, sealed)), fault.NotAnApprover)
	w.confirm(w.bob, sealed, approvals.PendingApproval)
	w.configure(holding("approvers: [bob, carol, dave], quorum: 3"))
	w.confirm(w.carol, sealed, approvals.PendingApproval)
	w.confirm(w.dave, sealed, approvals.Executed)
}

func TestAnAllowOfWhatIsNowRefusedSaysSoAtOnce(t *testing.T) {
	w := newWorld(t, editable)
	id := w.raise(w.worker, note)
	with := func(change func(*setup)) {
		changed := editable
		change(&changed)
		w.configure(changed)
	}
	with(func(s *setup) { s.more = "policies: [{name: freeze, action: deny}]" })
	says(t, errOf(w.Resolve(t.Context(), w.alice, id, allow)), fault.DeniedByPolicy, "freeze")
	with(func(s *setup) { s.grants = `"*": {access: read}` })
	w.refuses(w.alice, id, allow, fault.ExceedsCeiling)
	w.configure(editable)
	w.rule(approvals.NewRule{Identity: "planner", Key: noteKey, Deny: true})
	w.refuses(w.alice, id, remember(""), fault.DeniedByRule)
	w.refuses(w.alice, id, set("path", `"/notes/a"`), fault.DeniedByRule)

	equal(t, w.finish(w.resolve(w.alice, id, set("path", `"/notes/b"`)).ID).Status, approvals.Executed)
	w.ran(`{"path":"/notes/b"}`)
}
