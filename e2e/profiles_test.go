package e2e

import (
	"fmt"
	"regexp"
	"testing"
)

// No call here is sent, so the servers connect to nothing.
func TestProfilesFitTheRealServers(t *testing.T) {
	t.Parallel()
	g, yaml := newGateway(t, ""), "services:\n"
	for name, command := range map[string][]string{
		"a": official(t, "server-filesystem", g.home.UserHome), "b": official(t, "server-github"), "c": official(t, "server-slack"),
		"slack": official(t, "server-everything"),
	} {
		yaml += fmt.Sprintf("  %s: {command: %s, args: %s, env: {SLACK_BOT_TOKEN: dummy-token, SLACK_TEAM_ID: T0000000}}\n", name, encode(command[0]), encode(command[1:]))
	}
	g.configure(anyPort, yaml)
	report := g.run("doctor")
	for _, line := range []string{
		`service a\W+14 actions \(14 in the profile filesystem\)`, `service b\W+26 actions \(26 in the profile github-reference\)`,
		`service c\W+8 actions \(8 in the profile slack\)`, `service slack\W+\d+ actions,`,
	} {
		if !regexp.MustCompile(line).MatchString(report) {
			t.Errorf("want %s in:\n%s", line, report)
		}
	}

	g.addAgent("bot")
	for _, c := range []struct{ service, action, params, want string }{
		{"a", "write_file", encode(file{g.path("new.txt"), "hello"}), "hold write"},
		{"b", "get_issue", `{"owner":"acme","repo":"site","issue_number":7}`, "run read"},
		{"b", "merge_pull_request", `{"owner":"acme","repo":"site","pull_number":7}`, "hold delete"},
		{"c", "slack_list_channels", `{"limit":5}`, "run read"},
		{"c", "slack_post_message", `{"channel_id":"C1","text":"Hello"}`, "hold write"},
	} {
		got := query[struct {
			Decision string `json:"decision"`
			Risk     string `json:"risk"`
		}](g, "explain", "bot", c.service, c.action, c.params)
		equal(t, c.action, got.Decision+" "+got.Risk, c.want)
	}
}
