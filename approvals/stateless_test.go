package approvals_test

import (
	"encoding/json"
	"path/filepath"
	"testing"
	"time"

	"overslash/approvals"
	"overslash/identities"
	"overslash/internal/app/node"
	"overslash/internal/base/fault"
	"overslash/internal/testkit"
)

// propose makes a call that must be handed back, and returns what confirms it.
func (w *world) propose(who identities.Caller, req approvals.Request) approvals.Confirmation {
	w.t.Helper()
	outcome, proposal, err := w.Propose(w.t.Context(), who, req)
	if proposal == nil {
		w.t.Fatalf("the call was not handed back: %+v, %v", outcome, err)
	}
	return approvals.Confirmation{Request: req, Sealed: proposal.Sealed}
}

func (w *world) confirm(who identities.Caller, conf approvals.Confirmation, want approvals.Status) string {
	w.t.Helper()
	outcome := testkit.Must(w.Confirm(w.t.Context(), who, conf))(w.t)
	equal(w.t, outcome.Status, want)
	return outcome.ApprovalID
}

func (w *world) stored(want int) {
	w.t.Helper()
	all := testkit.Must(w.List(w.t.Context(), w.alice, approvals.Filter{Scope: approvals.Everything, Status: approvals.AnyStatus}))(w.t)
	equal(w.t, len(all.Approvals), want)
}

func with(conf approvals.Confirmation, edits ...string) approvals.Confirmation {
	conf.Edits = set(edits...).Edits
	return conf
}

func TestASealedCallRunsOnceHoweverItIsResent(t *testing.T) {
	w := newWorld(t, editable)
	conf := with(w.propose(w.worker, note), "path", `"/notes/b"`)
	w.stored(0)
	var racers []func() approvals.Outcome
	for _, gate := range []*world{w, w, w.on(w.home.Start()), w} {
		racers = append(racers, inBackground(t, func() (approvals.Outcome, error) { return gate.Confirm(t.Context(), w.alice, conf) }))
	}
	for _, outcome := range racers {
		equal(t, outcome().Status, approvals.Executed)
	}
	w.confirm(w.alice, with(conf), approvals.Executed)
	says(t, errOf(w.Confirm(t.Context(), w.alice, with(conf, "path", `"/notes/c"`))), fault.AlreadyResolved, "not made")
	w.stored(1)

	w.home.Clock.Advance(time.Minute)
	equal(t, testkit.Must(w.Prune(t.Context(), w.alice, approvals.Pruning{OlderThan: "1s"}))(t).Approvals, 1)
	says(t, errOf(w.Confirm(t.Context(), w.alice, conf)), fault.AlreadyResolved, "pruned")
	w.ran(`{"path":"/notes/b"}`)
}

func TestTheSameCallAfterAConfirmedOneIsANewCall(t *testing.T) {
	w := newWorld(t, setup{})
	for range 2 {
		w.confirm(w.alice, w.propose(w.worker, note), approvals.Executed)
	}
	w.sent(2)
}

func TestOnlySomeoneWhoMayResolveConfirms(t *testing.T) {
	w := newTeam(t, editable)
	conf := w.propose(w.worker, note)
	w.flag(w.worker, identities.ConnectionFlags{SelfApproveEnabled: new(true)})
	strangers := map[identities.Caller]fault.Code{
		w.worker: fault.NotInYourChain, w.bob: fault.NotInYourChain,
		w.agent(identities.NewAgent{Name: "child", Parent: "worker"}):      fault.NotInYourChain,
		w.user(identities.NewUser{Name: "zed", Org: "other", Admin: true}): fault.NotFound,
	}
	refuseAll := func() {
		for who, code := range strangers {
			is(t, errOf(w.Confirm(t.Context(), who, conf)), code)
		}
	}
	refuseAll()
	is(t, errOf(w.Confirm(t.Context(), w.planner, conf)), fault.OutsideBoundary)
	w.grant("planner")
	says(t, errOf(w.Confirm(t.Context(), w.planner, with(conf, "path", `"/notes/b"`))), fault.InvalidArgument, "only a person")
	w.stored(0)
	w.confirm(w.planner, conf, approvals.Executed)
	refuseAll()

	bot := w.agentOf(w.bob)
	w.confirm(w.bob, w.propose(bot, note), approvals.Executed)
	w.confirm(w.alice, w.propose(bot, note), approvals.Executed)
	w.sent(3)
}

func TestASealedCallIsDecidedAfresh(t *testing.T) {
	w := newTeam(t, setup{})
	bot := w.agentOf(w.erin)
	conf := w.propose(bot, production)
	for code, s := range map[fault.Code]setup{
		fault.NotAnApprover:   twoPeople,
		fault.DeniedByPolicy:  {more: "policies: [{name: freeze, action: deny}]"},
		fault.ExceedsCeiling:  {grants: `"*": {access: read}`},
		fault.InvalidArgument: {service: "cwd: /"},
	} {
		w.configure(s)
		is(t, errOf(w.on(w.home.Command()).Confirm(t.Context(), w.erin, conf)), code)
	}
	w.configure(setup{})
	testkit.Must(w.RevokeConnection(t.Context(), w.erin, bot.ConnectionID))(t)
	says(t, errOf(w.Confirm(t.Context(), w.erin, conf)), fault.NotFound, "gone")
	w.stored(0)
	w.sent(0)
}

func TestAnAlteredOrExpiredSealIsRefusedByName(t *testing.T) {
	w := newWorld(t, setup{})
	type confirmation = approvals.Confirmation
	conf, other := w.propose(w.worker, note), write("/notes/b")
	for part, alterations := range map[string][]func(*confirmation){
		"action_data was altered": {
			func(c *confirmation) { c.Request, c.Sealed.Params = other, other.Params },
			func(c *confirmation) { c.Sealed.Exact = string(other.Params) },
			func(c *confirmation) { c.Sealed.ID += "x" },
			func(c *confirmation) { c.Sealed.Requester = "alice/planner" },
			func(c *confirmation) { c.Sealed.RequesterID = w.planner.IdentityID },
			func(c *confirmation) { c.Sealed.Action = "read_file" },
			func(c *confirmation) { c.Sealed.ExpiresAt = c.Sealed.ExpiresAt.Add(time.Hour) },
		},
		"original_arguments were altered": {func(c *confirmation) { c.Request = other }},
		"tool is not":                     {func(c *confirmation) { c.Request.Action = "read_file" }},
	} {
		for _, alter := range alterations {
			altered := conf
			alter(&altered)
			says(t, errOf(w.Confirm(t.Context(), w.alice, altered)), fault.InvalidArgument, part)
		}
	}
	w.stored(0)

	used := w.propose(w.worker, other)
	id := w.confirm(w.alice, used, approvals.Executed)
	w.home.Clock.Advance(time.Hour)
	says(t, errOf(w.Confirm(t.Context(), w.alice, conf)), fault.InvalidArgument, "expired at 2030-01-01T13:00:00Z. Make the call again")
	says(t, errOf(w.Confirm(t.Context(), w.alice, used)), fault.InvalidArgument, "do not make the call again: see approval "+id)
	w.sent(1)
}

func TestNumbersRunAsSealedHoweverAClientRespellsThem(t *testing.T) {
	t.Parallel()
	for sealed, respelled := range map[string]string{
		`{"options":{"b":1.0,"a":9007199254740993}}`: `{"options": {"a": 9007199254740992, "b": 1}}`,
		`{"options":{"a":9007199254740992,"b":1}}`:   `{"options": {"a": 9007199254740993, "b": 1.0}}`,
	} {
		t.Run(sealed, func(t *testing.T) {
			w := newWorld(t, setup{})
			conf := w.propose(w.worker, request("deploy", sealed))
			conf.Request.Params, conf.Sealed.Params = json.RawMessage(respelled), json.RawMessage(respelled)
			w.confirm(w.alice, conf, approvals.Executed)
			w.ran(sealed)
		})
	}
}

func TestASealedCallThatNeedsAQuorumIsStoredAndItsRequesterGetsTheOutcome(t *testing.T) {
	w := newTeam(t, twoPeople)
	conf := w.propose(w.worker, production)
	id := w.confirm(w.bob, conf, approvals.PendingApproval)
	w.confirm(w.bob, conf, approvals.PendingApproval)
	w.refuses(w.bob, id, allow, fault.AlreadyResolved)
	w.stands(id, approvals.Pending, "bob")

	edited := with(conf, "replicas", "1")
	w.confirm(w.bob, edited, approvals.PendingApproval)
	says(t, errOf(w.Confirm(t.Context(), w.carol, conf)), fault.AlreadyResolved, "bob has edited")
	w.confirm(w.carol, edited, approvals.Executed)

	outcome, _, err := w.Propose(t.Context(), w.worker, production)
	is(t, err, nil)
	equal(t, outcome.ApprovalID, id)
	equal(t, outcome.Status, approvals.Executed)
	w.ran(`{"environment":"production","replicas":1}`)
}

func TestASealedCallAndAStoredOneOfTheSameRunOnceBetweenThem(t *testing.T) {
	w := newWorld(t, editable)
	conf := w.propose(w.worker, note)
	id := w.allowed(note)
	is(t, errOf(w.Confirm(t.Context(), w.alice, with(conf, "path", `"/notes/b"`))), fault.AlreadyResolved)
	w.sent(0)
	equal(t, w.confirm(w.alice, conf, approvals.Executed), id)
	equal(t, w.call(w.worker, note).ApprovalID, id)
	w.sent(1)
}

func TestWithoutItsServiceASealedCallGivesItsOutcomeButTakesNoVote(t *testing.T) {
	w := newTeam(t, twoPeople)
	done, waiting := w.propose(w.worker, note), w.propose(w.worker, production)
	w.confirm(w.alice, done, approvals.Executed)
	id := w.confirm(w.bob, waiting, approvals.PendingApproval)

	w.home.Configure(testkit.Everyone)
	bare := w.on(w.home.Start())
	bare.confirm(w.alice, done, approvals.Executed)
	is(t, errOf(bare.Confirm(t.Context(), w.alice, waiting)), fault.Unavailable)
	bare.stands(id, approvals.Pending, "bob")
}

func TestASealFromBeforeARestoreRunsNothingAfterIt(t *testing.T) {
	w, backup := newWorld(t, setup{}), filepath.Join(t.TempDir(), "backup")
	before := w.propose(w.worker, note)
	testkit.Check(t, w.node.BackUp(t.Context(), backup))
	w.confirm(w.alice, before, approvals.Executed)

	w.home.Dir = node.Home(backup)
	w = w.on(w.home.Command())
	testkit.Check(t, w.Listen(t.Context()))
	is(t, errOf(w.Confirm(t.Context(), w.alice, before)), fault.InvalidArgument)
	w.sent(1)
	w.confirm(w.alice, w.propose(w.worker, note), approvals.Executed)
}
