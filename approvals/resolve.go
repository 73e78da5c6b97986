package approvals

import (
	"context"
	"errors"

	"overslash/identities"
	"overslash/internal/base/fault"
	"overslash/internal/gate/authority"
	"overslash/internal/gate/record"
)

// Resolve decides another identity's approval. It never runs the call.
func (g *Gate) Resolve(ctx context.Context, caller identities.Caller, id string, d Decision) (View, error) {
	var revised *revision
	resolve := func(t *txn) (View, error) { return t.resolve(id, routedDecision{Decision: d, revised: revised}) }
	// A plain decision on an approval of our own, as nearly all are, takes one transaction.
	if len(d.Edits) == 0 {
		if view, err := as(ctx, g.write, caller, resolve); !errors.Is(err, errMirrored) {
			return view, err
		}
	}
	if mirrored, err := as(ctx, g.read, caller, func(t *txn) (*Approval, error) { return t.toForward(id, d) }); err != nil {
		return View{}, err
	} else if mirrored != nil {
		return g.forward(ctx, caller, *mirrored, d)
	}
	revised, err := g.revise(ctx, caller, id, d.Edits)
	if err != nil {
		return View{}, err
	}
	return as(ctx, g.write, caller, resolve)
}

var errMirrored = errors.New("this request is mirrored")

// ResolveByTool is Resolve for a model. Whoever's API key it has, it cannot edit a
// call, or decide one that a policy holds.
func (g *Gate) ResolveByTool(ctx context.Context, caller identities.Caller, id string, d Decision) (View, error) {
	return as(ctx, g.write, caller, func(t *txn) (View, error) {
		t.who.ByTool = true
		return t.resolve(id, routedDecision{Decision: d})
	})
}

// ResolveOwn decides the caller's own approval, if its connection has
// self_approve_enabled. Only the MCP tool for self-approval may call it.
func (g *Gate) ResolveOwn(ctx context.Context, caller identities.Caller, id string, d Decision) (View, error) {
	return as(ctx, g.write, caller, func(t *txn) (View, error) {
		t.who.ByTool = true
		return t.resolve(id, routedDecision{Decision: d, route: record.SelfApproval})
	})
}

// routedDecision is a decision with the route by which it came.
type routedDecision struct {
	Decision
	route Route
	// revised is the call with the decision's edits, if they were accepted.
	revised *revision
}

func (t *txn) resolve(id string, d routedDecision) (View, error) {
	r, err := t.decide(id, d)
	if err != nil {
		return View{}, err
	}
	return t.viewAndConsume(r)
}

// decide is where every route to a decision ends.
func (t *txn) decide(id string, d routedDecision) (r record.WithChain, err error) {
	if d.route != "" && !d.route.OpenOn(t.who.Connection) {
		return r, fault.SelfApprovalDisabled.Errorf("this connection may not decide its own requests; only a person can turn that on")
	}
	if err := d.Validate(t.config.For(t.who.Self().Org).RequireDenyReason); err != nil {
		return r, err
	}
	if r, err = t.who.Find(id); err != nil {
		return r, err
	}
	checked, tightened, err := t.recheck(&r)
	if err != nil {
		return r, err
	}
	if tightened { // in a write of its own, which stands even if this decision is then refused
		return r, t.large.Write.RetryAfter(func(ctx context.Context) error { return t.gate.reroute(ctx, r.ID) })
	}
	auth, err := t.who.CheckDecide(r, d.route)
	if err != nil {
		return r, err
	}

	if r.Grounds.Mirror != nil {
		return r, fault.NotAnApprover.Errorf("%w from %s: a person decides it, in the dashboard or at the command line", errMirrored, r.Grounds.Mirror.Remote)
	}
	if err := d.CheckKind(r.Approval); err != nil {
		return r, err
	}
	switch d.Resolution {
	case Respond:
		err = t.respond(&r.Approval, d.Response)
	case Deny:
		err = t.deny(&r.Approval, t.who.Self().Name, d.Reason)
	case BubbleUp:
		err = t.bubbleUp(&r, auth, d.Reason)
	default:
		err = t.grant(&r, auth, d, checked.Err)
	}
	return r, err
}

// grant applies an allow. refusal is why the call, unless it is edited, may no longer run.
func (t *txn) grant(r *record.WithChain, auth authority.Authority, d routedDecision, refusal error) (err error) {
	if err := r.CheckRevision(d.Revision); err != nil {
		return err
	}
	unedited := r.Revision
	switch {
	case len(d.Edits) > 0 && d.revised == nil:
		return errOnlyPeopleEdit
	case d.revised != nil:
		if err := t.edit(r, *d.revised); err != nil {
			return err
		}
	}
	if refusal != nil && r.Revision == unedited {
		return fault.CodeOf(refusal).Errorf("approval %s can no longer be allowed: %w", r.ID, refusal)
	}
	if r.Grounds.Policy != nil {
		return t.vote(r, d)
	}
	if err := t.who.CheckAllow(r.Approval, auth); err != nil {
		return err
	}
	if d.Resolution == AllowRemember {
		if r.Remember, err = t.toRemember(*r, auth, d.Decision); err != nil {
			return err
		}
	}
	if t.who.IsPerson() {
		r.Votes = []Vote{t.ownVote(d.Reason)}
	}
	return t.allow(&r.Approval, r.Chain.Self(), t.who.Self().Name, d.Reason)
}

func (t *txn) bubbleUp(r *record.WithChain, auth authority.Authority, reason string) error {
	if err := auth.CheckBubble(*r); err != nil {
		return err
	}
	if err := t.bubble(&r.Approval, r.Chain, reason, t.Now()); err != nil {
		return err
	}
	return t.notifyIfDue(&r.Approval, r.Chain)
}
