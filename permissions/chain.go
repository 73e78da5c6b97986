package permissions

import (
	"slices"
	"strings"
	"time"
)

// Rule allows or denies the keys that its pattern matches.
type Rule struct {
	Pattern Pattern
	Deny    bool
	// Expires is zero for a rule that lasts until it is revoked.
	Expires time.Time
}

func (r *Rule) liveAt(now time.Time) bool { return r.Expires.IsZero() || now.Before(r.Expires) }

// Level is one identity in a chain, with its rules.
type Level struct {
	ID, Name string
	// Inherits makes the level need no allow rules of its own.
	Inherits bool
	Rules    []Rule
}

// Chain is a caller followed by its ancestors. The last level is the user, who
// needs no rules.
type Chain []Level

// needingRules returns the levels that must have allow rules of their own. The one under the
// user always must: if it inherited, no rules would be checked at all.
func (c Chain) needingRules() Chain {
	levels := make(Chain, 0, len(c))
	for i, level := range c[:max(len(c)-1, 0)] {
		if !level.Inherits || i == len(c)-2 {
			levels = append(levels, level)
		}
	}
	return levels
}

// Gaps returns the levels that lack a live rule for one of the keys.
func (c Chain) Gaps(keys []Key, now time.Time) Chain {
	return slices.DeleteFunc(c.needingRules(), func(l Level) bool { return l.firstUncovered(l.required(keys, now), now) < 0 })
}

// Resolver returns the index of whoever decides next, above the level at index
// after: the closest agent that does not inherit and whose own chain covers the
// keys, or else the user.
func (c Chain) Resolver(after int, keys []Key, now time.Time) int {
	user := len(c) - 1
	for i := after + 1; i < user; i++ {
		if !c[i].Inherits && len(c[i:].Gaps(keys, now)) == 0 {
			return i
		}
	}
	return user
}

// Holds reports whether the chain's first level may do everything that the
// patterns describe, and until when. A zero time means for good.
func (c Chain) Holds(patterns []Pattern, now time.Time) (until time.Time, ok bool) {
	for _, level := range c.needingRules() {
		for _, pattern := range patterns {
			rule := level.longestLived(now, func(own *Pattern) bool { return own.contains(pattern) })
			if rule == nil {
				return time.Time{}, false
			}
			if outlasts(until, rule.Expires) {
				until = rule.Expires
			}
		}
	}
	return until, true
}

// outlasts reports whether the expiry a is later than b, where zero is never.
func outlasts(a, b time.Time) bool { return !b.IsZero() && (a.IsZero() || a.After(b)) }

// longestLived returns the live allow rule that fits and expires last, or nil.
func (l Level) longestLived(now time.Time, fits func(*Pattern) bool) (best *Rule) {
	for i := range l.Rules {
		rule := &l.Rules[i]
		if !rule.Deny && rule.liveAt(now) && (best == nil || outlasts(rule.Expires, best.Expires)) && fits(&rule.Pattern) {
			best = rule
		}
	}
	return best
}

func (l Level) ruleFor(key Key, now time.Time) *Rule {
	return l.longestLived(now, func(p *Pattern) bool { return p.covers(&key) })
}

// firstUncovered returns the index of the first key that the level has no rule for, or -1.
func (l Level) firstUncovered(keys []Key, now time.Time) int {
	return slices.IndexFunc(keys, func(key Key) bool { return l.ruleFor(key, now) == nil })
}

// maxNamedGaps is how many of a level's missing keys an explanation names.
const maxNamedGaps = 3

func (c Chain) explainGaps(keys []Key, now time.Time) string {
	reasons := make([]string, len(c))
	for i, level := range c {
		missing, rest := make([]string, 0, maxNamedGaps+1), level.required(keys, now)
		for at := level.firstUncovered(rest, now); at >= 0; at = level.firstUncovered(rest, now) {
			if len(missing) == maxNamedGaps {
				missing = append(missing, "others")
				break
			}
			missing, rest = append(missing, rest[at].describe()), rest[at+1:]
		}
		reasons[i] = level.Name + " has no rule for " + strings.Join(missing, ", nor for ")
	}
	return strings.Join(reasons, "; ")
}

func (c Chain) explainCover(keys []Key, now time.Time) string {
	reasons := make([]string, 0, len(c))
	for _, level := range c.needingRules() {
		patterns := make([]string, 0, 4)
		for _, key := range level.required(keys, now) {
			if text := key.quoteRule(level.ruleFor(key, now).Pattern); !slices.Contains(patterns, text) {
				patterns = append(patterns, text)
			}
		}
		reasons = append(reasons, level.Name+" holds "+strings.Join(patterns, ", "))
	}
	return strings.Join(reasons, "; ")
}
