package permissions_test

import (
	"cmp"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"
	"time"

	"overslash/permissions"
	"overslash/permissions/harm"
)

const rounds = 5000

// dice draws from small alphabets, so that patterns and keys often meet.
type dice struct{ *rand.Rand }

func seeded() dice { return dice{rand.New(rand.NewPCG(4, 9))} }

func pick[T any](d dice, choices ...T) T { return choices[d.IntN(len(choices))] }

func (d dice) oneIn(n int) bool { return d.IntN(n) == 0 }

func (d dice) text(most int, pieces ...string) string {
	return strings.Join(each(make([]int, 1+d.IntN(most)), func(int) string { return pick(d, pieces...) }), "")
}

func (d dice) pattern() refPattern {
	name := func() string { return pick(d, "%", "%", "a", "a", "a%", `%:*\`) }
	return refPattern{name(), name(), d.text(4, "%", "%", "%", "a", "a", "b", "/", "*", ":", `\`)}
}

func (d dice) key() refKey {
	name := func() string { return pick(d, "a", "a", "a", `a:*\`) }
	return refKey{name(), name(), d.text(4, "a", "a", "b", "/", "*", ":", `\`, "\n")}
}

func (d dice) call() refCall {
	c := refCall{
		risk: pick[permissions.Risk](d, "read", "write", "delete"), autoReads: d.oneIn(2), repeat: d.oneIn(8),
		access: pick[permissions.Access](d, "", "read", "write", "admin", "admin", "admin", "admin"),
	}
	for range 1 + d.IntN(3) {
		c.keys = append(c.keys, d.key())
	}
	for depth := range 1 + d.IntN(5) {
		c.caller = &refIdentity{parent: c.caller, inherits: depth > 1 && d.oneIn(3)}
		for range d.IntN(7) {
			c.caller.rules = append(c.caller.rules, refRule{
				pattern: pick(d, d.pattern(), d.pattern(), refPattern{"%", "%", "%"}),
				deny:    d.oneIn(15), endsAt: d.IntN(5) - 1, endless: d.oneIn(2),
			})
		}
	}
	return c
}

func (c refCall) build() permissions.Request {
	r := permissions.Request{
		Keys: each(c.keys, refKey.build), Risk: c.risk, Repeat: c.repeat, Now: now,
		Ceiling: permissions.Grant{Access: c.access, AutoApproveReads: c.autoReads},
	}
	for id := c.caller; id != nil; id = id.parent {
		r.Chain = append(r.Chain, permissions.Level{Inherits: id.inherits, Rules: each(id.rules, func(own refRule) permissions.Rule {
			rule := permissions.Rule{Pattern: pattern(own.pattern.String()), Deny: own.deny}
			if !own.endless {
				rule.Expires = now.Add(time.Duration(own.endsAt) * time.Hour)
			}
			return rule
		})})
	}
	return r
}

// tally fails a property whose draws hardly ever reached one of its outcomes.
type tally[K comparable] map[K]int

func (seen tally[K]) require(t *testing.T, outcomes ...K) {
	t.Helper()
	for _, outcome := range outcomes {
		if seen[outcome] < rounds/100 {
			t.Errorf("only %d draws gave %v", seen[outcome], outcome)
		}
	}
}

func TestTheEngineAgreesWithTheReference(t *testing.T) {
	d, seen := seeded(), tally[string]{}
	for range rounds {
		c := d.call()
		r := c.build()
		decision := permissions.Decide(r)
		got := cmp.Or(string(codeOf(decision.Err)), string(decision.Effect))
		if seen[got]++; got != c.decide() {
			t.Fatalf("got %s, want %s, for %+v", got, c.decide(), r)
		}
		if got == "hold" && r.Chain.Resolver(0, r.Keys, now) != c.caller.stepsToResolver(c.keys) {
			t.Fatalf("want the resolver at %d for %+v", c.caller.stepsToResolver(c.keys), r)
		}
	}
	seen.require(t, "run", "hold", "repeat", "exceeds_ceiling", "denied_by_rule")
}

func TestNoAgentEverHasMoreThanItsParent(t *testing.T) {
	d, seen := seeded(), tally[bool]{}
	for range rounds {
		child := d.call().build()
		parent := child
		if parent.Chain = child.Chain[1:]; len(parent.Chain) == 0 {
			continue
		}
		parentRuns := permissions.Decide(parent).Effect == permissions.Run
		if seen[parentRuns]++; !parentRuns && permissions.Decide(child).Effect == permissions.Run {
			t.Fatalf("only the child may run %+v", child)
		}
	}
	seen.require(t, true, false)
}

// conditions are on the caller, whose names are drawn from a and b.
var conditions = []string{
	"true", `caller.name == "u/a"`, `caller.name == "u/a/b"`, `caller.name != "u/b"`, `caller.name.endsWith("/b")`, `caller.name.startsWith("u/a")`,
	`"u/a" in caller.chain`, "size(caller.chain) == 2", "size(caller.chain) > 2", `caller.kind == "agent"`, "args.missing",
}

// judgedBy gives a request names and policies.
func (d dice) judgedBy(r permissions.Request, compiled []*permissions.Condition) permissions.Request {
	r.Facts = permissions.Facts{Params: []byte("{}"), Caller: permissions.Caller{Name: "u", Kind: "agent", User: "u", Chain: []string{"u"}}}
	for range r.Chain[1:] {
		r.Facts.Caller.Name += pick(d, "/a", "/b")
		r.Facts.Caller.Chain = append(r.Facts.Caller.Chain, r.Facts.Caller.Name)
	}
	for range d.IntN(5) {
		r.Policies = append(r.Policies, permissions.Policy{
			When: pick(d, compiled...), Effect: pick(d, permissions.Run, permissions.Run, permissions.Hold, permissions.Hold, permissions.Refuse),
			AutoApproveWhen: pick(d, nil, pick(d, compiled...)), Terms: permissions.Terms{Quorum: 1 + d.IntN(3)},
		})
	}
	return r
}

func TestNoAgentGainsAnythingByMakingAChild(t *testing.T) {
	compiled := each(conditions, func(source string) *permissions.Condition { return must(permissions.Compile(source)) })
	strictness := []permissions.Effect{permissions.Run, permissions.Hold, permissions.Refuse}
	d, seen := seeded(), tally[string]{}
	for range 2 * rounds {
		child := d.judgedBy(d.call().build(), compiled)
		if child.Repeat = false; len(child.Chain) < 3 {
			continue
		}
		parent := child
		names := child.Facts.Caller.Chain[:len(child.Chain)-1]
		parent.Chain, parent.Facts.Caller.Chain, parent.Facts.Caller.Name = child.Chain[1:], names, names[len(names)-1]
		own, through := permissions.Decide(parent), permissions.Decide(child)
		if own.Policy != nil {
			seen[string(own.Effect)]++
		}
		if slices.Index(strictness, through.Effect) < slices.Index(strictness, own.Effect) {
			t.Fatalf("%s gets %s (%s), but its child gets %s (%s)", parent.Facts.Caller.Name, own.Effect, own.Why, through.Effect, through.Why)
		}
		for _, policy := range own.Policies {
			if through.Effect == permissions.Hold && !slices.Contains(through.Policies, policy) {
				t.Fatalf("the child of %s escapes the approvers of a policy: %+v", parent.Facts.Caller.Name, child)
			}
		}
	}
	seen.require(t, "run", "hold", "refuse")
}

func TestWhatAChainHoldsStaysCoveredForExactlyAsLongAsItSays(t *testing.T) {
	d, seen := seeded(), tally[bool]{}
	for range rounds {
		chain, p := d.call().build().Chain, d.pattern()
		coveredAt := func(at time.Time) bool {
			return len(chain.Gaps([]permissions.Key{p.instance("z").build()}, at)) == 0
		}
		until, holds := chain.Holds([]permissions.Pattern{pattern(p.String())}, now)
		last := cmp.Or(until, now.AddDate(1, 0, 0)).Add(-time.Nanosecond)
		if seen[holds]++; holds != coveredAt(now) || holds && !coveredAt(last) || !until.IsZero() && coveredAt(until) {
			t.Fatalf("%s: holds = %v until %v, in %+v", p, holds, until, chain)
		}
	}
	seen.require(t, true, false)
}

func TestContainmentAgreesWithMatching(t *testing.T) {
	d, seen := seeded(), tally[bool]{}
	for range 4 * rounds {
		outer, inner := d.pattern(), d.pattern()
		// No pattern has a z, so that instance escapes outer if any does.
		fills := []string{"z", "", "a", d.key()[2]}
		escapes := slices.ContainsFunc(fills, func(fill string) bool { return !outer.matches(inner.instance(fill)) })
		contains := pattern(outer.String()).Contains(pattern(inner.String()))
		if seen[contains]++; contains == escapes {
			t.Fatalf("%s contains %s: got %v", outer, inner, contains)
		}
	}
	seen.require(t, true, false)
}

func TestAPatternMatchesLikeTheReferenceAndSurvivesBeingStored(t *testing.T) {
	d, seen := seeded(), tally[bool]{}
	for range rounds {
		p, k := d.pattern(), d.key()
		parsed := pattern(p.String())
		var stored permissions.Pattern
		if err := stored.UnmarshalText(must(parsed.MarshalText())); err != nil || !stored.Contains(parsed) || !parsed.Contains(stored) {
			t.Fatalf("%s came back as %s, %v", p, stored, err)
		}
		want := p.matches(k)
		if seen[want]++; stored.Covers(k.build()) != want || stored.Blocks(k.build()) != want {
			t.Fatalf("%s on %q: want %v", p, k, want)
		}
	}
	seen.require(t, true, false)
}

var valuePieces = map[permissions.Kind][]string{
	permissions.Path:    {"/", "/a", "/a", "/*", "/..", "/shortcut", ":", `\`, "~", " "},
	permissions.Host:    {"a", "a.", "b.com", "b.com", "co.uk", ":8", "1.", "https://", "[::1]", "*"},
	permissions.Email:   {"a", "*", "a@b.org", "@B.org", "+", ",", `"`},
	permissions.Command: {"a", "a", " ", " ", "*", "'*'", ";", " >/d/f", " </dev/null", "$(a)", "=", `\`, "sh -c ", "sudo ", "é", "crontab -l | crontab -"},
	permissions.Text:    {"a", "/", "*", ":", `\`, " "},
}

func (d dice) keysOf(kind permissions.Kind) []permissions.Key {
	values := each(make([]int, 1+d.IntN(2)), func(int) string { return d.text(4, valuePieces[kind]...) })
	return call{Scope: permissions.Scope{"v": kind}, Params: `{"v":` + list(values) + `}`}.keys()
}

func (d dice) kind() permissions.Kind {
	return pick(d, permissions.Path, permissions.Host, permissions.Email, permissions.Command, permissions.Text)
}

func TestThereAreTwoToFiveTiersAndEachCanBeRemembered(t *testing.T) {
	d, seen := seeded(), tally[int]{}
	for range rounds {
		keys := d.keysOf(d.kind())
		tiers := permissions.Tiers(keys)
		if seen[len(tiers)]++; len(tiers) < 2 && !permissions.HarmOf(keys).Has(harm.Credentials) || len(tiers) > 5 {
			t.Fatalf("%v has the tiers %v", keys, tiers)
		}
		for _, tier := range tiers {
			offered := each(tier.Keys, permissions.Pattern.String)
			kept, err := permissions.Remember(keys, each(offered, pattern))
			chain := permissions.Chain{level{Allow: each(kept, permissions.Pattern.String)}.build(), {}}
			if err != nil || len(chain.Gaps(keys, now)) > 0 {
				t.Fatalf("%v does not cover %v: %v", offered, keys, err)
			}
		}
	}
	seen.require(t, 2, 3, 4)
}

func TestARememberedExactKeyCoversOnlyItsValue(t *testing.T) {
	d, seen := seeded(), tally[bool]{}
	for range rounds {
		kind := d.kind()
		keys := d.keysOf(kind)
		kept, err := permissions.Remember(keys, nil)
		if err != nil || keys[0].Kind == "" {
			continue
		}
		for _, other := range append(d.keysOf(kind), keys...) {
			want := !other.Opaque && slices.ContainsFunc(keys, func(k permissions.Key) bool { return k.Value == other.Value })
			covered := slices.ContainsFunc(kept, func(p permissions.Pattern) bool { return pattern(p.String()).Covers(other) })
			if seen[covered]++; covered != want {
				t.Fatalf("%v covers %+v: got %v", kept, other, covered)
			}
		}
	}
	seen.require(t, true, false)
}
