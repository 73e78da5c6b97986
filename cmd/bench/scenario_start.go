package main

import (
	"context"
	"encoding/json"
	"fmt"
	"strings"
	"time"

	"overslash/permissions"
)

// startUp times new processes on a home that exists: an MCP server until it answers
// initialize, and a hook until it has allowed a command and exited.
func startUp(ctx context.Context, h *harness) ([]row, error) {
	g, err := h.newGatewayWithRule(ctx, permissions.Read, "coder", "claude_code:Bash:git status")
	if err != nil {
		return nil, err
	}
	upstream := newPath("server-everything", nil, h.firstReply(ctx, "echo", h.upstream))
	stdio := newPath("overslash stdio", nil, h.firstReply(ctx, nativeEcho, g.command("stdio")))
	hook := newPath("overslash hook", nil, timed(func() error { return g.hook(ctx, "coder", "git status") }))
	if err := sized(h, schedule{warmUp: 1, rounds: 12, count: 1}, schedule{rounds: 1, count: 1}).interleave(ctx, upstream, stdio, hook); err != nil {
		return nil, err
	}
	rows := []row{upstream.row("")}
	for _, p := range []*path{stdio, hook} {
		share := p.against(upstream.sample)
		rows = append(rows, p.row("%.3f× server-everything", share).atMost(share, 1.0/3, "×"))
	}
	return rows, nil
}

// firstReply also makes a call, outside the time, to show that the server works.
func (h *harness) firstReply(ctx context.Context, tool string, command []string) operation {
	return func() (time.Duration, error) {
		start := time.Now()
		c, p, err := h.stdio(ctx, tool, command)
		took := time.Since(start)
		if err != nil {
			return 0, err
		}
		defer p.stop()
		return took, c.echo()
	}
}

// hook asks to run a shell command, which must be allowed.
func (g *gateway) hook(ctx context.Context, agent, command string) error {
	cmd := newCommand(ctx, g.command("hook", "--agent", agent)...)
	cmd.Stdin = strings.NewReader(fmt.Sprintf(
		`{"hook_event_name":"PreToolUse","session_id":"s","cwd":"/","tool_name":"Bash","tool_input":{"command":%s},"tool_use_id":%s}`,
		encode(command), encode(newMessage())))
	out, err := output(cmd)
	if err != nil {
		return err
	}
	var answer struct {
		Output struct {
			Decision string `json:"permissionDecision"`
		} `json:"hookSpecificOutput"`
	}
	if json.Unmarshal(out, &answer) != nil || answer.Output.Decision != "allow" {
		return fmt.Errorf("want the command allowed, got: %.300s", out)
	}
	return nil
}
