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
func Grant(tx Tx, who identities.Principal, agentID string, patterns []permissions.Pattern, expires time.Time) (added []Rule, _ error) {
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
	held, err := tx.Rules(Query{IdentityIDs: []string{agentID}})
	if err != nil {
		return nil, err
	}
	for _, key := range patterns {
		if slices.ContainsFunc(held, func(r Rule) bool { return r.isForGood(key) }) {
			continue
		}
		rule, err := add(tx, who, chain.Self(), Rule{Key: key, ExpiresAt: expires, CreatedBy: who.Self().Name})
		if err != nil {
			return nil, err
		}
		added = append(added, rule)
	}
	return added, nil
}
