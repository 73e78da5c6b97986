package approvals

import (
	"slices"

	"overslash/identities"
	"overslash/internal/base/inert"
	"overslash/permissions"
)

// termsOf returns what each policy that holds a call asks of its approval.
func termsOf(d permissions.Decision, chain identities.Chain) (all []permissions.Terms) {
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

func heldBecause(d permissions.Decision) string { return inert.Clip(d.Why, maxLogged) }

// policies returns, in a new slice, the terms of all that hold the call.
func (g Grounds) policies() []permissions.Terms {
	if g.Policy == nil {
		return nil
	}
	return append([]permissions.Terms{*g.Policy}, g.OtherPolicies...)
}

func (g *Grounds) setPolicies(all []permissions.Terms) {
	if g.Policy, g.OtherPolicies = nil, nil; len(all) > 0 {
		g.Policy, g.OtherPolicies = &all[0], all[1:]
	}
}

// Approvers returns the users and groups that any of the policies names.
func (g Grounds) Approvers() (names []string) {
	for _, policy := range g.policies() {
		for _, name := range policy.Approvers {
			if !slices.Contains(names, name) {
				names = append(names, name)
			}
		}
	}
	return names
}

func (a Approval) policyName() string {
	if a.Grounds.Policy == nil {
		return ""
	}
	return a.Grounds.Policy.Name
}

// needsPerson reports whether no agent, MCP tool, dialog or rule may allow a.
func (a Approval) needsPerson() bool {
	return a.Grounds.Policy != nil || a.Grounds.Doubt || a.Grounds.Restored
}

// followsRules reports whether rules have any bearing on such calls as a. They have none
// on a question, another gateway's request, what is in doubt, or what a policy holds.
func (a Approval) followsRules() bool {
	return a.Grounds.Policy == nil && !a.Grounds.Doubt && a.Grounds.Mirror == nil && a.Kind != HumanContact
}

// tiers returns the breadths at which a can be remembered.
func (a Approval) tiers() []permissions.Tier {
	if !a.followsRules() {
		return []permissions.Tier{}
	}
	return permissions.Tiers(a.Grounds.Keys)
}
