package approvals_test

import (
	"testing"
	"time"

	"overslash/approvals"
	"overslash/identities"
	"overslash/internal/base/fault"
	"overslash/internal/testkit"
)

func TestEndingAnIdentityEndsItsSubtreesKeysAndWork(t *testing.T) {
	t.Parallel()
	for name, end := range map[string]func(*world){
		"removal": func(w *world) { testkit.Must(w.RemoveIdentity(w.t.Context(), w.alice, "temp", ""))(w.t) },
		"expiry":  func(w *world) { w.home.Clock.Advance(time.Minute) },
	} {
		t.Run(name, func(t *testing.T) {
			w := newWorld(t, setup{})
			temp := w.agent(identities.NewAgent{Name: "temp", TTL: "1m"})
			issued := testkit.Must(w.AddAgent(t.Context(), temp, identities.NewAgent{Name: "child"}))(t)
			child := w.login(issued, nil)
			pending, unrelated := w.raise(child, note), w.raise(w.worker, note)
			allowed := w.resolve(w.alice, w.raise(child, write("/b")), allow).ID
			end(w)
			is(t, errOf(w.Authenticate(t.Context(), issued.Key)), fault.Unauthenticated)
			is(t, errOf(w.Call(t.Context(), child, note)), fault.Unauthenticated)
			equal(t, w.get(pending).Status, approvals.Expired)
			equal(t, w.get(allowed).CallStatus(), approvals.Cancelled)
			equal(t, w.get(unrelated).Status, approvals.Pending)
			is(t, errOf(w.Get(t.Context(), w.agent(identities.NewAgent{Name: "temp"}), pending)), fault.NotFound)
		})
	}
}

func TestOnlyPeopleManageRulesAndAgents(t *testing.T) {
	w := newWorld(t, setup{})
	ctx, rule := t.Context(), approvals.NewRule{Identity: "worker", Key: anyNote}
	existing := w.rule(rule)
	for who, want := range map[identities.Caller]error{
		w.worker: fault.NotInYourChain, w.planner: fault.NotInYourChain,
		w.user(identities.NewUser{Name: "bob"}):                            fault.NotFound,
		w.user(identities.NewUser{Name: "eve", Org: "rival", Admin: true}): fault.NotFound,
	} {
		is(t, errOf(w.AddRule(ctx, who, rule)), want)
		is(t, errOf(w.RevokeRule(ctx, who, existing.ID)), want)
		is(t, errOf(w.SetAgent(ctx, who, "worker", identities.AgentFlags{InheritPermissions: new(true)})), want)
		is(t, errOf(w.AddConnection(ctx, who, "worker", identities.APIKey)), want)
		is(t, errOf(w.RevokeConnection(ctx, who, w.worker.ConnectionID)), want)
		is(t, errOf(w.RemoveIdentity(ctx, who, "worker", "")), want)
	}
}

func TestUserCannotLiftAnAdminsDenyRule(t *testing.T) {
	w := newWorld(t, setup{})
	bob := w.user(identities.NewUser{Name: "bob"})
	rule := w.rule(approvals.NewRule{Identity: "bob", Key: anyNote, Deny: true})
	is(t, errOf(w.RevokeRule(t.Context(), bob, rule.ID)), fault.NotInYourChain)
}

func TestLocalAgentIsCreatedOnceAndStaysEnded(t *testing.T) {
	w := newWorld(t, setup{})
	local := func(name string) (identities.Caller, error) { return w.LocalAgent(t.Context(), w.alice, name) }
	first := testkit.Must(local("claude"))(t)
	w.login(w.AddAgent(t.Context(), w.planner, identities.NewAgent{Name: "claude"}))
	equal(t, testkit.Must(local("claude"))(t), first)
	w.raise(first, note)
	is(t, errOf(local("alice")), fault.InvalidArgument)

	testkit.Must(w.RevokeConnection(t.Context(), w.alice, first.ConnectionID))(t)
	is(t, errOf(local("claude")), fault.Unauthenticated)
	testkit.Must(w.RemoveIdentity(t.Context(), w.alice, "alice/claude", ""))(t)
	is(t, errOf(local("claude")), fault.Unauthenticated)
}

func TestABareNameNeverLeavesTheOwnersAgents(t *testing.T) {
	w := newWorld(t, setup{})
	named := identities.NewAgent{Name: "claude-code"}
	var others []identities.Caller
	for _, user := range []identities.NewUser{{Name: "bob"}, {Name: "eve", Org: "rival"}, {Name: "alice", Org: "rival"}} {
		others = append(others, w.login(w.AddAgent(t.Context(), w.user(user), named)))
	}
	rule := approvals.NewRule{Identity: "claude-code", Key: anyNote}
	says(t, errOf(w.AddRule(t.Context(), w.alice, rule)), fault.NotFound, "bob/claude-code")
	is(t, errOf(w.Explain(t.Context(), w.alice, "alice/claude-code", note)), fault.NotFound)

	w.user(identities.NewUser{Name: "claude-code", Org: "rival"})
	others = append(others, w.login(w.AddAgent(t.Context(), w.planner, named)))
	local := func(name string) approvals.Profile {
		return testkit.Must(w.Whoami(t.Context(), testkit.Must(w.LocalAgent(t.Context(), w.alice, name))(t)))(t)
	}
	own := local("claude-code")
	equal(t, own.Org+" "+own.Name, "default alice/claude-code")
	equal(t, w.rule(rule).IdentityID, own.ID)
	equal(t, testkit.Must(w.Explain(t.Context(), w.alice, "claude-code", note))(t).Identity, own.Name)

	for _, other := range others {
		prefix := other.IdentityID[:10]
		equal(t, local(prefix).Name, "alice/"+prefix)
		equal(t, local(other.IdentityID).ID, other.IdentityID)
	}
	is(t, errOf(w.Explain(t.Context(), w.alice, others[0].IdentityID[:4], note)), fault.NotFound)
	equal(t, local("worker").ID, w.worker.IdentityID) // alice made it herself
	equal(t, local("bob/claude-code").ID, others[0].IdentityID)
}
