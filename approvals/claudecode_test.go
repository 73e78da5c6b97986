package approvals_test

import (
	"strings"
	"testing"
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
		{"CronCreate", `{"cron":"0 9 * * *","prompt":"tidy","durable":"yes"}`, "med: Schedule for 0 9 * * *, in later sessions too: tidy"},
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
