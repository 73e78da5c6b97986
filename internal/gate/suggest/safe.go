package suggest

import (
	"slices"

	"overslash/internal/gate/record"
	"overslash/permissions"
)

// safe reports whether patterns may be suggested for agents that have today's rules and those in
// granted. They must allow nothing grave, and be no part of letting a denied call pass, whichever
// of the user's agents made it.
func (h History) safe(agents []record.Ref, patterns []permissions.Pattern, granted map[string][]permissions.Pattern) bool {
	for _, p := range patterns {
		coversGrave := func(k permissions.Key) bool { return k.Harm.Has(grave) && p.Covers(k) }
		if p.Limit().Has(grave) || slices.ContainsFunc(h.Allowed, func(q Question) bool { return slices.ContainsFunc(q.Keys, coversGrave) }) {
			return false
		}
		for _, d := range h.Denied {
			switch {
			case slices.ContainsFunc(d.Keys, coversGrave), d.Vague && slices.ContainsFunc(d.Keys, p.MayCover):
				return false
			case !slices.ContainsFunc(d.Keys, p.Covers):
			case slices.ContainsFunc(agents, func(agent record.Ref) bool {
				return h.passes(with(with(h.Chains[agent.ID][0], granted[agent.ID]), patterns), d.Keys)
			}):
				return false
			}
		}
	}
	return true
}

// passes reports whether a level's own rules cover all the keys that need one.
func (h History) passes(level permissions.Level, keys []permissions.Key) bool {
	return len(permissions.Chain{level, {}}.Gaps(keys, h.Now)) == 0
}

// with returns level with further allow rules.
func with(level permissions.Level, patterns []permissions.Pattern) permissions.Level {
	level.Rules = slices.Clip(level.Rules)
	for _, p := range patterns {
		level.Rules = append(level.Rules, permissions.Rule{Pattern: p})
	}
	return level
}
