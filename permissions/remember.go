package permissions

import (
	"slices"
	"time"

	"overslash/internal/base/fault"
)

// Remember returns the patterns to keep as rules for a call. Those chosen must
// cover all its keys that need a rule, each cover one or be a tier's, and stay within the
// widest tier; with none chosen, they are the exact tier.
func Remember(keys []Key, chosen []Pattern) ([]Pattern, error) {
	if len(chosen) == 0 {
		needed := Needed(keys)
		if i := slices.IndexFunc(needed, func(k Key) bool { return k.hidesValue() && k.needsRule() }); i >= 0 {
			return nil, fault.InvalidArgument.Errorf(
				"there is no exact key to remember, only %s. Allow it once, or name that key to allow every such call", needed[i].describe())
		}
		return Exact(keys), nil
	}
	offered, level := Offered(keys), Level{}
	for _, p := range chosen {
		if _, inTier := offered[p.String()]; !inTier && !slices.ContainsFunc(keys, p.Covers) {
			return nil, fault.InvalidArgument.Errorf("%s does not cover any key of this call, such as %s", p, Needed(keys)[0].describe())
		}
		if widest := keys[0].wholeService(); !widest.contains(p) {
			return nil, fault.InvalidArgument.Errorf("%s is wider than the widest tier, %s", p, widest)
		}
		level.Rules = append(level.Rules, Rule{Pattern: p})
	}
	required := level.required(keys, time.Time{})
	if i := level.firstUncovered(required, time.Time{}); i >= 0 {
		return nil, fault.InvalidArgument.Errorf("the keys to remember do not cover %s", required[i].describe())
	}
	return bind(keys, chosen), nil
}

// Offered returns the patterns of a call's tiers by their text, each with its kind and its limit.
// Where two read the same, it has that of the recommended tier, or else of the narrower.
func Offered(keys []Key) map[string]Pattern {
	offered := map[string]Pattern{}
	for _, tier := range Tiers(keys) {
		for _, p := range tier.Keys {
			if _, seen := offered[p.String()]; !seen || tier.Recommended {
				offered[p.String()] = p.Of(p.kind, "") // Remember finds its projects again
			}
		}
	}
	return offered
}

// bind gives patterns the kind and the project of the keys that they are remembered for.
// One that covers commands in two projects becomes two.
func bind(keys []Key, patterns []Pattern) (bound []Pattern) {
	seen := map[string]bool{}
	for _, p := range patterns {
		if seen[p.String()] {
			continue
		}
		first := len(bound)
		seen[p.String()], p.project = true, ""
		for i := 0; i < len(keys) && !p.arg.isAnything(); i++ {
			typed := p
			if p.kind == "" && p.action.literal() != "" {
				typed.kind = keys[i].Kind
			}
			if !typed.covers(&keys[i]) {
				continue
			}
			typed = p.Of(keys[i].Kind, keys[i].Project)
			if !slices.ContainsFunc(bound[first:], func(have Pattern) bool { return have.kind == typed.kind && have.project == typed.project }) {
				bound = append(bound, typed)
			}
		}
		if len(bound) == first {
			bound = append(bound, p)
		}
	}
	return bound
}
