package permissions_test

import (
	"encoding/json"
	"fmt"
	"io/fs"
	"slices"
	"strings"
	"testing"
	"testing/fstest"

	"overslash/internal/base/fault"
	"overslash/permissions"
)

func numbered(format string, n int) []string {
	items := make([]string, n)
	for i := range items {
		items[i] = fmt.Sprintf(format, i)
	}
	return items
}

func list(items []string) string { return string(must(json.Marshal(items))) }

func TestACallMayDeriveAThousandKeysAndNoMore(t *testing.T) {
	for n, want := range map[int]fault.Code{1000: "", 1001: fault.TooLarge} {
		for _, c := range []call{
			{Scope: permissions.Scope{"v": permissions.Path}, Params: `{"v":` + list(numbered("/d%d/f", n)) + `}`},
			{Kind: permissions.Email, Value: strings.Join(numbered("u%d@a.org", n), ",")},
			{Kind: permissions.Command, Value: strings.Join(numbered("echo %d", n), ";")},
		} {
			keys, err := c.build().Keys()
			if codeOf(err) != want || err == nil && len(keys) != n {
				t.Errorf("%d values of %.30s%.30s: %d keys, %v", n, c.Value, c.Params, len(keys), err)
			}
		}
	}
}

// Each of these would take minutes or gigabytes if it were handled naively.
func TestAHugeCommandIsRefusedOrStillMeetsDenyRules(t *testing.T) {
	deny := pattern("s:a:rm *")
	for name, line := range map[string]string{
		"long line":            "echo " + strings.Repeat("x", 1<<20) + "; rm x",
		"long command":         "rm " + strings.Repeat("x ", 20_000),
		"long pipeline":        strings.Repeat("a|", 20_000) + "rm x",
		"long eval":            "eval " + strings.Repeat("x ", 50_000) + `\; rm x`,
		"padded wrapper":       "env " + strings.Repeat("A=1 ", 100) + "rm x",
		"nested substitutions": strings.Repeat("a $(", 5000) + "rm x" + strings.Repeat(")", 5000),
		"nested subshells":     strings.Repeat("( ", 20_000) + "rm x" + strings.Repeat(" )", 20_000),
		"branching evals":      strings.Repeat("env eval ", 14) + "rm " + strings.Repeat("x", 100_000),
	} {
		t.Run(name, func(t *testing.T) {
			keys, err := call{Kind: permissions.Command, Value: line}.build().Keys()
			if codeOf(err) != fault.TooLarge && !slices.ContainsFunc(keys, deny.Blocks) {
				t.Errorf("it slips past %s, with %d keys and the error %v", deny, len(keys), err)
			}
		})
	}
}

// In each call, every item of one long list bears on every item of another.
func TestTwoLongListsInACallDoNotMultiplyItsCost(t *testing.T) {
	members := func(format string, n int) string { return strings.Join(numbered(format, n), ",") }
	filters := members(`"glob%d":"`+strings.Repeat("{a,b}{a,b}{a,b}{a,b}{a,b}{a,b} ", 100)+`"`, 2)
	for name, params := range map[string]string{
		"folders and files":   `{"command":"cat ` + strings.Join(numbered("a%d", 500), " ") + `",` + members(`"a%[1]d_dir":"/x%[1]d"`, 500) + `,"z_dir":"/secret"}`,
		"folders and filters": `{"paths":` + list(numbered("/a%d", 100)) + `,` + filters + `,"include":"../secret/a"}`,
		"filters":             `{"path":"/a",` + filters + `,"include":"../secret/a"}`,
	} {
		source := call{Params: params, Declared: []string{"command", "path", "paths"}, Base: "/project"}.build()
		source.Action = "grep"
		var keys []permissions.Key
		if made := testing.AllocsPerRun(1, func() { keys = must(source.Keys()) }); made > 10*float64(len(params)) {
			t.Errorf("%s: %.0f allocations for %d bytes", name, made, len(params))
		}
		if !slices.ContainsFunc(keys, pattern("s:grep:/secret/a*").Blocks) {
			t.Errorf("%s: the last of them slips past a deny rule", name)
		}
	}
}

func TestAFewCommandsMayStandInParametersThatTheActionLacks(t *testing.T) {
	const four = `{"command":"a","Command":"b","cOmmand":"c","coMmand":"d","comMand":"e"`
	for params, want := range map[string]fault.Code{four + `}`: "", four + `,"COMMAND":"f"}`: fault.TooLarge} {
		_, err := call{Params: params, Declared: []string{"command"}}.build().Keys()
		same(t, params, codeOf(err), want)
	}
}

func TestAFolderThatTheUpstreamMayIgnoreDoesNotPlaceACommand(t *testing.T) {
	source := call{Params: `{"command":"cat key","cwd":"/safe"}`, Declared: []string{"command"}, Remote: true}
	same(t, "not in the schema", slices.ContainsFunc(source.keys(), pattern("s:a:/secret/*").Blocks), true)
	source.Declared = append(source.Declared, "cwd")
	same(t, "in the schema", slices.ContainsFunc(source.keys(), pattern("s:a:/secret/*").Blocks), false)
}

func TestAHugeValueGivesASmallOpaqueKey(t *testing.T) {
	for _, kind := range []permissions.Kind{permissions.Path, permissions.Text, permissions.Command, permissions.Email} {
		keys := call{Kind: kind, Value: strings.Repeat("/éééé", 1<<17)}.keys()
		if size := len(must(json.Marshal(keys))); len(keys) != 1 || !keys[0].Opaque || size > 20<<10 {
			t.Errorf("%s: %d keys in %d bytes", kind, len(keys), size)
		}
	}
}

func TestManyWildcardsDoNotMakeMatchingBacktrack(t *testing.T) {
	p, text := pattern("s:a:"+strings.Repeat("*a", 1000)+"*b"), "s:a:"+strings.Repeat("a", 16_000)
	same(t, "without the b", p.Covers(textKey(text)), false)
	same(t, "with the b", p.Covers(textKey(text+"b")), true)
}

func TestPaddingNeitherFloodsTheDiskNorHidesALinkToTheHome(t *testing.T) {
	source := call{
		Scope:  permissions.Scope{"from": permissions.Path, "to": permissions.Path},
		Params: `{"from":{"padding":` + list(numbered("/p%d", 20_000)) + `},"to":"/notes/gate/key"}`,
	}.build()
	lookups := 0
	source.Paths.Resolve = func(written string) (string, error) {
		lookups++
		return resolve(written)
	}
	for dir, want := range map[string]bool{gateHome: true, "/elsewhere": false} {
		if _, found := source.Touches(dir, must(source.Keys())); found != want || lookups > 5000 {
			t.Errorf("%s: found = %v, after %d lookups", dir, found, lookups)
		}
	}
}

func TestAGlobOverTooManyNamesIsInDoubt(t *testing.T) {
	entry := must(fstest.MapFS{"a": {Mode: fs.ModeDir}}.ReadDir("."))[0]
	for line, doubted := range map[string]bool{"cat */*/b": false, "cat */*/*/*/*/*/*/*/b": true} {
		source, listings := call{Kind: permissions.Command, Value: line, Base: "/project"}.build(), 0
		source.Paths.ReadDir = func(string) ([]fs.DirEntry, error) {
			listings++
			return slices.Repeat([]fs.DirEntry{entry}, 10), nil
		}
		keys, _, err := source.Derive(gateHome)
		same(t, line+": the error", codeOf(err), "")
		same(t, line+": the home's doubt", keys[0].Doubt != "", doubted)
		same(t, line+": a deny rule's", slices.ContainsFunc(keys, pattern("s:a:/secret/*").Blocks), doubted)
		same(t, line+": few listings", listings < 5000, true)
	}
}
