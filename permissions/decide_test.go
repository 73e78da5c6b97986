package permissions_test

import (
	"cmp"
	"maps"
	"slices"
	"strings"
	"testing"
	"time"

	"overslash/internal/app/config"
	"overslash/internal/base/fault"
	"overslash/permissions"
)

// level is a link of a chain, as the tables write it. Ends gives the time left
// to those of its rules that expire.
type level struct {
	Name        string
	Inherits    bool
	Allow, Deny []string
	Ends        map[string]time.Duration
}

func (l level) build() permissions.Level {
	built := permissions.Level{ID: l.Name, Name: l.Name, Inherits: l.Inherits}
	for i, text := range slices.Concat(l.Allow, l.Deny) {
		rule := permissions.Rule{Pattern: pattern(text), Deny: i >= len(l.Allow)}
		if left, expires := l.Ends[text]; expires {
			rule.Expires = now.Add(left)
		}
		built.Rules = append(built.Rules, rule)
	}
	return built
}

func names(chain permissions.Chain) []string {
	return each(chain, func(l permissions.Level) string { return l.Name })
}

func textKey(text string) permissions.Key {
	parts := strings.SplitN(text, ":", 3)
	return permissions.Key{Service: parts[0], Action: parts[1], Kind: permissions.Text, Value: parts[2]}
}

type grant struct {
	Access permissions.Access
	Reads  bool
}

type group struct {
	Org     string
	Members []string
	Grants  map[string]grant
}

// decisionCase is a call by the first of Chain, in the org acme. Unless it says
// otherwise it is the write s:a:x, and everyone has admin access.
type decisionCase struct {
	Groups          map[string]group
	Chain           []level
	Keys            []string
	Risk            permissions.Risk
	Repeat          bool
	RequireApproval bool `yaml:"require_approval"`
	// Policies are as the config writes them, and Args is JSON.
	Policies string
	Args     string
	Verb     permissions.Verb
	Labels   []string

	Effect    permissions.Effect
	Code      fault.Code
	Why       string
	Gaps      []string
	Resolvers []string
	Invisible bool
	Policy    string
}

func (c decisionCase) request() permissions.Request {
	if c.Groups == nil {
		c.Groups = map[string]group{"everyone": {Members: []string{"*"}, Grants: map[string]grant{"*": {Access: "admin"}}}}
	}
	if c.Keys == nil {
		c.Keys = []string{"s:a:x"}
	}
	var groups []permissions.Group
	for _, name := range slices.Sorted(maps.Keys(c.Groups)) {
		g := c.Groups[name]
		grants := map[string]permissions.Grant{}
		for service, given := range g.Grants {
			grants[service] = permissions.Grant{Access: given.Access, AutoApproveReads: given.Reads}
		}
		groups = append(groups, permissions.Group{Name: name, Org: g.Org, Members: g.Members, Grants: grants})
	}
	return permissions.Request{
		Service: "s", Keys: each(c.Keys, textKey), Risk: cmp.Or(c.Risk, permissions.Write), Now: now,
		Ceiling: permissions.Ceiling(groups, "acme", "alice", "s"), Chain: each(c.Chain, level.build),
		Repeat: c.Repeat, RequireApproval: c.RequireApproval,
		Policies: must(config.Parse("table", []byte("policies: ["+c.Policies+"]"), config.Environment{})).Gate.Policies,
		Facts: permissions.Facts{
			Action: "a", Params: []byte(cmp.Or(c.Args, "{}")), Verb: c.Verb, Labels: c.Labels, Caller: permissions.Caller{Org: "acme"},
		},
	}
}

func TestDecisionsFollowTheTables(t *testing.T) {
	eachCase(t, "decisions/decide-*.yaml", func(t *testing.T, c decisionCase) {
		t.Helper()
		r := c.request()
		d := permissions.Decide(r)
		same(t, "effect", d.Effect, c.Effect)
		same(t, "code", codeOf(d.Err), c.Code)
		same(t, "gaps", names(d.Gaps), c.Gaps)
		same(t, "invisible", !r.Ceiling.Visible(), c.Invisible)
		same(t, "policy", cmp.Or(d.Policy, &permissions.Policy{}).Name, c.Policy)
		if d.Why == "" || !strings.Contains(d.Why, c.Why) {
			t.Errorf("the reason %q lacks %q", d.Why, c.Why)
		}
		if c.Resolvers != nil {
			var resolvers permissions.Chain
			for at := 0; at < len(r.Chain)-1; resolvers = append(resolvers, r.Chain[at]) {
				at = r.Chain.Resolver(at, r.Keys, now)
			}
			same(t, "resolvers, as it bubbles", names(resolvers), c.Resolvers)
		}
	})
}

func TestAnAgentMayGrantOnlyWhatItHoldsAndForNoLonger(t *testing.T) {
	eachCase(t, "decisions/holds.yaml", func(t *testing.T, c struct {
		Chain  []level
		Grants []string
		Holds  bool
		For    time.Duration
	},
	) {
		t.Helper()
		var want time.Time
		if c.For != 0 {
			want = now.Add(c.For)
		}
		until, holds := permissions.Chain(each(c.Chain, level.build)).Holds(each(c.Grants, pattern), now)
		same(t, "holds", holds, c.Holds)
		same(t, "until", until, want)
	})
}

func TestAReasonNeverSpellsOutARedactedValue(t *testing.T) {
	keys := call{Kind: permissions.Text, Value: "hunter2", Secret: []string{"v"}}.keys()
	for effect, agent := range map[permissions.Effect]level{
		permissions.Hold:   {},
		permissions.Run:    {Allow: []string{"s:a:hunter2"}},
		permissions.Refuse: {Deny: []string{"s:a:hunter*"}},
	} {
		r := decisionCase{Chain: []level{agent, {}}}.request()
		r.Keys = keys
		if d := permissions.Decide(r); d.Effect != effect || strings.Contains(d.Why, "hunter") {
			t.Errorf("want %s, got %s: %s", effect, d.Effect, d.Why)
		}
	}
}
