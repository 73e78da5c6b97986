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
	tiers := Tiers(keys)
	if i := slices.IndexFunc(tiers, func(t Tier) bool { return sameText(t.Keys, chosen) }); i >= 0 {
		tiers = tiers[i : i+1] // another may have one of its patterns, with another limit
	}
	var (
		offered = byText(tiers)
		kept    []Pattern
		level   Level
		seen    = map[string]bool{}
	)
	for _, p := range chosen {
		text := p.String()
		switch widest := keys[0].wholeService(); {
		case seen[text]:
		case len(offered[text]) > 0:
			kept = append(kept, offered[text]...)
		case !slices.ContainsFunc(keys, p.Covers):
			return nil, fault.InvalidArgument.Errorf("%s does not cover any key of this call, such as %s", p, Needed(keys)[0].describe())
		case !widest.contains(p):
			return nil, fault.InvalidArgument.Errorf("%s is wider than the widest tier, %s", p, widest)
		default:
			kept = append(kept, bind(keys, p)...)
		}
		seen[text] = true
	}
	for _, p := range kept {
		level.Rules = append(level.Rules, Rule{Pattern: p})
	}
	required := level.required(keys, time.Time{})
	if i := level.firstUncovered(required, time.Time{}); i >= 0 {
		return nil, fault.InvalidArgument.Errorf("the keys to remember do not cover %s", required[i].describe())
	}
	return kept, nil
}

// Offered returns the patterns of a call's tiers by their text: one for each project that it is
// offered in. Where two tiers have the same text, it is the recommended one's, or else the narrower's.
func Offered(keys []Key) map[string][]Pattern { return byText(Tiers(keys)) }

func byText(tiers []Tier) map[string][]Pattern {
	offered := map[string][]Pattern{}
	for _, tier := range tiers {
		own := map[string][]Pattern{}
		for _, p := range tier.Keys {
			own[p.String()] = append(own[p.String()], p)
		}
		for text, patterns := range own {
			if offered[text] == nil || tier.Recommended {
				offered[text] = patterns
			}
		}
	}
	return offered
}

// bind gives a pattern the kind and the project of the keys that it is remembered for.
// One that covers commands in two projects becomes two.
func bind(keys []Key, p Pattern) (bound []Pattern) {
	p.project = ""
	for i := 0; i < len(keys) && !p.arg.IsAnything(); i++ {
		typed := p
		if p.kind == "" && p.action.Literal() != "" {
			typed.kind = keys[i].Kind
		}
		if !typed.covers(&keys[i]) {
			continue
		}
		typed = p.Of(keys[i].Kind, keys[i].Project)
		if !slices.ContainsFunc(bound, func(have Pattern) bool { return have.kind == typed.kind && have.project == typed.project }) {
			bound = append(bound, typed)
		}
	}
	if bound == nil {
		return []Pattern{p}
	}
	return bound
}
