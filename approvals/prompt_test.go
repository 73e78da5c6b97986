package approvals_test

import (
	"testing"

	"overslash/approvals"
	"overslash/identities"
	"overslash/internal/base/fault"
	"overslash/internal/testkit"
)

func TestSelfApprovalNeedsTheFlagOnThisConnectionNow(t *testing.T) {
	w := newWorld(t, setup{})
	ctx, id := t.Context(), w.raise(w.planner, note)
	is(t, errOf(w.ResolveOwn(ctx, w.planner, id, allow)), fault.SelfApprovalDisabled)
	on := identities.ConnectionFlags{SelfApproveEnabled: new(true)}
	is(t, errOf(w.SetConnection(ctx, w.planner, w.planner.ConnectionID, on)), fault.NotInYourChain)

	w.flag(w.planner, on)
	second := testkit.Must(w.AddConnection(ctx, w.alice, "planner", identities.APIKey))(t)
	is(t, errOf(w.ResolveOwn(ctx, testkit.Must(w.Authenticate(ctx, second.Key))(t), id, allow)), fault.SelfApprovalDisabled)
	is(t, errOf(w.Resolve(ctx, w.planner, id, allow)), fault.NotInYourChain)
	is(t, errOf(w.ResolveOwn(ctx, w.planner, w.raise(w.worker, note), allow)), fault.NotInYourChain)
	is(t, errOf(w.ResolveOwn(ctx, w.planner, id, allow)), nil)

	w.flag(w.planner, identities.ConnectionFlags{SelfApproveEnabled: new(false)})
	is(t, errOf(w.ResolveOwn(ctx, w.planner, w.raise(w.planner, write("/notes/b")), allow)), fault.SelfApprovalDisabled)
}

func TestSelfApprovalNeverClosesAParentsGap(t *testing.T) {
	w := newWorld(t, setup{})
	w.flag(w.worker, identities.ConnectionFlags{SelfApproveEnabled: new(true)})
	id := w.raise(w.worker, note)
	is(t, errOf(w.ResolveOwn(t.Context(), w.worker, id, allow)), fault.OutsideBoundary)
	w.grant("planner")
	is(t, errOf(w.ResolveOwn(t.Context(), w.worker, id, remember("", "files:*:*"))), fault.OutsideBoundary)
	is(t, errOf(w.ResolveOwn(t.Context(), w.worker, id, remember(""))), nil)
	w.finish(id)
	equal(t, w.rules(), []string{"alice/planner " + anyNote, "alice/planner/worker " + noteKey})
}

func TestSelfApprovedRulesEndWithTheFlag(t *testing.T) {
	w := newWorld(t, setup{})
	w.flag(w.planner, identities.ConnectionFlags{SelfApproveEnabled: new(true)})
	ran, unrun := w.raise(w.planner, note), w.raise(w.planner, write("/notes/b"))
	for _, id := range []string{ran, unrun} {
		is(t, errOf(w.ResolveOwn(t.Context(), w.planner, id, remember(""))), nil)
	}
	w.finish(ran)
	equal(t, w.rules(), []string{"alice/planner " + noteKey})
	w.flag(w.planner, identities.ConnectionFlags{SelfApproveEnabled: new(false)})
	w.finish(unrun)
	w.flag(w.planner, identities.ConnectionFlags{SelfApproveEnabled: new(true)})
	equal(t, w.rules(), nil)
}

func TestSelfApprovedRulesEndWhenTheirConnectionGoesWithItsCreator(t *testing.T) {
	w := newWorld(t, setup{})
	root := w.user(identities.NewUser{Name: "root", Admin: true})
	agent := w.login(w.AddAgent(t.Context(), root, identities.NewAgent{Name: "aide", Parent: "alice"}))
	w.flag(agent, identities.ConnectionFlags{SelfApproveEnabled: new(true)})
	w.finish(testkit.Must(w.ResolveOwn(t.Context(), agent, w.raise(agent, note), remember("")))(t).ID)
	equal(t, len(w.rules()), 1)
	testkit.Must(w.RemoveIdentity(t.Context(), w.alice, "root", ""))(t)
	equal(t, w.rules(), nil)
	equal(t, w.events(approvals.AuditFilter{Type: "connection.revoked"})[0].Data.ConnectionID, agent.ConnectionID)
}

func (w *world) attended(who identities.Caller) *approvals.Prompt {
	w.t.Helper()
	req := note
	req.Attended = true
	return w.call(who, req).Prompt
}

func TestClientIsAskedOnlyWithTheFlagAndWithinSelfApprovalsBounds(t *testing.T) {
	w := newWorld(t, setup{})
	equal(t, w.attended(w.planner), nil)
	w.flag(w.planner, identities.ConnectionFlags{AskInClient: new(true)})
	w.flag(w.worker, identities.ConnectionFlags{AskInClient: new(true)})
	equal(t, w.call(w.planner, note).Prompt, nil)
	equal(t, w.attended(w.worker), nil)
	prompt := w.attended(w.planner)
	equal(t, prompt.CanRemember, true)
	is(t, errOf(w.ResolveOwn(t.Context(), w.planner, prompt.Approval.ID, allow)), fault.SelfApprovalDisabled)
	w.flag(w.planner, identities.ConnectionFlags{AskInClient: new(false)})
	is(t, errOf(w.Answer(t.Context(), w.planner, prompt.Token, note, &allow)), fault.SelfApprovalDisabled)
}

func TestAnswerIsBoundToItsConnectionAndArguments(t *testing.T) {
	w := newWorld(t, setup{})
	w.flag(w.planner, identities.ConnectionFlags{AskInClient: new(true)})
	ctx, prompt := t.Context(), w.attended(w.planner)
	second := testkit.Must(w.Authenticate(ctx, testkit.Must(w.AddConnection(ctx, w.alice, "planner", identities.APIKey))(t).Key))(t)
	w.flag(second, identities.ConnectionFlags{AskInClient: new(true)})
	is(t, errOf(w.Answer(ctx, second, prompt.Token, note, &allow)), fault.InvalidArgument)
	is(t, errOf(w.Answer(ctx, w.planner, prompt.Token, write("/notes/b"), &allow)), fault.InvalidArgument)
	is(t, errOf(w.Answer(ctx, w.planner, "made-up", note, &allow)), fault.InvalidArgument)
	equal(t, w.get(prompt.Approval.ID).Status, approvals.Pending)

	id := testkit.Must(w.Answer(ctx, w.planner, prompt.Token, note, new(remember(""))))(t)
	equal(t, w.finish(id).Status, approvals.Executed)
	equal(t, w.rules(), []string{"alice/planner " + anyNote})
}

func TestDismissedDialogLeavesItPendingAndSpendsTheToken(t *testing.T) {
	w := newWorld(t, setup{})
	w.flag(w.planner, identities.ConnectionFlags{AskInClient: new(true)})
	answer := func(token string, d *approvals.Decision) approvals.Status {
		return w.get(testkit.Must(w.Answer(t.Context(), w.planner, token, note, d))(t)).Status
	}
	first, second, third := w.attended(w.planner), w.attended(w.planner), w.attended(w.planner)
	equal(t, answer(first.Token, nil), approvals.Pending)
	equal(t, answer(first.Token, &allow), approvals.Pending)
	equal(t, answer(second.Token, &deny), approvals.Denied)
	equal(t, answer(third.Token, &allow), approvals.Denied)
}

func TestDialogRemembersTheRecommendedTier(t *testing.T) {
	w := newWorld(t, setup{grants: `"*": {access: admin}`})
	w.flag(w.planner, identities.ConnectionFlags{AskInClient: new(true)})
	read := request("read_file", `{"path":"/notes/a"}`)
	read.Attended = true
	prompt := w.call(w.planner, read).Prompt
	equal(t, prompt.Approval.SuggestedTiers[prompt.Tier].Recommended, true)
	w.finish(testkit.Must(w.Answer(t.Context(), w.planner, prompt.Token, read, new(remember(""))))(t))
	equal(t, w.rules(), []string{"alice/planner files:read_file:/notes/*"})
}
