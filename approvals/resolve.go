package approvals

import (
	"context"
	"errors"

	"overslash/identities"
	"overslash/internal/base/fault"
)

// Resolve decides another identity's approval. It never runs the call.
func (g *Gate) Resolve(ctx context.Context, caller identities.Caller, id string, d Decision) (View, error) {
	var revised *revision
	resolve := func(t *txn) (View, error) { return t.resolve(id, ruling{Decision: d, revised: revised}) }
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

// ResolveByTool is Resolve for a model. Whoever's key it has, it cannot edit a
// call, or decide one that a policy holds.
func (g *Gate) ResolveByTool(ctx context.Context, caller identities.Caller, id string, d Decision) (View, error) {
	return as(ctx, g.write, caller, func(t *txn) (View, error) {
		t.byTool = true
		return t.resolve(id, ruling{Decision: d})
	})
}

// ResolveOwn decides the caller's own approval, if its connection has
// self_approve_enabled. Only the MCP tool for self-approval may call it.
func (g *Gate) ResolveOwn(ctx context.Context, caller identities.Caller, id string, d Decision) (View, error) {
	return as(ctx, g.write, caller, func(t *txn) (View, error) {
		t.byTool = true
		return t.resolve(id, ruling{Decision: d, route: selfApproval})
	})
}

// ruling is a decision with the way that it came.
type ruling struct {
	Decision
	route Route
	// revised is the call with the decision's edits, if they were accepted.
	revised *revision
}

func (t *txn) resolve(id string, d ruling) (View, error) {
	r, err := t.decide(id, d)
	if err != nil {
		return View{}, err
	}
	return t.handOver(r)
}

// decide is where every route to a decision ends.
func (t *txn) decide(id string, d ruling) (r request, err error) {
	if d.route != "" && !d.route.openOn(t.who.Connection) {
		return r, fault.SelfApprovalDisabled.Errorf("this connection may not decide its own requests; only a person can turn that on")
	}
	if err := d.validate(t.config.settings(t.who.Self().Org)); err != nil {
		return r, err
	}
	if r, err = t.request(id); err != nil {
		return r, err
	}
	now, tightened, err := t.recheck(&r)
	if err != nil {
		return r, err
	}
	if tightened { // in a write of its own, which stands even if this decision is then refused
		return r, t.againAfter(func(ctx context.Context) error { return t.gate.reroute(ctx, r.ID) })
	}
	granted, err := t.standingToDecide(r, d.route)
	if err != nil {
		return r, err
	}

	if r.Grounds.Mirror != nil {
		return r, fault.NotAnApprover.Errorf("%w from %s: a person decides it, in the dashboard or at the command line", errMirrored, r.Grounds.Mirror.Remote)
	}
	if err := d.checkKind(r.Approval); err != nil {
		return r, err
	}
	switch d.Resolution {
	case Respond:
		err = t.respond(&r.Approval, d.Response)
	case Deny:
		err = t.deny(&r.Approval, t.who.Self().Name, d.Reason)
	case BubbleUp:
		err = t.bubbleUp(&r, granted, d.Reason)
	default:
		err = t.grant(&r, granted, d, now.Err)
	}
	return r, err
}

// grant applies an allow. refusal is why the call, unless it is edited, may no longer run.
func (t *txn) grant(r *request, granted authority, d ruling, refusal error) (err error) {
	if err := r.checkRevision(d.Revision); err != nil {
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
	if err := t.mayAllow(r.Approval, granted); err != nil {
		return err
	}
	if d.Resolution == AllowRemember {
		if r.Remember, err = t.toRemember(*r, granted, d.Decision); err != nil {
			return err
		}
	}
	if t.isPerson() {
		r.Votes = []Vote{t.ownVote(d.Reason)}
	}
	return t.allow(&r.Approval, r.chain.Self(), t.who.Self().Name, d.Reason)
}

// toRemember returns the rules that a decision asks for, if they would be of any use.
func (t *txn) toRemember(r request, granted authority, d Decision) (*Remembrance, error) {
	if r.Grounds.Doubt {
		return nil, fault.InvalidArgument.Errorf("no rule would let this call pass, so it cannot be remembered (%s). Allow it once", r.Grounds.Why)
	}
	type remembering struct {
		granted authority
		chain   identities.Chain
	}
	return derive(t, r.Approval, remembering{granted, r.chain}, func(t *txn, a Approval) (*Remembrance, error) {
		return t.remembrance(request{a, r.chain}, granted, d)
	})
}

func (r request) mayBubble(granted authority) error {
	current := r.chain.Index(r.Resolver.ID)
	switch {
	case r.Grounds.Policy != nil:
		return fault.InvalidArgument.Errorf("the policy %s names who decides, so there is nobody to pass it up to", r.Grounds.Policy.Name)
	case current == len(r.chain)-1:
		return fault.InvalidArgument.Errorf("the approval is already with %s, and there is nobody above a user", r.Resolver.Name)
	case granted.route == "" && granted.above < current:
		return fault.InvalidArgument.Errorf("the approval has already gone up, to %s", r.Resolver.Name)
	}
	return nil
}

func (t *txn) bubbleUp(r *request, granted authority, reason string) error {
	if err := r.mayBubble(granted); err != nil {
		return err
	}
	if err := t.bubble(&r.Approval, r.chain, reason, t.Now()); err != nil {
		return err
	}
	return t.notifyIfDue(&r.Approval, r.chain)
}

func (a Approval) alreadyResolved() error {
	if a.Status == Resolved {
		return fault.AlreadyResolved.Errorf("approval %s is settled: %s", a.ID, a.Reason)
	}
	if a.Status == Expired {
		return fault.AlreadyResolved.Errorf("approval %s expired before anyone decided it (%s)", a.ID, a.Reason)
	}
	return fault.AlreadyResolved.Errorf("approval %s was already %s by %s", a.ID, a.Status, a.DecidedBy)
}
