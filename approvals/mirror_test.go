package approvals_test

import (
	"encoding/json"
	"fmt"
	"os"
	"testing"
	"time"

	"overslash/approvals"
	"overslash/identities"
	"overslash/internal/base/fault"
	"overslash/internal/testkit"
)

// remotes is the config for one remote. It has the name of the world's own service,
// so any mirrored call that ran would reach the world's upstream.
func remotes(url, key, user string) string {
	return fmt.Sprintf("remotes: {files: {url: %q, key: %q, user: %s}}", url, key, user)
}

// mirroring returns a world that polls a remote only when told to.
func mirroring(t *testing.T, url, key string) *world {
	t.Helper()
	w := newWorld(t, setup{more: remotes(url, key, "alice")})
	return w.on(w.home.Command())
}

// far is a real gateway, whose owner's inbox is mirrored.
type far struct {
	*testkit.Gateway
	t     *testing.T
	agent identities.Caller
	key   string
}

func newFar(t *testing.T, more ...string) far {
	t.Helper()
	g := testkit.NewGateway(t, more...)
	key := testkit.Must(g.Gate.AddConnection(t.Context(), g.Owner, "alice", identities.APIKey))(t).Key
	return far{g, t, identities.Caller{IdentityID: g.Planner.ID, ConnectionID: g.Planner.ConnectionID}, key}
}

func twoGateways(t *testing.T, more ...string) (*world, far) {
	t.Helper()
	f := newFar(t, more...)
	return mirroring(t, f.URL, f.key), f
}

func (f far) raise(req approvals.Request) string {
	f.t.Helper()
	return testkit.Must(f.Gate.Call(f.t.Context(), f.agent, req))(f.t).ApprovalID
}

func (f far) get(id string) approvals.View {
	f.t.Helper()
	return testkit.Must(f.Gate.Get(f.t.Context(), f.Owner, id))(f.t)
}

func (w *world) pollAfter(d time.Duration) {
	w.t.Helper()
	w.home.Clock.Advance(d)
	testkit.Check(w.t, w.PollDue(w.t.Context()))
}

// poll makes the next poll, and returns alice's inbox, newest first.
func (w *world) poll() []approvals.View {
	w.t.Helper()
	w.pollAfter(5 * time.Second)
	return w.inbox(w.alice)
}

// pollOne is poll, for an inbox that must hold one request.
func (w *world) pollOne() approvals.View {
	w.t.Helper()
	inbox := w.poll()
	equal(w.t, len(inbox), 1)
	return inbox[0]
}

func (w *world) inbox(who identities.Caller) []approvals.View {
	w.t.Helper()
	return testkit.Must(w.List(w.t.Context(), who, approvals.Filter{Scope: approvals.Assigned}))(w.t).Approvals
}

func TestAMirroredCallRunsThereOnceAndNeverHere(t *testing.T) {
	w, f := twoGateways(t)
	node := w.on(w.home.Start())
	there := f.raise(note)
	here := w.pollOne()
	equal(t, []string{here.Remote, here.Requester, string(here.Params), here.Risk}, []string{"files", "files:alice/planner", string(note.Params), "med"})

	equal(t, node.resolve(w.alice, here.ID, allow).Status, approvals.Allowed)
	equal(t, testkit.Must(f.Gate.Follow(t.Context(), f.agent, approvals.Following{ApprovalID: there, ForResult: true}))(t).Status, approvals.Executed)
	is(t, errOf(node.Run(t.Context(), w.alice, here.ID)), fault.AlreadyResolved)
	is(t, errOf(node.Resolve(t.Context(), w.alice, here.ID, allow)), fault.AlreadyResolved)
	node.finish(here.ID)
	equal(t, w.poll(), nil)
	equal(t, w.get(here.ID).Execution, nil)
	f.Upstream.WantCalls(t, 1)
	w.sent(0)
}

func TestMirroredRequestsGoOnlyToTheNamedUser(t *testing.T) {
	w, f := twoGateways(t)
	bob, carol := w.user(identities.NewUser{Name: "bob"}), w.user(identities.NewUser{Name: "carol"})
	bobs := w.agent(identities.NewAgent{Name: "helper", Parent: "bob"})
	w.configure(setup{more: remotes(f.URL, f.key, "bob")})
	w = w.on(w.home.Command())
	there := f.raise(note)
	equal(t, w.poll(), nil)

	id := w.inbox(bob)[0].ID
	for _, other := range []identities.Caller{carol, bobs} {
		is(t, errOf(w.Get(t.Context(), other, id)), fault.NotFound)
		is(t, errOf(w.Resolve(t.Context(), other, id, allow)), fault.NotInYourChain)
	}
	is(t, errOf(w.ResolveByTool(t.Context(), bob, id, allow)), fault.NotAnApprover)
	equal(t, f.get(there).Status, approvals.Pending)
}

func TestAMirroredCallIsOnlyAllowedOnceOrDeniedWithAReason(t *testing.T) {
	w, f := twoGateways(t)
	there := f.raise(note)
	id := w.pollOne().ID
	for _, d := range []approvals.Decision{deny, {Resolution: approvals.Deny, Reason: " "}, remember(""), bubbleUp, answer("yes")} {
		is(t, errOf(w.Resolve(t.Context(), w.alice, id, d)), fault.InvalidArgument)
	}
	equal(t, w.resolve(w.alice, id, approvals.Decision{Resolution: approvals.Deny, Reason: "not today"}).Status, approvals.Denied)
	equal(t, string(f.get(there).Status)+": "+f.get(there).Reason, "denied: not today")
}

func TestAnAnswerIsForwarded(t *testing.T) {
	w, f := twoGateways(t)
	there := testkit.Must(f.Gate.Ask(t.Context(), f.agent, asking("Which?", "red", "blue")))(t).ApprovalID
	here := w.pollOne()
	equal(t, here.Question, f.get(there).Question)
	is(t, errOf(w.Resolve(t.Context(), w.alice, here.ID, allow)), fault.InvalidArgument)
	equal(t, w.resolve(w.alice, here.ID, answer("blue")).Status, approvals.Answered)
	equal(t, f.get(there).Response, "blue")
}

func TestAMirroredCommandShowsItsFolder(t *testing.T) {
	w, f := twoGateways(t)
	testkit.Must(f.Gate.Permit(t.Context(), f.agent, npmTest))(t)
	equal(t, w.pollOne().Dir, "/project")
}

func TestWhatIsSettledElsewhereBecomesResolvedEvenAcrossARestart(t *testing.T) {
	w, f := twoGateways(t)
	there := f.raise(note)
	id := w.pollOne().ID
	w.node.Stop()
	w = w.on(w.home.Command())
	equal(t, w.pollOne().ID, id)
	f.Decide(there, approvals.Deny)
	equal(t, w.poll(), nil)
	equal(t, w.get(id).Status, approvals.Resolved)
}

func TestASecondDecisionLosesToTheOneMadeThere(t *testing.T) {
	w, f := twoGateways(t)
	there := f.raise(note)
	id := w.pollOne().ID
	f.Decide(there, approvals.Deny)
	is(t, errOf(w.Resolve(t.Context(), w.alice, id, allow)), fault.AlreadyResolved)
	equal(t, w.get(id).Status, approvals.Resolved)
	equal(t, f.get(there).Status, approvals.Denied)
}

const threeMustAgree = `policies: [{name: three, when: "true", action: require_approval, approvers: [alice, bob, carol], quorum: 3}]`

func TestAVoteShortOfTheQuorumThereIsNotShownAsAllowed(t *testing.T) {
	w, f := twoGateways(t, threeMustAgree)
	there := f.raise(note)
	equal(t, w.resolve(w.alice, w.pollOne().ID, allow).Status, approvals.Resolved)
	equal(t, w.poll(), nil)
	equal(t, f.get(there).Status, approvals.Pending)
	is(t, errOf(f.Gate.Resolve(t.Context(), f.Owner, there, allow)), fault.AlreadyResolved)
}

func TestAnAllowDoesNotCountForACallThatWasEditedThere(t *testing.T) {
	w, f := twoGateways(t)
	editable := "services: {claude_code: {actions: {Bash: {editable: {command: {}}}}}}"
	testkit.Check(t, os.WriteFile(f.Home.ConfigFile(), []byte(editable+testkit.Everyone+threeMustAgree), 0o600))
	f.Config.Reread()
	issued := testkit.Must(f.Gate.AddUser(t.Context(), f.Owner, identities.NewUser{Name: "bob"}))(t)
	there := testkit.Must(f.Gate.Permit(t.Context(), f.agent, npmTest))(t).ApprovalID
	read := w.pollOne()

	edit := approvals.Decision{Resolution: approvals.Allow, Edits: map[string]json.RawMessage{"command": []byte(`"git push"`)}}
	testkit.Must(f.Gate.Resolve(t.Context(), identities.Caller{IdentityID: issued.ID, ConnectionID: issued.ConnectionID}, there, edit))(t)
	is(t, errOf(w.Resolve(t.Context(), w.alice, read.ID, allow)), fault.AlreadyResolved)
	equal(t, f.get(there).May.Allow, true)
	equal(t, string(w.pollOne().Params), `{"command":"git push"}`)
}

func TestARemotesFormerUserCannotDecideItsRequests(t *testing.T) {
	w, f := twoGateways(t)
	there, here := f.raise(note), w.pollOne()
	w.user(identities.NewUser{Name: "bob"})
	w.configure(setup{more: remotes(f.URL, f.key, "bob")})
	is(t, errOf(w.Resolve(t.Context(), w.alice, here.ID, allow)), fault.NotAnApprover)
	equal(t, f.get(there).Status, approvals.Pending)
}
