package approvals

import (
	"cmp"
	"slices"
	"strings"
	"time"

	"overslash/identities"
	"overslash/internal/ids"
	"overslash/permissions"
)

// raise stores the caller's call as a pending approval. It returns the IDs of
// that approval, and of those that it pushed past the caller's cap.
func (t *txn) raise(c call, d permissions.Decision) (id string, superseded []string, err error) {
	a, err := t.draft(c, d)
	if err != nil {
		return "", nil, err
	}
	superseded, err = t.submit(a, c)
	return a.ID, superseded, err
}

// submit makes room for a draft, stores it and, if it is time, announces it.
func (t *txn) submit(a Approval, c call) (superseded []string, err error) {
	if superseded, err = t.makeRoom(a); err != nil {
		return nil, err
	}
	if err := t.file(a, c); err != nil {
		return nil, err
	}
	return superseded, t.notifyIfDue(&a, t.who.Chain)
}

// draft returns the approval for the caller's call, and stores nothing.
func (t *txn) draft(c call, d permissions.Decision) (Approval, error) {
	requester := t.who.Self()
	a := Approval{
		ID: ids.New(), Kind: FunctionCall, Org: requester.Org, UserID: requester.UserID, Requester: refTo(requester), Node: t.gate.id,
		Service: c.Service, Action: c.Action, Definition: c.service.Info().Definition, Params: c.Params, Digest: c.digest,
		Grounds: c.grounds(d, t.who.Chain), Status: Pending, Resolver: refTo(requester), CreatedAt: t.Now(),
	}
	ttl := t.config.settings(a.Org).ApprovalTTL
	if policy := a.Grounds.Policy; policy != nil {
		ttl = cmp.Or(policy.TTL, ttl)
	}
	a.ExpiresAt = t.Now().Add(ttl)
	err := t.passUp(&a, t.who.Chain, t.Now())
	return a, err
}

func (c call) grounds(d permissions.Decision, chain identities.Chain) Grounds {
	g := c.subject().Grounds
	g.Why, g.Presentation, g.Editable = d.Why, c.action.Presentation, c.action.Editable
	g.Origin, g.Dir, g.Project, g.RunByClient = c.Origin, c.dir, c.project, c.service.Info().RunByClient
	for _, level := range d.Gaps {
		g.Gaps = append(g.Gaps, Ref{ID: level.ID, Name: level.Name})
	}
	if d.Policy != nil && d.Effect == permissions.Hold {
		if g.Policy = new(d.Policy.Terms); len(g.Policy.Approvers) == 0 {
			g.Policy.Approvers = []string{chain.User().Name}
		}
	}
	return g
}

// file stores a draft, in place of any earlier outcome of the same call.
func (t *txn) file(a Approval, c call) error {
	if stale, found, err := t.unconsumed(t.who.Self(), c); err != nil {
		return err
	} else if found {
		if err := t.consume(&stale); err != nil {
			return err
		}
	}
	if err := t.InsertApproval(a); err != nil {
		return err
	}
	raised, err := t.announcement(eventRaised, a)
	if err != nil {
		return err
	}
	return t.Append(raised)
}

// makeRoom expires the oldest approvals of a's requester until a fits beside them.
func (t *txn) makeRoom(a Approval) (superseded []string, err error) {
	limit := t.config.settings(a.Org).MaxPending
	if count, err := t.CountPending(a.Requester.ID); err != nil || count < limit {
		return nil, err
	}
	pending, err := t.Approvals(ApprovalQuery{RequesterID: a.Requester.ID, Status: Pending, Brief: true})
	pending = slices.DeleteFunc(pending, func(other Approval) bool { return other.ID == a.ID })
	if err != nil || len(pending) < limit {
		return nil, err
	}
	for _, a := range slices.Backward(pending[max(limit-1, 0):]) {
		a.ConsumedAt = t.Now() // the reply that names it is its outcome
		if err := t.expire(&a, reasonSuperseded, t.Now()); err != nil {
			return nil, err
		}
		superseded = append(superseded, a.ID)
	}
	return superseded, nil
}

// passUp gives a, at the time given, to the next resolver above its current one.
func (t *txn) passUp(a *Approval, chain identities.Chain, at time.Time) error {
	a.BubbleAt = time.Time{}
	t.scheduleNotice(a)
	if policy := a.Grounds.Policy; policy != nil {
		a.Resolver = Ref{Name: strings.Join(policy.Approvers, ", ")}
		return nil
	}
	patience := t.config.settings(a.Org).AutoBubble
	if patience == 0 {
		a.Resolver = refTo(chain.User())
		return nil
	}
	levels, err := t.levels(chain)
	if err != nil {
		return err
	}
	next := chain[levels.Resolver(chain.Index(a.Resolver.ID), a.Grounds.Keys, t.Now())]
	if a.Resolver = refTo(next); next.Kind == identities.Agent {
		a.BubbleAt = at.Add(patience)
	}
	return nil
}

// unconsumed returns the approval that requester raised with this same call, if
// its outcome has not been handed over.
func (t *txn) unconsumed(requester identities.Identity, c call) (Approval, bool, error) {
	found, err := t.Approvals(ApprovalQuery{
		RequesterID: requester.ID, Unconsumed: &Lookup{c.Service, c.Action, c.digest}, Brief: true,
	})
	if err != nil || len(found) == 0 {
		return Approval{}, false, err
	}
	return found[0], true, nil
}

// stale reports whether a's outcome is too old to be what a repeat asks about.
func (t *txn) stale(a Approval) bool {
	return a.settled() && !t.Now().Before(a.settledAt().Add(t.config.settings(a.Org).ApprovalTTL))
}

func (t *txn) consume(a *Approval) error {
	a.ConsumedAt = t.Now()
	return t.UpdateApproval(*a, a.Status)
}
