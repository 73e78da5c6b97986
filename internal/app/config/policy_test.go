package config_test

import (
	"os"
	"path/filepath"
	"regexp"
	"strings"
	"testing"

	"overslash/internal/app/config"
)

func TestAMistakeInAPolicyIsReportedWithItsLine(t *testing.T) {
	const policy = "policies:\n  - name: p\n    action: require_approval\n    "
	for name, c := range map[string]struct{ text, line, says string }{
		"bad syntax":                      {policy + "when: action ==", "4", "column"},
		"text without quotes":             {policy + "when: action == deploy", "4", "text needs quotes"},
		"not a truth":                     {policy + "auto_approve_when: action", "4", "true or false"},
		"no such caller field":            {policy + `when: caller.team == "x"`, "4", "team"},
		"taken for a tag":                 {policy + "when: !args.x == true", "4", "quotes"},
		"a negation that YAML would drop": {policy + "when: ! args.safe", "4", "quotes"},
		"the same behind an anchor":       {policy + "when: &unsafe ! args.safe", "4", "quotes"},
		"all of it taken for a tag":       {policy + "when: !has(args.x)\n    quorum: 1", "4", "quotes"},
		"no condition":                    {policy + "when:\n    quorum: 1", "4", "missing"},
		"deep in data":                    {policy + "when:\n      any:\n        - labels: [a]\n        - {field: action, gt: 1}", "7", "overload"},
		"bad pattern":                     {policy + "when:\n      field: args.x\n      matches: \"(\"", "6", "matches"},
		"field with no test":              {policy + "when: {field: args.x}", "4", "goes with"},
		"test with no field":              {policy + "when: {eq: 1}", "4", "goes with"},
		"empty list":                      {policy + "when: {all: []}", "4", "empty"},
		"unknown field":                   {policy + "quorom: 2", "4", `Did you mean "quorum"?`},
		"no quorum":                       {policy + "quorum: 0", "4", "1 or more"},
		"unknown group":                   {policy + `approvers: ["group:sre"]`, "4", "no group"},
		"an agent as approver":            {policy + "approvers: [alice/bot]", "4", "user's name"},
		"unknown channel":                 {policy + "notify: [pager]", "4", "no channel"},
		"the same name twice":             {policy + "\n  - {name: p, action: deny}", "5", "another policy"},
		"no action":                       {"policies:\n  - name: p", "2", "needs its action"},
		"allowing by omission":            {"policies:\n  - {name: p, action: allow}", "2", "needs a when"},
		"a quorum for a denial":           {"policies:\n  - name: p\n    action: deny\n    quorum: 2", "4", "only with"},
	} {
		t.Run(name, func(t *testing.T) {
			_, err := config.Parse("overslash.yaml", []byte(c.text), env)
			wantError(t, err, "overslash.yaml:"+c.line+":", c.says)
		})
	}
}

func TestEveryConfigInTheManualLoads(t *testing.T) {
	pages, err := filepath.Glob("../../../docs/*.md")
	if err != nil || len(pages) == 0 {
		t.Fatalf("there is no manual: %v", err)
	}
	fenced := regexp.MustCompile("(?s)```ya?ml\n(.*?)```")
	for _, page := range append(pages, "../../../README.md") {
		text, err := os.ReadFile(page)
		if err != nil {
			t.Fatal(err)
		}
		for _, at := range fenced.FindAllSubmatchIndex(text, -1) {
			if block := string(text[at[2]:]); strings.HasPrefix(block, "# prometheus.yml") || strings.HasPrefix(block, "# servers/") {
				continue
			}
			// The padding makes an error's line that of the page.
			padding := strings.Repeat("\n", strings.Count(string(text[:at[2]]), "\n"))
			if _, err := config.Parse(page, []byte(padding+string(text[at[2]:at[3]])), env); err != nil {
				t.Error(err)
			}
		}
	}
}
