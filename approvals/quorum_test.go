package approvals_test

import (
	"strings"
	"sync"
	"testing"
	"time"

	"overslash/approvals"
	"overslash/identities"
	"overslash/internal/base/fault"
	"overslash/internal/testkit"
)

var production = request("deploy", `{"environment":"production","replicas":3}`)

// twoPeople holds production deploys for two of bob and the group sre.
var twoPeople = setup{
	service: "actions: {deploy: {editable: {environment: {}, replicas: {min: 1, max: 9}}}}",
	groups:  "sre: {members: [carol, dave]}",
	more: `policies: [{name: deploys, when: 'action == "deploy" && args.environment == "production"', action: require_approval,
  approvers: [bob, "group:sre"], quorum: 2, ttl: 30m, risks: [Customers see it]}]`,
}

// team is a world in which alice is an admin, and erin is named by no policy.
type team struct {
	*world
	bob, carol, dave, erin identities.Caller
}

func newTeam(t *testing.T, s setup) team {
	t.Helper()
	w := newWorld(t, s)
	add := func(name string) identities.Caller { return w.user(identities.NewUser{Name: name}) }
	return team{w, add("bob"), add("carol"), add("dave"), add("erin")}
}

func (w *world) agentOf(user identities.Caller) identities.Caller {
	w.t.Helper()
	return w.login(w.AddAgent(w.t.Context(), user, identities.NewAgent{Name: "bot"}))
}

func (w *world) refuses(who identities.Caller, id string, d approvals.Decision, want error) {
	w.t.Helper()
	is(w.t, errOf(w.Resolve(w.t.Context(), who, id, d)), want)
}

// stands checks an approval's status, and whose votes count.
func (w *world) stands(id string, status approvals.Status, voters ...string) {
	w.t.Helper()
	view := w.get(id)
	var got []string
	for _, vote := range view.Policy.Votes {
		got = append(got, vote.User)
	}
	equal(w.t, view.Status, status)
	equal(w.t, got, voters)
}

// says checks an error's code, and part of its text.
func says(t *testing.T, err, want error, part string) {
	t.Helper()
	if is(t, err, want); !strings.Contains(err.Error(), part) {
		t.Fatalf("%q lacks %q", err, part)
	}
}

func TestAQuorumIsOfDistinctPeopleWhateverKeysTheyHold(t *testing.T) {
	w := newTeam(t, twoPeople)
	id := w.raise(w.worker, production)
	equal(t, w.resolve(w.bob, id, allow).May, approvals.Powers{Edit: true, Deny: true})
	another := testkit.Must(w.AddConnection(t.Context(), w.bob, "bob", identities.APIKey))(t)
	w.refuses(w.bob, id, allow, fault.AlreadyResolved)
	w.refuses(testkit.Must(w.Authenticate(t.Context(), another.Key))(t), id, allow, fault.AlreadyResolved)
	w.refuses(w.agentOf(w.bob), id, allow, fault.NotAnApprover)
	w.refuses(w.bob, id, set("replicas", "3"), fault.AlreadyResolved)
	equal(t, w.finish(id).Status, approvals.PendingApproval)
	w.stands(id, approvals.Pending, "bob")

	equal(t, w.resolve(w.carol, id, allow).DecidedBy, "bob, carol")
	w.refuses(w.dave, id, allow, fault.AlreadyResolved)
	equal(t, w.call(w.worker, production).Status, approvals.Executed)
	w.sent(1)
}

func TestAnAdminIsOneVote(t *testing.T) {
	w := newTeam(t, twoPeople)
	id := w.raise(w.worker, production)
	w.resolve(w.alice, id, allow)
	w.stands(id, approvals.Pending, "alice")
	w.resolve(w.dave, id, allow)
	w.stands(id, approvals.Allowed, "alice", "dave")
}

func TestOneDenialEndsAVote(t *testing.T) {
	w := newTeam(t, twoPeople)
	id := w.raise(w.worker, production)
	w.resolve(w.bob, id, allow)
	w.resolve(w.carol, id, deny)
	w.refuses(w.dave, id, allow, fault.AlreadyResolved)
	equal(t, w.call(w.worker, production).Status, approvals.Denied)
	w.sent(0)
}

func TestAVoteEndsWithItsVotersAuthority(t *testing.T) {
	w := newTeam(t, twoPeople)
	id := w.raise(w.worker, production)
	w.resolve(w.bob, id, allow)
	testkit.Must(w.RemoveIdentity(t.Context(), w.alice, "bob", identities.User))(t)
	w.resolve(w.carol, id, allow)
	w.stands(id, approvals.Pending, "carol")

	regrouped := twoPeople
	regrouped.groups = "sre: {members: [dave, erin, frank]}"
	w.configure(regrouped)
	w.refuses(w.carol, id, deny, fault.NotAnApprover)
	w.resolve(w.erin, id, allow)
	w.stands(id, approvals.Pending, "erin")
}

func TestRacingVotesCountEachPersonOnceAndAllowOnce(t *testing.T) {
	w := newTeam(t, twoPeople)
	id, other := w.raise(w.worker, production), w.on(w.home.Command())
	race := func(voters ...identities.Caller) {
		var wg sync.WaitGroup
		for _, voter := range voters {
			wg.Go(func() { _, _ = w.Resolve(t.Context(), voter, id, allow) })
			wg.Go(func() { _, _ = other.Resolve(t.Context(), voter, id, allow) })
		}
		wg.Wait()
	}
	race(w.bob, w.bob)
	w.stands(id, approvals.Pending, "bob")
	race(w.alice, w.carol, w.dave)
	equal(t, len(w.get(id).Policy.Votes), 2)
	equal(t, len(w.events(approvals.AuditFilter{Type: "approval.resolved"})), 1)
	w.finish(id)
	w.sent(1)
}

func TestOnlyTheNamedPeopleDecideAPolicysApproval(t *testing.T) {
	w := newTeam(t, twoPeople)
	bot := w.agentOf(w.erin)
	id := w.raise(bot, production)
	for _, d := range []approvals.Decision{allow, deny} {
		w.refuses(w.erin, id, d, fault.NotAnApprover)
		w.refuses(bot, id, d, fault.NotAnApprover)
	}
	w.refuses(w.user(identities.NewUser{Name: "bob", Org: "other", Admin: true}), id, allow, fault.NotFound)
	equal(t, testkit.Must(w.Get(t.Context(), w.erin, id))(t).May, approvals.Powers{})

	own := w.raise(w.agentOf(w.bob), production)
	w.resolve(w.bob, own, allow)
	w.stands(own, approvals.Pending, "bob")
}

func TestNoAgentOrToolDecidesAPolicysApproval(t *testing.T) {
	w := newTeam(t, twoPeople)
	w.rule(approvals.NewRule{Identity: "planner", Key: "files:*:*"})
	id := w.raise(w.worker, production)
	w.refuses(w.planner, id, allow, fault.NotAnApprover)
	is(t, errOf(w.ResolveByTool(t.Context(), w.bob, id, allow)), fault.NotAnApprover)
	w.flag(w.worker, identities.ConnectionFlags{SelfApproveEnabled: new(true)})
	is(t, errOf(w.ResolveOwn(t.Context(), w.worker, id, allow)), fault.NotAnApprover)
	w.flag(w.bob, identities.ConnectionFlags{SelfApproveEnabled: new(true)})
	is(t, errOf(w.ResolveOwn(t.Context(), w.bob, id, allow)), fault.NotAnApprover)
	w.stands(id, approvals.Pending)
}

func TestAnApproverFindsItInTheirOwnListBellAndStream(t *testing.T) {
	w := newTeam(t, twoPeople)
	w.raise(w.worker, note)
	id := w.raise(w.worker, production)
	w.home.Clock.Advance(time.Minute)
	bell := func(who identities.Caller) int { return testkit.Must(w.Bell(t.Context(), who))(t) }
	for who, want := range map[identities.Caller]int{w.bob: 1, w.carol: 1, w.erin: 0} {
		for _, scope := range []approvals.Scope{"", approvals.Assigned, approvals.Actionable, approvals.Everything} {
			equal(t, len(testkit.Must(w.List(t.Context(), who, approvals.Filter{Scope: scope}))(t).Approvals), want)
		}
		equal(t, bell(who), want)
	}
	is(t, errOf(w.Get(t.Context(), w.erin, id)), fault.NotFound)
	equal(t, w.resolve(w.bob, id[:6], allow).Preview.Risks, []string{"Customers see it"})
	equal(t, []int{bell(w.bob), bell(w.carol)}, []int{0, 1})

	tail := testkit.Must(w.Tail(t.Context(), w.carol, 0))(t)
	defer tail.Close()
	var seen []string
	for _, e := range testkit.Must(tail.Next(t.Context()))(t) {
		if e.Data.ApprovalID != "" {
			seen = append(seen, e.Type+" "+e.Data.ApprovalID)
		}
	}
	equal(t, seen, []string{"approval.raised " + id, "approval.pending " + id, "approval.voted " + id})
}
