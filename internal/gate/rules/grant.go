package rules

import (
	"slices"
	"time"

	"overslash/identities"
	"overslash/internal/base/fault"
	"overslash/permissions"
)

// Grant gives allow rules to an agent that the caller manages. The patterns keep their kind,
// project and limit. It leaves out those that the agent already has for good.
func Grant(tx Tx, who identities.Principal, agentID string, patterns []permissions.Pattern, expires time.Time) ([]Rule, error) {
	chain, err := tx.Chain(agentID)
	if err != nil {
		return nil, err
	}
	if err := who.Manages(chain.Self()); err != nil {
		return nil, err
	}
	if !chain.LiveAt(tx.Now()) {
		return nil, fault.NotFound.Errorf("the agent %s has ended, so it cannot be given a rule", chain.Self().Name)
	}
	return addMissing(tx, who, chain.Self(), patterns, Rule{ExpiresAt: expires, CreatedBy: who.Self().Name})
}

// addMissing adds a rule like the given one for each pattern that the agent does not have for good.
func addMissing(tx Tx, actor identities.Principal, agent identities.Identity, patterns []permissions.Pattern, like Rule) (added []Rule, _ error) {
	held, err := tx.Rules(Query{IdentityIDs: []string{agent.ID}})
	if err != nil {
		return nil, err
	}
	for _, key := range patterns {
		if slices.ContainsFunc(held, func(r Rule) bool { return r.isForGood(key) }) {
			continue
		}
		like.Key = key
		rule, err := add(tx, actor, agent, like)
		if err != nil {
			return nil, err
		}
		added = append(added, rule)
	}
	return added, nil
}

// isForGood reports whether r allows just what key does, and has no end.
func (r Rule) isForGood(key permissions.Pattern) bool {
	return !r.Deny && r.ExpiresAt.IsZero() && r.Route == "" &&
		r.Kind == key.Kind() && r.Project == key.Project() && r.Limit == key.Limit() && r.Key.String() == key.String()
}
