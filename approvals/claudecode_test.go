package approvals_test

import (
	"strings"
	"testing"

	"overslash/approvals"
)

func TestClaudeCodesHarmlessToolsRun(t *testing.T) {
	w := newWorld(t, setup{})
	for tool := range strings.FieldsSeq(`Agent CronCreate CronDelete CronList EndConversation EnterPlanMode ListAgents
		ListMcpResourcesTool PushNotification ReadMcpResourceTool ReportFindings ScheduleWakeup SendFeedback Skill
		StructuredOutput SubagentHandback TaskCreate TaskGet TaskList TaskOutput TaskStop TaskUpdate TodoWrite ToolSearch
		WaitForMcpServers WebSearch`) {
		if !w.permit(use(tool, `{}`)).Granted {
			t.Errorf("%s is held", tool)
		}
	}
	equal(t, w.permit(use("LSP", `{"operation":"hover","filePath":"a.go"}`)).Granted, true)
}

func TestClaudeCodesToolsAreJudgedByWhatTheCallAsks(t *testing.T) {
	w := newWorld(t, setup{})
	for _, c := range []struct{ tool, input, want string }{
		{"Agent", `{"description":"fix it","isolation":"worktree"}`, "runs"},
		{"Agent", `{"description":"fix it","isolation":"remote"}`, "high: Start an agent in the cloud to fix it"},
		{"CronCreate", `{"cron":"0 9 * * *","prompt":"tidy","durable":false}`, "runs"},
		{"CronCreate", `{"cron":"0 9 * * *","prompt":"tidy","durable":"yes"}`, "high: Schedule for 0 9 * * *, in later sessions too: tidy"},
		{"ExitWorktree", `{"action":"keep"}`, "runs"},
		{"ExitWorktree", `{"action":"remove"}`, "med: Leave the worktree, and delete it if it has no changes"},
		{"ExitWorktree", `{"action":"remove","discard_changes":true}`, "high: Leave the worktree, and delete it with its changes"},
		{"RemoteTrigger", `{"action":"list"}`, "runs"},
		{"RemoteTrigger", `{"action":"run","trigger_id":"t1"}`, "high: Routines on claude.ai: run t1"},
		{"Artifact", `{"action":"list"}`, "runs"},
		{"Artifact", `{"action":"read","url":"https://claude.ai/a","out_dir":"/etc"}`, "med: Save the artifact https://claude.ai/a in /etc"},
		{"Artifact", `{"file_path":"a.html"}`, "high: Publish a.html on claude.ai"},
		{"Monitor", `{"ws":{"url":"wss://example.com"}}`, "med: Watch the WebSocket wss://example.com"},
		{"Monitor", `{"command":"ls","ws":{"url":"wss://example.com"}}`, "high: Run and watch ls and wss://example.com"},
		{"PowerShell", `{"command":"ls"}`, "high: Run ls in PowerShell"},
		{"ToolOfALaterRelease", `{}`, "high: claude_code: ToolOfALaterRelease"},
	} {
		got := "runs"
		if permit := w.permit(use(c.tool, c.input)); !permit.Granted {
			held := w.get(permit.ApprovalID)
			got = held.Risk + ": " + held.Preview.Summary
		}
		equal(t, c.tool+c.input+" "+got, c.tool+c.input+" "+c.want)
	}
}

func TestWarningsSayWhichCommandDoesWhat(t *testing.T) {
	w := newWorld(t, setup{settings: "max_pending: 99"})
	for _, c := range []struct {
		tool, input string
		want        []string
	}{
		{"Bash", `{"command":"go test ./..."}`, []string{}},
		{"Bash", `{"command":"ls && git push origin fix; git reset --hard"}`, []string{"`git push origin fix` publishes", "`git reset --hard` destroys"}},
		{"Bash", `{"command":"frobnicate"}`, []string{"`frobnicate` does something that the gateway does not know"}},
		{"Read", `{"file_path":".env"}`, []string{"This call touches credentials"}},
		{"Edit", `{"file_path":".git/hooks/pre-commit"}`, []string{"This call changes the settings or hooks of git or an agent"}},
		{"Write", `{"file_path":"a.go"}`, []string{}},
	} {
		equal(t, w.get(w.permit(use(c.tool, c.input)).ApprovalID).Preview.Risks, c.want)
	}
}

func TestOneTierCoversEditingTheProjectThatTheHookNames(t *testing.T) {
	w := newWorld(t, setup{settings: "max_pending: 99"})
	edit := func(tool, file string) approvals.Use {
		u := use(tool, `{"file_path":"`+file+`"}`)
		u.Dir, u.Project = "/elsewhere/site/web", "/elsewhere/site"
		return u
	}
	tiers := w.get(w.permit(edit("Edit", "a.go")).ApprovalID).SuggestedTiers
	equal(t, w.permitted(edit("Edit", "a.go"), remember("", keysOf(tiers[recommendedTier(tiers)])...)).Granted, true)
	equal(t, w.permit(edit("Write", "../docs/b.md")).Granted, true)
	equal(t, w.permit(edit("Write", "../.claude/settings.json")).Granted, false)
	equal(t, w.permit(edit("Write", "../../other/b.md")).Granted, false)
}

func TestARiskInTheConfigHoldsForEveryLine(t *testing.T) {
	w := newWorld(t, setup{claudeCode: "actions: {Bash: {risk: delete}}"})
	equal(t, w.permit(use("Bash", `{"command":"ls"}`)).Granted, false)
	equal(t, w.permit(use("Monitor", `{"command":"ls"}`)).Granted, true)
}
