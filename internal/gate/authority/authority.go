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

// Over returns the caller's authority over r by the given route, or the reason that it has none.
func (who *Actor) Over(r record.Held, route record.Route) (Authority, error) {
	self := who.Self()
	granted := Authority{Route: route, Above: r.Chain.Index(self.ID)}
	switch {
	case r.Grounds.Policy != nil:
		if granted.Above = len(r.Chain) - 1; who.ByTool || !who.IsApprover(r.Approval) {
			return Authority{}, who.notAnApprover(r.Approval)
		}
	case r.Kind == record.HumanContact && !who.IsUser():
		return Authority{}, fault.NotInYourChain.Errorf("only a person can answer a question")
	case route != "" && !who.IsRequester(r.Approval):
		return Authority{}, fault.NotInYourChain.Errorf("%s can self-approve only its own requests, and this is not one", self.Name)
	case route != "":
		granted.Above = 1
	case who.IsRequester(r.Approval):
		return Authority{}, fault.NotInYourChain.Errorf("%s cannot decide its own request: that is for %s", self.Name, r.Resolver.Name)
	case !who.oversees(r):
		return Authority{}, fault.NotInYourChain.Errorf("%s is neither an ancestor of the requester nor an admin", self.Name)
	case who.IsUser():
		granted.Above = len(r.Chain) - 1
	}
	var err error
	granted.Boundary, err = who.Tx.Levels(r.Chain[granted.Above:])
	return granted, err
}

// MayDecide is Over, for an approval that is still pending.
func (who *Actor) MayDecide(r record.Held, route record.Route) (Authority, error) {
	granted, err := who.Over(r, route)
	if err == nil && r.Status != record.Pending {
		err = r.AlreadyResolved()
	}
	return granted, err
}

// Covers returns nil if a's permission keys are within the authority's boundary.
func (who *Actor) Covers(a record.Approval, granted Authority) error {
	if len(granted.Boundary) == 1 {
		return nil
	}
	type covering struct{ boundary permissions.Chain }
	_, err := large.DeriveFromKeys(who.Large, a, covering{granted.Boundary}, func(a record.Approval, now time.Time) (none struct{}, err error) {
		if gaps := granted.Boundary.Gaps(a.Grounds.Keys, now); len(gaps) > 0 {
			err = fault.OutsideBoundary.Errorf("%s does not hold %s, so it cannot be granted from there. Pass the request up, or deny it",
				gaps[0].Name, permissions.Describe(permissions.Tiers(a.Grounds.Keys)[0].Keys))
		}
		return none, err
	})
	return err
}

// MayAllow returns nil if the caller's authority is enough to allow a, or to vote for it.
func (who *Actor) MayAllow(a record.Approval, granted Authority) error {
	switch {
	case who.IsPerson():
	case a.Grounds.Restored:
		return fault.NotAnApprover.Errorf("approval %s was restored from a backup and may already have run, so only a person can allow it", a.ID)
	case a.Grounds.Doubt:
		return fault.NotAnApprover.Errorf("only a person can allow approval %s: %s", a.ID, a.Grounds.Why)
	}
	return who.Covers(a, granted)
}

// MayRun returns nil if the caller may run or cancel r's execution: it is the
// requester, or could allow the call itself.
func (who *Actor) MayRun(r record.Held) error {
	if who.IsRequester(r.Approval) {
		return nil
	}
	granted, err := who.Over(r, "")
	if err != nil {
		return err
	}
	return who.Covers(r.Approval, granted)
}

// MayBubble returns nil if r can be passed up with this authority.
func (granted Authority) MayBubble(r record.Held) error {
	current := r.Chain.Index(r.Resolver.ID)
	switch {
	case r.Grounds.Policy != nil:
		return fault.InvalidArgument.Errorf("the policy %s names who decides, so there is nobody to pass it up to", r.Grounds.Policy.Name)
	case current == len(r.Chain)-1:
		return fault.InvalidArgument.Errorf("the approval is already with %s, and there is nobody above a user", r.Resolver.Name)
	case granted.Route == "" && granted.Above < current:
		return fault.InvalidArgument.Errorf("the approval has already gone up, to %s", r.Resolver.Name)
	}
	return nil
}
