package approvals

import (
	"overslash/identities"
	"overslash/internal/base/fault"
	"overslash/internal/base/ids"
	"overslash/permissions"
)

// Route is the way by which a decision reached the gate.
type Route string

// The routes by which a requester's own connection may decide. Every other
// decision has the empty Route.
const (
	selfApproval  Route = "self_approve"
	askedInClient Route = "ask_in_client"
)

// openOn reports whether a connection's flags allow decisions by this route.
func (r Route) openOn(c identities.Connection) bool {
	return c.RevokedAt.IsZero() && (r == selfApproval && c.SelfApproveEnabled || r == askedInClient && c.AskInClient)
}

// request is an approval with its requester's chain.
type request struct {
	Approval
	chain identities.Chain
}

// approval returns the one approval that matches a query by ID or by prefix.
func (t *txn) approval(query ApprovalQuery) (Approval, error) {
	query.Limit = 2
	found, err := t.Approvals(query)
	if err != nil {
		return Approval{}, err
	}
	return ids.One(found, "approval", query.ID+query.IDPrefix)
}

// request returns an approval of the caller's org. People may shorten the ID.
func (t *txn) request(id string) (request, error) {
	query := ApprovalQuery{Org: t.who.Self().Org, ID: id}
	if t.who.IsUser() && len(id) < ids.Length {
		query.ID, query.IDPrefix, query.UserID, query.OrApprovers = "", id, t.who.Reach().Under, t.approverNames(t.who.Self())
	}
	return t.load(query)
}

// load is approval, with the requester's chain.
func (t *txn) load(query ApprovalQuery) (request, error) {
	a, err := t.approval(query)
	if err != nil {
		return request{}, err
	}
	chain, err := t.Chain(a.Requester.ID)
	return request{a, chain}, err
}

// readable is request, for an approval that the caller may read: its own, a
// descendant's, one that names it as an approver or, for an admin, any in the org.
func (t *txn) readable(id string) (request, error) {
	r, err := t.request(id)
	if err == nil && !t.isRequester(r.Approval) && !t.oversees(r) && !t.isApprover(t.who.Self(), r.Approval) {
		return request{}, fault.NotFound.Errorf("there is no approval %.40q", id)
	}
	return r, err
}

// isRequester is never true of a mirrored approval, which is only filed under its user.
func (t *txn) isRequester(a Approval) bool {
	return a.Requester.ID == t.who.Self().ID && a.Grounds.Mirror == nil
}

func (t *txn) oversees(r request) bool { return r.UserID == t.who.Self().ID || t.who.Oversees(r.chain) }

// authority is what the caller may do about one approval.
type authority struct {
	route Route
	// above is the index, in the requester's chain, of the lowest level that
	// stands behind the decision. Rules are remembered only below it.
	above int
	// boundary is the chain from that level up. Only what it holds can be
	// granted; when it is just the user, that is everything.
	boundary permissions.Chain
}

// authority returns the caller's authority over r by the given route, or the
// reason that it has none.
func (t *txn) authority(r request, route Route) (authority, error) {
	self := t.who.Self()
	granted := authority{route: route, above: r.chain.Index(self.ID)}
	switch {
	case r.Grounds.Policy != nil:
		if granted.above = len(r.chain) - 1; t.byTool || !t.isApprover(self, r.Approval) {
			return authority{}, t.notAnApprover(r.Approval)
		}
	case r.Kind == HumanContact && !t.who.IsUser():
		return authority{}, fault.NotInYourChain.Errorf("only a person can answer a question")
	case route != "" && !t.isRequester(r.Approval):
		return authority{}, fault.NotInYourChain.Errorf("%s can self-approve only its own requests, and this is not one", self.Name)
	case route != "":
		granted.above = 1
	case t.isRequester(r.Approval):
		return authority{}, fault.NotInYourChain.Errorf("%s cannot decide its own request: that is for %s", self.Name, r.Resolver.Name)
	case !t.oversees(r):
		return authority{}, fault.NotInYourChain.Errorf("%s is neither an ancestor of the requester nor an admin", self.Name)
	case t.who.IsUser():
		granted.above = len(r.chain) - 1
	}
	var err error
	granted.boundary, err = t.levels(r.chain[granted.above:])
	return granted, err
}

// standingToDecide is authority, over an approval that can still be decided.
func (t *txn) standingToDecide(r request, route Route) (authority, error) {
	granted, err := t.authority(r, route)
	if err == nil && r.Status != Pending {
		err = r.alreadyResolved()
	}
	return granted, err
}

func (t *txn) mayDecide(r request) bool {
	_, err := t.standingToDecide(r, "")
	return err == nil
}

// covers returns nil if a's keys are within the authority's boundary.
func (granted authority) covers(t *txn, a Approval) error {
	if len(granted.boundary) == 1 {
		return nil
	}
	type covering struct{ boundary permissions.Chain }
	_, err := deriveFromKeys(t, a, covering{granted.boundary}, func(t *txn, a Approval) (none struct{}, err error) {
		if gaps := granted.boundary.Gaps(a.Grounds.Keys, t.Now()); len(gaps) > 0 {
			err = fault.OutsideBoundary.Errorf("%s does not hold %s, so it cannot be granted from there. Pass the request up, or deny it",
				gaps[0].Name, permissions.Describe(permissions.Tiers(a.Grounds.Keys)[0].Keys))
		}
		return none, err
	})
	return err
}

// isPerson reports whether the caller is a user, and no model with a user's key.
func (t *txn) isPerson() bool { return t.who.IsUser() && !t.byTool }

// mayAllow returns nil if the caller's authority is enough to allow a, or to vote for it.
func (t *txn) mayAllow(a Approval, granted authority) error {
	switch {
	case t.isPerson():
	case a.Grounds.Restored:
		return fault.NotAnApprover.Errorf("approval %s was restored from a backup and may already have run, so only a person can allow it", a.ID)
	case a.Grounds.Doubt:
		return fault.NotAnApprover.Errorf("only a person can allow approval %s: %s", a.ID, a.Grounds.Why)
	}
	return granted.covers(t, a)
}

// mayRun returns nil if the caller may run or cancel r's execution: it is the
// requester, or could allow the call itself.
func (t *txn) mayRun(r request) error {
	if t.isRequester(r.Approval) {
		return nil
	}
	granted, err := t.authority(r, "")
	if err != nil {
		return err
	}
	return granted.covers(t, r.Approval)
}
