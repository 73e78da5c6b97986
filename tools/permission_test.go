package tools_test

import (
	"testing"

	"overslash/approvals"
	"overslash/internal/base/wire"
	"overslash/internal/testkit"
)

func TestThePermissionPromptAlwaysAnswersWithOneBlockOfText(t *testing.T) {
	t.Parallel()
	g := testkit.NewGateway(t)
	g.Permit("claude_code:Bash:git status")
	testkit.Must(g.Gate.AddRule(t.Context(), g.Owner, approvals.NewRule{Identity: "planner", Key: "claude_code:Bash:rm *", Deny: true}))(t)
	peer := connect(t, g, g.Planner)
	if listTools(t, peer)["overslash_permission_prompt"].Has("outputSchema") {
		t.Error("the tool has an output schema")
	}
	const denies = `{"behavior":"deny","message":"`
	for arguments, want := range map[string][]string{
		`{"tool_name":"Bash","input":{"command":"git status","n":9007199254740993},"new":1}`: {`{"behavior":"allow","updatedInput":{"command":"git status","n":9007199254740993}}`},
		`{"tool_name":"mcp__overslash__overslash_call","input":{}}`:                          {`{"behavior":"allow","updatedInput":{}}`},
		`{"tool_name":"Bash","input":{"command":"git status; rm x"}}`:                        {denies, "denied_by_rule"},
		`{"tool_name":"Bash","input":{"command":"make"},"wait_seconds":0}`:                   {denies, "still waiting", "overslash approve"},
		`{"tool_name":"Bash","input":{"command":"git status","command":"make"}}`:             {denies, "invalid_argument"},
		`{"tool_name":7}`: {denies, "invalid_argument"},
	} {
		result := peer.Call("overslash_permission_prompt", arguments)
		if len(result.Content) != 1 || result.IsError || wire.ObjectOf(result.Raw).Has("structuredContent") {
			t.Fatalf("%s was answered with %s", arguments, result.Raw)
		}
		testkit.WantParts(t, result.Content[0].Text, want...)
	}
}
