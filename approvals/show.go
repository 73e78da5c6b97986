package approvals

import (
	"context"
	"slices"

	"overslash/identities"
	"overslash/internal/base/duration"
)

// Get returns an approval with its result. It neither waits nor runs anything.
func (g *Gate) Get(ctx context.Context, caller identities.Caller, id string) (View, error) {
	g.report(g.reroutePending(ctx), "cannot check the pending calls again")
	var owed bool
	view, err := as(ctx, g.read, caller, func(t *txn) (View, error) {
		r, err := t.readable(id)
		if err != nil {
			return View{}, err
		}
		owed = t.owesConsumption(r.Approval)
		view, err := t.view(r)
		if err == nil && r.Execution != nil {
			view.Execution.Result, err = t.resultOf(r.Execution)
		}
		return view, err
	})
	if err == nil && owed {
		err = g.consume(ctx, view.ID)
	}
	return view, err
}

// handOver returns the view of r, which has not run. If that tells the requester its
// outcome, the outcome is consumed.
func (t *txn) handOver(r request) (View, error) {
	if t.owesConsumption(r.Approval) {
		if err := t.consume(&r.Approval); err != nil {
			return View{}, err
		}
	}
	return t.view(r)
}

func (t *txn) view(r request) (View, error) {
	type showing struct{}
	view, err := derive(t, r.Approval, showing{}, func(_ *txn, a Approval) (View, error) { return a.shown(), nil })
	if err != nil {
		return View{}, err
	}
	return t.complete(view, r)
}

// shown returns the parts of a's view that come of its params and keys.
func (a Approval) shown() View {
	params, preview := a.Grounds.Presentation.show(a)
	return View{
		Question: a.question(), Params: params, Summary: preview.Summary, Preview: preview,
		PermissionKeys: keyTexts(a.Grounds.Keys), SuggestedTiers: a.tiers(),
		OriginalParams: a.Grounds.Presentation.mask(a.Original), Changes: a.changes(),
	}
}

const restoredWarning = "Restored from a backup: this call may already have run. Check that before it is allowed"

// warningsBeside adds to those of a's preview.
func (a Approval) warningsBeside(warnings []string) []string {
	all := []string{}
	if a.Grounds.Restored && a.Status == Pending && a.Kind == FunctionCall {
		all = append(all, restoredWarning) // first, since a notice has room for only a few
	}
	all = append(all, warnings...)
	for _, policy := range a.Grounds.OtherPolicies {
		all = append(all, policy.Risks...)
	}
	return all
}

// complete adds to what is shown of r's call how it stands for the caller.
func (t *txn) complete(view View, r request) (_ View, err error) {
	g := r.Grounds
	view.ID, view.Kind, view.Status, view.Service, view.Action = r.ID, r.Kind, r.Status, r.Service, r.Action
	view.Requester, view.CurrentResolver, view.Relationship, view.May = r.Requester.Name, r.Resolver.Name, t.relationship(r), t.powers(r)
	view.Risk, view.HeldBecause, view.Doubt, view.Restored, view.Dir, view.Origin = riskNames[g.Risk], g.Why, g.Doubt, g.Restored, g.Dir, g.Origin
	view.Editable, view.Revision, view.EditedBy = g.Editable, r.Revision, g.EditedBy
	view.Response, view.Reason, view.DecidedBy, view.Execution = r.Response, r.Reason, r.DecidedBy, r.Execution
	view.CreatedAt, view.ExpiresAt, view.DecidedAt, view.NotifiedAt = r.CreatedAt, r.ExpiresAt, r.DecidedAt, r.NotifiedAt
	view.Preview.Risks, view.RememberLevels = r.warningsBeside(view.Preview.Risks), []string{}
	if g.Mirror != nil {
		view.Remote = g.Mirror.Remote
	}
	if view.URL, err = t.approvalURL(r.ID); err != nil {
		return View{}, err
	}
	ballots, err := t.ballots(r.Approval)
	if len(ballots) > 0 {
		view.Policy = &ballots[max(slices.IndexFunc(ballots, Ballot.short), 0)]
	}
	if len(ballots) > 1 {
		view.Policies = ballots
	}
	above := r.chain.Index(t.who.Self().ID)
	if above <= 0 {
		above = len(r.chain)
	}
	levels := r.rememberLevels(above)
	if r.Remember != nil {
		levels, view.RememberKeys = r.Remember.Levels, r.Remember.patterns()
		if r.Remember.TTL > 0 {
			view.RememberTTL = duration.Format(r.Remember.TTL)
		}
	}
	for _, level := range levels {
		view.RememberLevels = append(view.RememberLevels, level.Name)
	}
	return view, err
}

func (t *txn) powers(r request) Powers {
	granted, err := t.standingToDecide(r, "")
	if err != nil {
		cancel := r.awaitsRun() && t.mayRun(r) == nil
		return Powers{Run: cancel && !r.Grounds.RunByClient, Cancel: cancel}
	}
	if r.Kind == HumanContact {
		return Powers{Respond: true}
	}
	allow := t.mayAllow(r.Approval, granted) == nil && t.checkNotVoted(r.Approval) == nil
	return Powers{
		Edit: t.who.IsUser() && len(r.Grounds.Editable) > 0, Allow: allow, Remember: allow && len(r.rememberLevels(granted.above)) > 0,
		Deny: true, DenyNeedsReason: t.config.settings(r.Org).RequireDenyReason || r.Grounds.Mirror != nil, BubbleUp: r.mayBubble(granted) == nil,
	}
}

func (t *txn) relationship(r request) Relationship {
	switch i := r.chain.Index(t.who.Self().ID); {
	case t.isRequester(r.Approval):
		return Self
	case i >= 0:
		return Downstream
	default:
		return NotInYourChain
	}
}
