package permissions_test

import (
	"slices"
	"strings"
	"testing"

	"overslash/permissions"
	"overslash/permissions/harm"
)

// push is a call of a tool that pins all but its message, and acts on an owner's repository.
func push(params string) []permissions.Key {
	c := call{Params: params, Risk: permissions.Write, Secret: []string{"token"}}.build()
	c.Traits = permissions.Traits{Harm: harm.Changes, Pinned: func(param string) bool { return param != "message" }, Target: []string{"owner"}}
	return must(c.Keys())
}

func TestTheExactTierPinsWhatChoosesTheTargetOrTheForce(t *testing.T) {
	tiers := permissions.Tiers(push(`{"owner":"a","force":false,"message":"m","token":"t"}`))
	same(t, "tiers", each(tiers, func(t permissions.Tier) string { return t.Keys[0].String() }),
		[]string{"s:a(force=false,owner=a):*", "s:a(owner=a,*):*", "s:a:*", "s:*:*"})
	same(t, "words", tiers[0].Description, "a, with force = false, owner = a and no further options. Its message and token may be anything")
	same(t, "recommended", slices.IndexFunc(tiers, func(t permissions.Tier) bool { return t.Recommended }), 1)

	for params, want := range map[string][2]bool{
		`{"force":false,"owner":"a","message":"other"}`: {true, true},
		`{"owner":"a","force":true}`:                    {false, true},
		`{"owner":"a"}`:                                 {false, true},
		`{"owner":"a","force":false,"delete":true}`:     {false, true},
		`{"owner":"b","force":false}`:                   {false, false},
		`{"force":"false,owner=a"}`:                     {false, false},
		`{"force":false}`:                               {false, false},
	} {
		key := push(params)[0]
		same(t, params, [2]bool{tiers[0].Keys[0].Covers(key), tiers[1].Keys[0].Covers(key)}, want)
	}
}

func TestPinsSurviveBeingStoredAndTellValuesApart(t *testing.T) {
	d, seen := seeded(), tally[bool]{}
	text := func() string {
		return list([]string{d.text(2, "a", ",", "=", "(", ")", "*", ":", `\`, "%", "%2C", "#", "\n", strings.Repeat("x", 101))})
	}
	params := func() string { return `{` + strings.Trim(text(), "[]") + `:` + strings.Trim(text(), "[]") + `}` }
	for range rounds {
		first, second := params(), params()
		if d.IntN(4) == 0 {
			second = first
		}
		stored := pattern(permissions.Exact(push(first))[0].String())
		if seen[first == second]++; stored.Covers(push(second)[0]) != (first == second) {
			t.Fatalf("%s, from %s, on %s", stored, first, second)
		}
	}
	seen.require(t, true, false)
}

func TestAParentHandsOnNoMoreThanItsOwnPinsAndLimit(t *testing.T) {
	own := pattern("s:a(owner=a,*):*").LimitedTo(harm.Reads | harm.Changes)
	chain := permissions.Chain{{Rules: []permissions.Rule{{Pattern: own}}}, {}}
	for _, c := range []struct {
		key   string
		limit harm.Set
		held  bool
	}{
		{"s:a(force=false,owner=a):*", harm.Changes, true},
		{"s:a(owner=a,*):*", harm.Changes, true},
		{"s:a(owner=a,*):*", harm.Changes | harm.Destroys, false},
		{"s:a(owner=a,*):*", 0, false},
		{"s:a(owner=b,*):*", harm.Changes, false},
		{"s:a:*", harm.Changes, false},
	} {
		_, held := chain.Holds([]permissions.Pattern{pattern(c.key).LimitedTo(c.limit)}, now)
		same(t, c.key+" "+c.limit.String(), held, c.held)
	}
}

func TestTheRecommendedTierKeepsItsLimitWhereItReadsAsTheExactOne(t *testing.T) {
	query := func(does harm.Set) []permissions.Key {
		c := call{Params: `{"sql":"a"}`, Risk: permissions.Write}.build()
		c.Traits.Harm = does
		return must(c.Keys())
	}
	tier := permissions.Tiers(query(harm.Reads))[0]
	same(t, "recommended", tier.Recommended, true)
	same(t, "covers a read", tier.Keys[0].Covers(query(harm.Reads)[0]), true)
	same(t, "covers a drop", tier.Keys[0].Covers(query(harm.Destroys)[0]), false)
}
