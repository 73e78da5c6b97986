package suggest_test

import (
	"encoding/json"
	"fmt"
	"math/rand/v2"
	"slices"
	"strings"
	"sync"
	"testing"
	"time"

	"github.com/google/go-cmp/cmp"
	"github.com/google/go-cmp/cmp/cmpopts"

	"overslash/internal/gate/record"
	"overslash/internal/gate/rules"
	"overslash/internal/gate/suggest"
	"overslash/permissions"
	"overslash/permissions/harm"
)

var bot = record.Ref{ID: "bot", Name: "alice/bot"}

// actions are those of the service code.
func actions(service, name string) permissions.Call {
	c := permissions.Call{Service: service, Action: name, Risk: permissions.Write, Paths: permissions.Paths{Base: "/p", UserHome: "/home/alice"}, Project: "/p"}
	switch name {
	case "sh":
		c.Scope, c.Traits.Shell = permissions.Scope{"value": permissions.Command}, true
	case "edit", "write":
		c.Scope, c.Traits = permissions.Scope{"value": permissions.Path}, permissions.Traits{Harm: harm.Changes, Editors: []string{"edit", "write"}}
	case "mystery":
		c.Scope = permissions.Scope{}
	case "post":
		c.Scope, c.Traits.Harm = permissions.Scope{"value": permissions.Text}, harm.Publishes
	default:
		c.Scope, c.Traits.Harm = permissions.Scope{"value": permissions.Text}, harm.Changes
	}
	return c
}

// derived spares the property tests from reading a line again.
var derived sync.Map

// keysOf takes a shell line, or @ACTION VALUE.
func keysOf(t *testing.T, text string) []permissions.Key {
	t.Helper()
	if keys, seen := derived.Load(text); seen {
		return keys.([]permissions.Key)
	}
	action, value := "sh", text
	if rest, other := strings.CutPrefix(text, "@"); other {
		action, value, _ = strings.Cut(rest, " ")
	}
	c := actions("code", action)
	c.Params, _ = json.Marshal(map[string]string{"value": value})
	keys, err := c.Keys()
	if err != nil {
		t.Fatal(err)
	}
	keys = permissions.Waive(keys, c.Risk, true)
	derived.Store(text, keys)
	return keys
}

// past is a history in which one agent made every call. A rule that starts with ! denies.
type past struct{ rules, allowed, denied, vague, passed []string }

func (p past) history(t *testing.T) suggest.History {
	t.Helper()
	h := suggest.History{Now: time.Unix(1e9, 0)}
	level := permissions.Level{ID: bot.ID, Name: bot.Name}
	for _, text := range p.rules {
		text, deny := strings.CutPrefix(text, "!")
		key, err := permissions.ParsePattern("code:" + text)
		if err != nil {
			t.Fatal(err)
		}
		rule := rules.Rule{ID: text, IdentityID: bot.ID, Identity: bot.Name, Key: key, Deny: deny}
		if _, action := key.Names(); action != "" && !strings.HasSuffix(text, ":*") {
			rule.Kind = actions("code", action).Scope["value"]
		}
		h.Rules, level.Rules = append(h.Rules, rule), append(level.Rules, permissions.Rule{Pattern: rule.Pattern(), Deny: deny})
	}
	h.Chains = map[string]permissions.Chain{bot.ID: {level, {ID: "alice"}}}
	for _, text := range p.allowed {
		h.Allowed = append(h.Allowed, suggest.Question{Agent: bot.ID, Summary: text, Keys: keysOf(t, text), Gaps: []record.Ref{bot}})
	}
	for _, text := range p.denied {
		h.Denied = append(h.Denied, suggest.Denial{Keys: keysOf(t, text)})
	}
	for _, text := range p.vague {
		d := suggest.Denial{Vague: true}
		for _, k := range logged(t, text) {
			d.Keys = append(d.Keys, *k)
		}
		h.Denied = append(h.Denied, d)
	}
	for _, text := range p.passed {
		h.Calls = append(h.Calls, suggest.Call{Agent: bot.ID, Keys: logged(t, text)})
	}
	return h
}

// logged returns a call's keys as they come back from the log.
func logged(t *testing.T, text string) (keys []*permissions.Key) {
	t.Helper()
	for _, k := range keysOf(t, text) {
		recalled, ok := permissions.Recall(k.String(), actions)
		if !ok {
			t.Fatalf("cannot recall %s", k)
		}
		keys = append(keys, &recalled)
	}
	return keys
}

func texts(p suggest.Proposal) string {
	var all []string
	for _, rule := range p.Rules {
		all = append(all, strings.TrimPrefix(rule.Key.String(), "code:"))
	}
	return strings.Join(all, " + ")
}

func same[T any](t *testing.T, got, want T) {
	t.Helper()
	if diff := cmp.Diff(want, got, cmpopts.EquateEmpty()); diff != "" {
		t.Errorf("(-want +got)\n%s", diff)
	}
}

func TestAdditions(t *testing.T) {
	t.Parallel()
	type lines = []string
	tests := lines{"go test ./a", "go test ./b | tail -3", "cd sub && go test ./..."}
	for name, c := range map[string]struct {
		past
		want lines
	}{
		"no history":                     {},
		"one question is not worth it":   {past: past{allowed: tests[:1]}},
		"the most questions come first":  {past{allowed: append(lines{"go vet .", "go vet ./a"}, tests...)}, lines{"3 sh:go test *", "2 sh:go vet *"}},
		"a line needs all its keys":      {past{allowed: append(lines{"go test . && git push"}, tests...)}, lines{"3 sh:go test *"}},
		"a line counts for the last":     {past{allowed: append(lines{"go test . && go vet .", "go vet ."}, tests...)}, lines{"3 sh:go test *", "2 sh:go vet *"}},
		"rules that only work together":  {past{allowed: lines{"go test . && go vet .", "go vet ./a; go test ./a"}}, lines{"2 sh:go test * + sh:go vet *"}},
		"a live rule is not repeated":    {past{rules: lines{"sh:go test *"}, allowed: append(lines{"go test . && go vet .", "go vet ."}, tests...)}, lines{"2 sh:go vet *"}},
		"the editing tools go together":  {past{allowed: lines{"@edit /p/a/x", "@write /p/b/y"}}, lines{"2 edit:/p/* + write:/p/*"}},
		"what publishes":                 {past: past{allowed: lines{"git push", "git push", "@post news", "@post news"}}},
		"any call of an unknown tool":    {past: past{allowed: lines{"@mystery a", "@mystery b"}}},
		"what destroys":                  {past: past{allowed: lines{"git reset --hard", "git reset --hard"}}},
		"a denial rules it out":          {past: past{allowed: tests, denied: lines{"ls; go test ./slow"}}},
		"a denial of another tool":       {past: past{allowed: lines{"@edit /p/a", "@edit /p/b"}, denied: lines{"@write /p/c"}}},
		"a denial that is still held":    {past{allowed: tests, denied: lines{"go test . && git push"}}, lines{"3 sh:go test *"}},
		"a denial beyond the limit":      {past{allowed: lines{"git branch a", "git branch b"}, denied: lines{"git branch -D a"}}, lines{"2 sh:git branch *"}},
		"a denial that two would pass":   {past{allowed: append(lines{"go vet .", "go vet ./a"}, tests...), denied: lines{"go vet . && go test ."}}, lines{"3 sh:go test *"}},
		"a denial that a live rule aids": {past: past{rules: lines{"sh:git push"}, allowed: tests, denied: lines{"go test . && git push"}}},
		"a vague denial of one part":     {past: past{allowed: tests, vague: lines{"go test . && git push"}}},
		"a deny rule":                    {past: past{rules: lines{"!sh:go *"}, allowed: tests}},
	} {
		t.Run(name, func(t *testing.T) {
			var got lines
			for _, a := range suggest.Analyse(c.history(t)).Add {
				got = append(got, fmt.Sprint(a.Spared, " ", texts(a.Proposal)))
			}
			same(t, got, c.want)
		})
	}
}

func TestUnusedAndWideRules(t *testing.T) {
	t.Parallel()
	type lines = []string
	commits := lines{"git add .", "git commit -m a", "git commit -m b"}
	for name, c := range map[string]struct {
		past
		unused, narrower lines
	}{
		"unused":                    {past: past{rules: lines{"sh:make *", "sh:git add *", "!sh:rm *"}, passed: commits}, unused: lines{"sh:make *"}},
		"used behind a wrapper":     {past: past{rules: lines{"sh:go test *"}, passed: lines{"timeout 30 go test ./a"}}},
		"as wide as its use":        {past: past{rules: lines{"sh:go test *"}, passed: lines{"go test ./a", "go test ./a", "go test ./a"}}},
		"too few calls to tell":     {past: past{rules: lines{"sh:git *"}, passed: commits[:2]}},
		"a program":                 {past: past{rules: lines{"sh:git *"}, passed: commits}, narrower: lines{"3 0 sh:git add * + sh:git commit *"}},
		"a push is asked again":     {past: past{rules: lines{"sh:*"}, passed: append(lines{"git push"}, commits...)}, narrower: lines{"4 1 sh:git add * + sh:git commit *"}},
		"never what was denied":     {past: past{rules: lines{"sh:git *"}, passed: commits, denied: lines{"git commit -m c"}}},
		"a folder":                  {past: past{rules: lines{"edit:/p/*"}, passed: lines{"@edit /p/docs/a", "@edit /p/docs/b/c", "@edit /p/docs/d"}}, narrower: lines{"3 0 edit:/p/docs/*"}},
		"a folder adds to no *.md":  {past: past{rules: lines{"edit:/p/*.md"}, passed: lines{"@edit /p/docs/a.md", "@edit /p/docs/b.md", "@edit /p/docs/c.md"}}},
		"a service, to its values":  {past: past{rules: lines{"*:*"}, passed: lines{"@tag a", "@tag a", "@post news"}}, narrower: lines{"3 1 tag:a"}},
		"a service, to its actions": {past: past{rules: lines{"*:*"}, passed: lines{"@tag a", "@tag b", "@tag c", "@tag d"}}, narrower: lines{"4 0 tag:*"}},
	} {
		t.Run(name, func(t *testing.T) {
			var unused, narrower lines
			s := suggest.Analyse(c.history(t))
			for _, rule := range s.Unused {
				unused = append(unused, rule.ID)
			}
			for _, n := range s.Narrow {
				narrower = append(narrower, fmt.Sprint(n.Calls, " ", n.Held, " ", texts(n.Proposal)))
			}
			same(t, unused, c.unused)
			same(t, narrower, c.narrower)
		})
	}
}

func TestRememberedRuleIsUnusedOnlyAfterFurtherCalls(t *testing.T) {
	t.Parallel()
	for later, want := range map[int]int{0: 0, 19: 0, 20: 1} {
		h := past{rules: []string{"sh:make *"}, passed: append(slices.Repeat([]string{"go vet ."}, later), "make all")}.history(t)
		h.Rules[0].ApprovalID, h.Calls[later].ApprovalID = "first", "first"
		same(t, len(suggest.Analyse(h).Unused), want)
	}
}

var (
	everyday = []string{
		"go test ./a", "go test ./b", "go vet .", "go build ./...", "make all", "git add .", "git commit -m x", "git branch a", "git fetch",
		"ls", "cd sub", "mkdir out", "rm out.txt", "echo a > out.txt", "python3 -c 1", "frobnicate now", "echo 1 | psql", "cat .env",
	}
	grave  = []string{"git push", "git branch -D a", "git reset --hard", "rm -rf /srv/data", "git push --force origin main"}
	others = []string{"@edit /p/a", "@write /p/b/c", "@edit /p/.git/config", "@edit /etc/hosts", "@edit /p/.env", "@edit /home/alice/.ssh/id_rsa", "@edit /home/alice/.ssh/config", "@tag a", "@tag b", "@post news"}
)

func randomCalls(r *rand.Rand, most int) (calls []string) {
	commands := slices.Concat(everyday, everyday, grave)
	for range r.IntN(most + 1) {
		line := commands[r.IntN(len(commands))]
		for r.IntN(3) == 0 {
			line += " && " + commands[r.IntN(len(commands))]
		}
		if r.IntN(4) == 0 {
			line = others[r.IntN(len(others))]
		}
		calls = append(calls, line)
	}
	return calls
}

// runs asks the real decision.
func runs(t *testing.T, level permissions.Level, call string) bool {
	t.Helper()
	return permissions.Decide(permissions.Request{
		Keys: keysOf(t, call), Risk: permissions.Write, Chain: permissions.Chain{level, {}},
		Ceiling: permissions.Grant{Access: permissions.AdminAccess, AutoApproveReads: true},
	}).Effect == permissions.Run
}

func granted(level permissions.Level, p suggest.Proposal) permissions.Level {
	level.Rules = slices.Clone(level.Rules)
	for _, pattern := range p.Patterns() {
		level.Rules = append(level.Rules, permissions.Rule{Pattern: pattern})
	}
	return level
}

func TestEachCountIsTrueAndNothingDeniedOrGravePasses(t *testing.T) {
	t.Parallel()
	made := 0
	for seed := range uint64(150) {
		r := rand.New(rand.NewPCG(seed, 1))
		p := past{allowed: randomCalls(r, 40), denied: randomCalls(r, 5), rules: []string{"sh:go vet *", "sh:git fetch", "tag:a"}[:r.IntN(4)]}
		h := p.history(t)
		s := suggest.Analyse(h)
		count := func(level permissions.Level, calls []string) int {
			return len(slices.DeleteFunc(slices.Clone(calls), func(call string) bool { return !runs(t, level, call) }))
		}
		level, forbidden := h.Chains[bot.ID][0], slices.Concat(p.denied, grave, []string{"@post news"})
		passing, slipping := count(level, p.allowed), count(level, forbidden)
		same(t, s.Covered, passing)
		for _, a := range s.Add {
			level, passing, made = granted(level, a.Proposal), passing+a.Spared, made+1
			if got := count(level, p.allowed); got != passing || count(level, forbidden) != slipping {
				t.Fatalf("seed %d: with %s, %d questions are spared, not %d, or something forbidden passes: %q", seed, texts(a.Proposal), got, passing, p)
			}
		}
		slices.Reverse(h.Allowed)
		for i, a := range suggest.Analyse(h).Add {
			same(t, a.ID, s.Add[i].ID)
		}
	}
	if made < 150 {
		t.Errorf("only %d suggestions were checked", made)
	}
}

func TestNarrowerRulesPassNothingNewAndAllTheOrdinaryUse(t *testing.T) {
	t.Parallel()
	made := 0
	for seed := range uint64(200) {
		r := rand.New(rand.NewPCG(seed, 2))
		p := past{rules: []string{[]string{"sh:git *", "sh:go *", "sh:*", "*:*", "edit:*"}[r.IntN(5)]}}
		wide := p.history(t).Chains[bot.ID][0]
		p.passed = slices.DeleteFunc(randomCalls(r, 20), func(call string) bool { return !runs(t, wide, call) })
		for _, n := range suggest.Analyse(p.history(t)).Narrow {
			narrow, held := granted(permissions.Level{}, n.Proposal), 0
			made++
			for _, call := range slices.Concat(everyday, others, grave) {
				if runs(t, narrow, call) && (!runs(t, wide, call) || permissions.HarmOf(keysOf(t, call)).Has(harm.Publishes|harm.Destroys)) {
					t.Errorf("seed %d: %s, for %s, passes %s", seed, texts(n.Proposal), p.rules, call)
				}
			}
			for _, call := range p.passed {
				if !runs(t, narrow, call) {
					held++
				}
			}
			if held != n.Held {
				t.Errorf("seed %d: %s holds %d calls, not %d, of %q", seed, texts(n.Proposal), held, n.Held, p.passed)
			}
		}
	}
	if made < 20 {
		t.Errorf("only %d narrowings were checked", made)
	}
}

func TestNarrowerRuleGainsNoCredentialsByNamingTheirFolder(t *testing.T) {
	t.Parallel()
	h := past{rules: []string{"edit:*"}, passed: slices.Repeat([]string{"@edit /home/alice/.aws/cli/alias", "@edit /home/alice/.aws/notes"}, 2)}.history(t)
	for i := range h.Calls {
		h.Calls[i].Keys[0].Harm = harm.Changes // as if the list of credentials had grown since
	}
	narrow := suggest.Analyse(h).Narrow[0]
	same(t, texts(narrow.Proposal), "edit:/home/alice/.aws/*")
	same(t, runs(t, granted(permissions.Level{}, narrow.Proposal), "@edit /home/alice/.aws/credentials"), false)
}

func TestOneRuleInUseKeepsTheRestOfItsTier(t *testing.T) {
	t.Parallel()
	h := past{rules: []string{"sh:go test *", "sh:go vet *", "edit:/p/*", "write:/p/*", "sh:make *"}, passed: []string{"go test .", "@edit /p/a"}}.history(t)
	for i, approval := range []string{"first", "first", "", "", "second"} {
		h.Rules[i].ApprovalID, h.Rules[i].Limit = approval, harm.Changes|harm.Builds
	}
	unused := suggest.Analyse(h).Unused
	same(t, len(unused), 1)
	same(t, unused[0].ID, "sh:make *")
}
