package authority

import (
	"time"

	"overslash/internal/base/fault"
	"overslash/internal/gate/large"
	"overslash/internal/gate/record"
	"overslash/permissions"
)

// Authority is how far the caller's power over one approval goes.
type Authority struct {
	Route record.Route
	// Above is the index, in the requester's chain, of the lowest level that
	// stands behind the decision. Rules are remembered only below it.
	Above int
	// Boundary is the chain from that level up. Only what it holds can be
	// granted; when it is just the user, that is everything.
	Boundary permissions.Chain
}

// AuthorityOver returns the caller's authority over r by the given route, or the reason that it has none.
func (who *Actor) AuthorityOver(r record.WithChain, route record.Route) (Authority, error) {
	self := who.Self()
	auth := Authority{Route: route, Above: r.Chain.Index(self.ID)}
	switch {
	case r.Grounds.Policy != nil:
		if auth.Above = len(r.Chain) - 1; who.ByTool || !who.IsApprover(r.Approval) {
			return Authority{}, who.notAnApprover(r.Approval)
		}
	case r.Kind == record.HumanContact && !who.IsUser():
		return Authority{}, fault.NotInYourChain.Errorf("only a person can answer a question")
	case route != "" && !who.IsRequester(r.Approval):
		return Authority{}, fault.NotInYourChain.Errorf("%s can self-approve only its own requests, and this is not one", self.Name)
	case route != "":
		auth.Above = 1
	case who.IsRequester(r.Approval):
		return Authority{}, fault.NotInYourChain.Errorf("%s cannot decide its own request: that is for %s", self.Name, r.Resolver.Name)
	case !who.oversees(r):
		return Authority{}, fault.NotInYourChain.Errorf("%s is neither an ancestor of the requester nor an admin", self.Name)
	case who.IsUser():
		auth.Above = len(r.Chain) - 1
	}
	var err error
	auth.Boundary, err = who.Tx.Levels(r.Chain[auth.Above:])
	return auth, err
}

// CheckDecide is AuthorityOver, for an approval that is still pending.
func (who *Actor) CheckDecide(r record.WithChain, route record.Route) (Authority, error) {
	auth, err := who.AuthorityOver(r, route)
	if err == nil && r.Status != record.Pending {
		err = r.AlreadyResolved()
	}
	return auth, err
}

// CheckBoundary returns nil if a's permission keys are within the authority's boundary.
func (who *Actor) CheckBoundary(a record.Approval, auth Authority) error {
	if len(auth.Boundary) == 1 {
		return nil
	}
	type covering struct{ boundary permissions.Chain }
	_, err := large.DeriveFromKeys(who.Large, a, covering{auth.Boundary}, func(a record.Approval, now time.Time) (none struct{}, err error) {
		if gaps := auth.Boundary.Gaps(a.Needed(), now); len(gaps) > 0 {
			err = fault.OutsideBoundary.Errorf("%s does not hold %s, so it cannot be granted from there. Pass the request up, or deny it",
				gaps[0].Name, permissions.Describe(permissions.Exact(a.Keys())))
		}
		return none, err
	})
	return err
}

// CheckAllow returns nil if the caller's authority is enough to allow a, or to vote for it.
func (who *Actor) CheckAllow(a record.Approval, auth Authority) error {
	switch {
	case who.IsPerson():
	case a.Grounds.Restored:
		return fault.NotAnApprover.Errorf("approval %s was restored from a backup and may already have run, so only a person can allow it", a.ID)
	case a.Grounds.Doubt:
		return fault.NotAnApprover.Errorf("only a person can allow approval %s: %s", a.ID, a.Grounds.Why)
	}
	return who.CheckBoundary(a, auth)
}

// CheckRun returns nil if the caller may run or cancel r's execution: it is the
// requester, or could allow the call itself.
func (who *Actor) CheckRun(r record.WithChain) error {
	if who.IsRequester(r.Approval) {
		return nil
	}
	auth, err := who.AuthorityOver(r, record.Direct)
	if err != nil {
		return err
	}
	return who.CheckBoundary(r.Approval, auth)
}

// CheckBubble returns nil if r can be passed up with this authority.
func (auth Authority) CheckBubble(r record.WithChain) error {
	current := r.Chain.Index(r.Resolver.ID)
	switch {
	case r.Grounds.Policy != nil:
		return fault.InvalidArgument.Errorf("the policy %s names who decides, so there is nobody to pass it up to", r.Grounds.Policy.Name)
	case current == len(r.Chain)-1:
		return fault.InvalidArgument.Errorf("the approval is already with %s, and there is nobody above a user", r.Resolver.Name)
	case auth.Route == "" && auth.Above < current:
		return fault.InvalidArgument.Errorf("the approval has already gone up, to %s", r.Resolver.Name)
	}
	return nil
}
