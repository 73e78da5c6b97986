package approvals

import (
	"cmp"
	"strings"
	"time"

	"overslash/identities"
	"overslash/internal/base/ids"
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
	if superseded, err = t.makeRoom(request{a, t.who.Chain}); err != nil {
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
	usual := t.config.settings(a.Org).ApprovalTTL
	ttl := usual
	for i, policy := range a.Grounds.policies() {
		if own := cmp.Or(policy.TTL, usual); i == 0 || own < ttl {
			ttl = own
		}
	}
	a.ExpiresAt = t.Now().Add(ttl)
	if err := t.abridge(&a); err != nil {
		return a, err
	}
	err := t.passUp(&a, t.who.Chain, t.Now())
	return a, err
}

func (c call) grounds(d permissions.Decision, chain identities.Chain) Grounds {
	g := c.asApproval().Grounds
	g.Why, g.Doubt, g.Presentation, g.Editable = heldBecause(d), d.Doubt, c.action.Presentation, c.action.Editable
	g.Origin, g.Dir, g.Project, g.RunByClient = c.Origin, c.dir, c.project, c.service.Info().RunByClient
	g.setPolicies(termsOf(d, chain))
	if d.Doubt { // no rule would lift it
		return g
	}
	for _, level := range d.Gaps {
		g.Gaps = append(g.Gaps, Ref{ID: level.ID, Name: level.Name})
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
	if err := t.store(a, t.InsertApproval); err != nil {
		return err
	}
	raised, err := t.announcement(eventRaised, a)
	if err != nil {
		return err
	}
	return t.Append(raised)
}

// passUp gives a, at the time given, to the next resolver above its current one.
func (t *txn) passUp(a *Approval, chain identities.Chain, at time.Time) error {
	a.BubbleAt = time.Time{}
	t.scheduleNotice(a)
	if a.Grounds.Policy != nil {
		a.Resolver = Ref{Name: strings.Join(a.Grounds.Approvers(), ", ")}
		return nil
	}
	patience, current := t.config.settings(a.Org).AutoBubble, chain.Index(a.Resolver.ID)
	if patience == 0 || a.needsPerson() || current >= len(chain)-2 {
		a.Resolver = refTo(chain.User())
		return nil
	}
	levels, err := t.levels(chain)
	if err != nil {
		return err
	}
	type routing struct {
		levels  permissions.Chain
		current int
	}
	next, err := deriveFromKeys(t, *a, routing{levels, current}, func(t *txn, a Approval) (int, error) {
		return levels.Resolver(current, a.Grounds.Keys, t.Now()), nil
	})
	if a.Resolver = refTo(chain[next]); chain[next].Kind == identities.Agent {
		a.BubbleAt = at.Add(patience)
	}
	return err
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
