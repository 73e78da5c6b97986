package authority

import (
	"slices"

	"overslash/identities"
	"overslash/internal/base/fault"
	"overslash/internal/base/inert"
	"overslash/internal/gate/preview"
	"overslash/internal/gate/record"
	"overslash/permissions"
)

// TermsOf returns what each policy that holds a call asks of its approval.
func TermsOf(d permissions.Decision, chain identities.Chain) (all []permissions.Terms) {
	for _, policy := range d.Policies {
		terms := policy.Terms
		if len(terms.Approvers) == 0 {
			terms.Approvers = []string{chain.User().Name}
		}
		all = append(all, terms)
	}
	return all
}

// asksMore reports whether a policy's terms may not be met by meeting its old ones.
func asksMore(terms, old permissions.Terms) bool {
	return terms.Quorum > old.Quorum || !slices.Equal(terms.Approvers, old.Approvers) || terms.TTL > 0 && (old.TTL == 0 || terms.TTL < old.TTL)
}

// HeldBecause returns why a call is held, as its grounds store it.
func HeldBecause(d permissions.Decision) string { return inert.Clip(d.Why, preview.MaxLogged) }

// Tighten gives r any terms that a fresh decision adds to those it was raised with. No term is
// ever dropped. It reports whether r must now go to other people.
func Tighten(r *record.WithChain, d permissions.Decision) bool {
	policies := r.Grounds.Policies()
	tightened := d.Doubt && !r.Grounds.Doubt
	for _, terms := range TermsOf(d, r.Chain) {
		switch at := slices.IndexFunc(policies, func(old permissions.Terms) bool { return old.Name == terms.Name }); {
		case at < 0:
			policies, tightened = append(policies, terms), true
		case asksMore(terms, policies[at]):
			terms.Quorum = max(terms.Quorum, policies[at].Quorum)
			policies[at], tightened = terms, true
		}
	}
	if tightened {
		r.Grounds.Why, r.Grounds.Gaps, r.Grounds.Doubt = HeldBecause(d), nil, d.Doubt || r.Grounds.Doubt
		r.Grounds.SetPolicies(policies)
	}
	withAgent := r.Resolver.ID != "" && r.Resolver.ID != r.UserID
	return tightened || withAgent && r.NeedsPerson()
}

// codeApprovalNeeded marks an allowed call that now needs more than the allow it got.
const codeApprovalNeeded fault.Code = "approval_needed"

// CheckStillAllowed returns a refusal if a fresh decision asks for more than the allow that r got.
func (who *Actor) CheckStillAllowed(r record.WithChain, d permissions.Decision) (refusal, err error) {
	for _, terms := range TermsOf(d, r.Chain) {
		if slices.ContainsFunc(r.Grounds.Policies(), func(met permissions.Terms) bool { return met.Name == terms.Name && !asksMore(terms, met) }) {
			continue
		}
		votes, err := who.VotesFor(r.Approval, terms)
		if err != nil {
			return nil, err
		}
		if len(votes) < terms.Quorum {
			return codeApprovalNeeded.Errorf("the policy %s now holds this call, and its approvers have not allowed it. Make the call again, to ask them", terms.Name), nil
		}
	}
	if (d.Doubt || r.Grounds.Restored) && len(r.Votes) == 0 {
		return codeApprovalNeeded.Errorf("only a person may allow this call now, and none did. Make the call again, to ask one"), nil
	}
	return nil, nil
}
