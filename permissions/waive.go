package permissions

import (
	"slices"
	"strings"
	"time"

	"overslash/permissions/harm"
)

// Waive returns a call's keys, with those marked that need no rule: mere syntax and, if
// readsPass, its reads. Chains, tiers and Remember go by the marks.
func Waive(keys []Key, risk Risk, readsPass bool) []Key {
	copied := false
	for i := range keys {
		k := &keys[i]
		reads := risk == Read && !k.touchesCredentials()
		if k.Shell {
			reads = k.Harm.Within(harm.Syntax | harm.Reads)
		}
		if waived := k.Harm == harm.Syntax || reads && readsPass; waived != k.waived {
			if !copied {
				keys, copied = slices.Clone(keys), true
			}
			keys[i].waived = waived
		}
	}
	return keys
}

// Needed returns the keys that Waive did not mark, or all if it marked all. The marked ones
// stay where they may steer another, since a rule for just that command then needs them too.
func Needed(keys []Key) []Key {
	if !slices.ContainsFunc(keys, Key.needsRule) {
		return Waive(keys, "", false)
	}
	if slices.ContainsFunc(keys, Key.steered) {
		return keys
	}
	return withoutWaived(keys)
}

func (k Key) needsRule() bool          { return !k.waived }
func (k Key) steered() bool            { return k.Fed && !k.waived }
func (k Key) touchesCredentials() bool { return len(k.Credentials) > 0 }

func withoutWaived(keys []Key) []Key {
	if !slices.ContainsFunc(keys, func(k Key) bool { return k.waived }) {
		return keys
	}
	return slices.DeleteFunc(slices.Clone(keys), func(k Key) bool { return k.waived })
}

// required returns the keys that a level must have rules for. A rule for exactly rm -r "$DIR",
// psql or rm -r * says nothing by itself: what sets DIR, gives the input or changes folder is
// then part of what was allowed. So is a cd out of the project, for a rule that is held to none.
func (l Level) required(keys []Key, now time.Time) []Key {
	waived := false
	for i := range keys {
		waived = waived || keys[i].waived
	}
	if !waived {
		return keys
	}
	for i := range keys {
		if k := &keys[i]; k.steered() && l.ruleFor(*k, now) != nil &&
			l.longestLived(now, func(p *Pattern) bool {
				return p.leavesArgumentsFree() && (!k.Strays || p.project != "" || p.arg.IsAnything()) && p.covers(k)
			}) == nil {
			return keys
		}
	}
	return withoutWaived(keys)
}

func (p *Pattern) leavesArgumentsFree() bool {
	return len(p.arg) > 1 && !slices.ContainsFunc(p.arg, func(piece string) bool { return strings.Contains(piece, "$") })
}
