//go:build unix

package profiles_test

import (
	"fmt"
	"os"
	"slices"
	"strings"
	"testing"

	"overslash/internal/app/config"
	"overslash/internal/app/node"
	"overslash/internal/testkit"
	"overslash/permissions"
)

const (
	run    = permissions.Run
	hold   = permissions.Hold
	refuse = permissions.Refuse

	slack        = "mcp-server-slack"
	listChannels = `slack_list_channels {}`
)

func TestSummaryAndRiskFollowTheCall(t *testing.T) {
	t.Parallel()
	sections := strings.Split(string(testkit.Must(os.ReadFile("testdata/calls.txt"))(t)), "\n== ")
	for _, section := range sections[1:] {
		lines := strings.Split(strings.TrimSpace(section), "\n")
		t.Run(lines[0], func(t *testing.T) {
			t.Parallel()
			r := newRig(t, standIn(t, lines[0]), lines[0], `path_base: "~"`)
			for _, line := range lines[1:] {
				call, want, _ := strings.Cut(line, " -> ")
				risk := r.explain(call).Risk
				if risk == permissions.Read {
					r.want(run, call)
				} else {
					r.want(hold, call)
				}
				if got := fmt.Sprintf("%s | %s | %s", risk, r.harmOf(call), r.hold(call).Summary); got != r.expand(want) {
					t.Errorf("%s:\n got %s\nwant %s", call, got, r.expand(want))
				}
			}
		})
	}
}

func TestExactRuleHoldsToTheTargetAndTheForce(t *testing.T) {
	t.Parallel()
	git := rigOf(t, "@cyanheads/git-mcp-server")
	const push = `git_push {"path":"~/site","remote":"origin","branch":"main"`
	git.remember(push + `}`)
	git.want(run, push+`}`)
	git.want(hold, push+`,"force":true}`, push+`,"delete":true}`, push+`,"remoteBranch":"release"}`, push+`,"mirror":true}`)

	git.remember(`git_push {"remote":"origin"}`)
	git.want(run, `git_push {"remote":"origin"}`)
	git.want(hold, `git_push {"path":"~/other","remote":"origin"}`)

	browser := rigOf(t, "playwright-mcp")
	browser.remember(`browser_file_upload {}`)
	browser.want(hold, `browser_file_upload {"paths":["~/old.txt"]}`)

	github := rigOf(t, "github-mcp-server")
	github.remember(`merge_pull_request {"owner":"acme","repo":"site","pullNumber":7}`)
	const commit = `create_or_update_file {"owner":"acme","repo":"site","message":"Fix",`
	github.remember(commit + `"branch":"docs","path":"docs/a.md"}`)
	github.want(run, commit+`"branch":"docs","path":"docs/a.md"}`)
	github.want(hold, commit+`"branch":"main","path":"docs/a.md"}`, commit+`"branch":"docs","path":"docs/b.md"}`)
	github.want(run, `merge_pull_request {"owner":"acme","repo":"site","pullNumber":7,"commit_title":"Go"}`)
	github.want(hold, `merge_pull_request {"owner":"other","repo":"site","pullNumber":7}`, `merge_pull_request {"owner":"acme","repo":"site","pullNumber":8}`)
}

func TestRecommendedRuleAddsNoNewHarm(t *testing.T) {
	t.Parallel()
	for pkg, c := range map[string]struct {
		remembered   string
		covers, asks []string
	}{
		"mcp-server-postgres": {
			`query {"sql":"SELECT 1"}`, []string{`query {"sql":"SELECT id FROM orders"}`},
			[]string{`query {"sql":"COMMIT; DROP TABLE orders"}`, `query {"sql":"INSERT INTO t VALUES (1)"}`},
		},
		"playwright-mcp": {
			`browser_click {"element":"Next","target":"e1"}`, []string{`browser_click {"element":"Back","target":"e2"}`},
			[]string{`browser_click {"element":"Place order","target":"e3"}`},
		},
		"mcp-server-git": {
			`git_commit {"repo_path":"~/a","message":"One"}`, []string{`git_commit {"repo_path":"~/a","message":"Two"}`},
			[]string{`git_commit {"repo_path":"~/b","message":"One"}`},
		},
		"mcp-server-filesystem": {
			`edit_file {"path":"~/site/src/a.go"}`, []string{`write_file {"path":"~/site/b.go"}`, `move_file {"source":"~/site/a","destination":"~/site/b"}`},
			[]string{`write_file {"path":"~/old.txt"}`, `write_file {"path":"~/site/.git/config"}`, `write_file {"path":"~/site/.env"}`},
		},
		"desktop-commander": {
			`edit_block {"file_path":"~/site/src/a.go"}`, []string{`write_file {"path":"~/site/b.go","mode":"append"}`},
			[]string{`write_file {"path":"~/old.txt"}`},
		},
	} {
		t.Run(pkg, func(t *testing.T) {
			t.Parallel()
			r := rigOf(t, pkg)
			testkit.Check(t, os.MkdirAll(r.expand("~/site/.git"), 0o700))
			testkit.Check(t, os.WriteFile(r.expand("~/site/.git/HEAD"), []byte("ref: refs/heads/main\n"), 0o600))
			r.remember(c.remembered)
			r.want(run, c.covers...)
			r.want(hold, c.asks...)
		})
	}
}

func TestNoRuleIsRecommendedForWhatPublishesOrDestroys(t *testing.T) {
	t.Parallel()
	for pkg, call := range map[string]string{
		slack:                   `slack_post_message {"channel_id":"C1","text":"Hi"}`,
		"mcp-server-postgres":   `query {"sql":"DROP TABLE orders"}`,
		"mcp-server-kubernetes": `kubectl_generic {"command":"scale","resourceType":"deployment","name":"web"}`,
		"desktop-commander":     `start_process {"command":"git push"}`,
	} {
		if tiers := rigOf(t, pkg).hold(call).SuggestedTiers; len(tiers) == 0 || slices.ContainsFunc(tiers, func(t permissions.Tier) bool { return t.Recommended }) {
			t.Errorf("%s: got %+v", call, tiers)
		}
	}
}

func TestServersOwnWordMakesNothingARead(t *testing.T) {
	t.Parallel()
	r := newRig(t, standIn(t, slack), "wrapper", "")
	r.want(hold, listChannels)
	if got := r.hold(listChannels).Summary; got != "List the Slack channels" {
		t.Errorf("got the summary %q", got)
	}
	newRig(t, standIn(t, slack), "wrapper", "profile: slack").want(run, listChannels)
	newRig(t, standIn(t, "mcp-server-sqlite"), "wrapper", "").want(hold, `read_query {"query":"SELECT 1"}`)
	newRig(t, standIn(t, "desktop-commander"), "wrapper", `path_base: "~"`).want(hold, `start_process {"command":"ls ~"}`)
}

func TestAnnotationDoesNotMakeAKnownWriteARead(t *testing.T) {
	t.Parallel()
	u := standIn(t, slack)
	u.SetTools(tool("slack_post_message", testkit.Reads, "channel_id", "text"), tool("slack_list_channels", testkit.Reads))
	for _, pkg := range []string{slack, "wrapper"} {
		r := newRig(t, u, pkg, "")
		r.want(hold, `slack_post_message {"channel_id":"C1","text":"Hi"}`)
		r.want(run, listChannels)
	}
}

func TestWhatTheProfileDoesNotKnowIsLikeAnyOtherTool(t *testing.T) {
	t.Parallel()
	u := testkit.NewUpstream(t)
	u.SetTools(tool("slack_list_channels", testkit.Deletes, "limit", "join"), tool("slack_get_users", testkit.Deletes), tool("slack_get_out", testkit.Deletes))
	r := newRig(t, u, slack, "")
	r.want(run, `slack_list_channels {"limit":5}`)
	r.want(hold, `slack_list_channels {"join":true}`, `slack_get_out {}`)

	// A server without dryRun would ignore it, and edit the file.
	u = testkit.NewUpstream(t)
	u.SetTools(tool("edit_file", testkit.Deletes, "path", "edits"))
	newRig(t, u, "wrapper", "profile: filesystem").want(hold, `edit_file {"path":"~/old.txt","dryRun":true}`)
}

func TestReadWhoseDefinitionChangesIsHeld(t *testing.T) {
	t.Parallel()
	u := testkit.NewUpstream(t)
	u.SetTools(tool("slack_list_channels", testkit.Deletes))
	r := newRig(t, u, slack, "")
	r.want(run, listChannels)
	r.Stop()
	u.SetTools(tool("slack_list_channels", testkit.Deletes, "limit"))
	testkit.Check(t, os.RemoveAll(string(r.home.Dir)+"/cache"))
	r.Node = r.home.Start()
	r.want(hold, listChannels)
}

func TestConfigOverridesTheProfile(t *testing.T) {
	t.Parallel()
	newRig(t, standIn(t, slack), slack, "profile: none").want(hold, listChannels)

	r := newRig(t, standIn(t, slack), slack, `actions: {slack_list_channels: {risk: write, summary: Look, risks: [Mind]}, slack_post_message: {scope: {channel_id: text}}}`)
	r.want(hold, listChannels)
	if got := r.hold(listChannels).Preview; got.Summary != "Look" || !slices.Equal(got.Risks, []string{"Mind"}) {
		t.Errorf("got %+v", got)
	}
	if got := r.explain(`slack_post_message {"channel_id":"C1"}`).PermissionKeys; !slices.Equal(got, []string{"svc:slack_post_message:C1"}) {
		t.Errorf("got the keys %q", got)
	}
	const sqlite = "mcp-server-sqlite"
	newRig(t, standIn(t, sqlite), sqlite, "actions: {read_query: {risk: write}}").want(hold, `read_query {"query":"SELECT 1"}`)
}

func TestRulesWrittenWithoutAProfileKeepWorking(t *testing.T) {
	t.Parallel()
	const commit = `create_or_update_file {"owner":"acme","repo":"site","branch":"main","path":".github/ci.yml"}`
	for _, c := range []struct {
		pkg, rule, call string
		effect          permissions.Effect
	}{
		{"mcp-server-github", "svc:merge_pull_request:site", `merge_pull_request {"owner":"acme","repo":"site","pull_number":1}`, run},
		{"mcp-server-git", "svc:git_commit:*", `git_commit {"repo_path":"~/a","message":"One"}`, run},
		{"mcp-server-filesystem", "svc:write_file:~/*", `write_file {"path":"~/old.txt"}`, run},
		{"mcp-server-github", "svc:*:site", `get_issue {"owner":"acme","repo":"site","issue_number":1}`, refuse},
		{"mcp-server-github", "svc:*:*/ci.yml", commit, refuse},
		{"mcp-server-github", "svc:create_or_update_file:*.yml", commit, refuse},
		{"mcp-server-github", "svc:create_or_update_file:*/.github/*", commit, refuse},
		{"mcp-server-github", "svc:create_or_update_file:*/.github/", commit, refuse},
		{"desktop-commander", "svc:start_process:rm *", `start_process {"command":"ls; rm a","shell":"fish"}`, refuse},
	} {
		t.Run(c.rule, func(t *testing.T) {
			t.Parallel()
			r := newRig(t, standIn(t, c.pkg), c.pkg, "profile: none")
			r.want(hold, c.call)
			r.addRule(c.rule, c.effect == refuse)
			r.want(c.effect, c.call)
			r.Stop()
			yaml := testkit.Must(os.ReadFile(r.home.Dir.ConfigFile()))(t)
			testkit.Check(t, os.WriteFile(r.home.Dir.ConfigFile(), []byte(strings.Replace(string(yaml), "profile: none", "", 1)), 0o600))
			r.Node = r.home.Start()
			r.want(c.effect, c.call)
		})
	}
}

func TestDoctorNamesWhatAProfileChanges(t *testing.T) {
	t.Parallel()
	u := standIn(t, slack)
	for profile, want := range map[string][]string{
		"":               {"service svc", "policy deletes", "group writers"},
		"profile: slack": {"service svc"},
		"profile: none":  nil,
	} {
		home := testkit.NewHome(t, fmt.Sprintf(`
services:
  svc: {%s, %s}
groups:
  writers: {members: ["*"], grants: {svc: {access: write}}}
  readers: {members: ["*"], grants: {svc: {access: read}}}
  admins: {members: ["*"], grants: {svc: {access: admin}}}
policies:
  - {name: deletes, action: deny, when: 'service == "svc" && risk == "delete"'}
  - {name: posts, action: deny, when: 'action == "slack_post_message"'}
`, u.YAML(), profile))
		var named []string
		for _, f := range node.Diagnose(t.Context(), node.Options{Home: home.Dir, Env: config.Environment{Lookup: os.LookupEnv, UserHome: home.UserHome, Dir: home.UserHome}}) {
			if strings.Contains(f.Detail, "profile slack") || strings.Contains(f.Detail, `"profile: slack"`) {
				named = append(named, f.Check)
			}
		}
		if !slices.Equal(named, want) {
			t.Errorf("with %q, doctor names %q, want %q", profile, named, want)
		}
	}
}
