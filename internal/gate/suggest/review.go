package suggest

import (
	"cmp"
	"slices"

	"overslash/internal/gate/record"
	"overslash/internal/gate/rules"
	"overslash/permissions"
)

const (
	// graceCalls is how many calls an agent makes before a rule that was just remembered can be unused.
	graceCalls = 20
	// minUses is the fewest calls that show what a rule is used for.
	minUses = 3
	// maxNarrower is the most rules that are worth having in the place of one.
	maxNarrower = 8
)

// usage is what one rule has covered.
type usage struct {
	calls, held int
	// keys are distinct, and leave out those that would be asked again.
	keys []permissions.Key
	// isNew is set if the call that it was remembered with is among the latest.
	isNew bool
}

// review returns the allow rules that are wider than their use, and those that are unused.
func review(h History) (wide []Narrowing, unused []rules.Rule) {
	wide, unused = []Narrowing{}, []rules.Rule{}
	calls, used := h.callsByLevel(), map[family]bool{}
	for _, rule := range h.Rules {
		if rule.Deny {
			continue
		}
		u := usageOf(rule, calls[rule.IdentityID])
		if u.calls == 0 && !u.isNew {
			unused = append(unused, rule)
			continue
		}
		used[familyOf(rule)] = true
		if n, ok := h.narrow(rule, u); ok {
			wide = append(wide, n)
		}
	}
	return wide, slices.DeleteFunc(unused, func(r rules.Rule) bool { return r.Limit != 0 && used[familyOf(r)] })
}

// family is the same for the rules that one tier grants together, such as those for a project's
// editing tools. One in use keeps them all.
type family struct {
	agent, approval, key string
}

func familyOf(r rules.Rule) family {
	if r.ApprovalID != "" {
		return family{agent: r.IdentityID, approval: r.ApprovalID}
	}
	return family{agent: r.IdentityID, key: r.Key.WithNames("", "-").String() + " in " + r.Project}
}

// callsByLevel returns, for each agent, its calls and those of the agents below it.
func (h History) callsByLevel() map[string][]*Call {
	calls := map[string][]*Call{}
	for i, call := range h.Calls {
		for _, level := range h.Chains[call.Agent] {
			calls[level.ID] = append(calls[level.ID], &h.Calls[i])
		}
	}
	return calls
}

// usageOf goes by the text of each key, so it may take a rule to be used that is not.
func usageOf(rule rules.Rule, calls []*Call) (u usage) {
	pattern, seen := rule.Pattern(), map[*permissions.Key]bool{}
	for i, call := range calls {
		if call.ApprovalID != "" && call.ApprovalID == rule.ApprovalID {
			u.isNew = i < graceCalls
			continue
		}
		var covered, held bool
		for _, k := range call.Keys {
			if !pattern.MayCover(*k) {
				continue
			}
			if covered = true; k.Harm.Has(permissions.NarrowedAway) {
				held = true
			} else if !seen[k] {
				seen[k], u.keys = true, append(u.keys, *k)
			}
		}
		if held {
			u.held++
		}
		if covered {
			u.calls++
		}
		if covered && rule.Limit != 0 { // it is never narrowed, so one use says all
			break
		}
	}
	return u
}

// narrow leaves alone a rule with a limit, which is as a tier offered it, and one that ends with its connection.
func (h History) narrow(rule rules.Rule, u usage) (Narrowing, bool) {
	if rule.Limit != 0 || rule.Route != "" || u.calls < minUses {
		return Narrowing{}, false
	}
	// In order, so that the same rules have the same ID, whichever was used last.
	slices.SortFunc(u.keys, func(a, b permissions.Key) int {
		return cmp.Or(cmp.Compare(a.Service, b.Service), cmp.Compare(a.Action, b.Action), cmp.Compare(a.Value, b.Value))
	})
	agents, patterns := []record.Ref{{ID: rule.IdentityID, Name: rule.Identity}}, rule.Pattern().Narrow(u.keys)
	if len(patterns) == 0 || len(patterns) > maxNarrower || !h.safe(agents, patterns, nil) {
		return Narrowing{}, false
	}
	return Narrowing{propose(agents, patterns, rule.ID), rule, u.calls, u.held}, true
}
