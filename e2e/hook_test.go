package e2e

import (
	"database/sql"
	"encoding/json"
	"net/http"
	"strconv"
	"strings"
	"syscall"
	"testing"

	"overslash/internal/testkit"
)

const editableBash = "services: {claude_code: {actions: {Bash: {editable: {command: {}}}}}}\n"

type (
	hookEvent struct {
		Name      string `json:"hook_event_name"`
		SessionID string `json:"session_id"`
		AgentID   string `json:"agent_id,omitempty"`
		Dir       string `json:"cwd"`
		Tool      string `json:"tool_name"`
		Input     bash   `json:"tool_input"`
		ToolUseID string `json:"tool_use_id"`
		Error     string `json:"error,omitempty"`
		Stopped   bool   `json:"is_interrupt,omitempty"`
	}
	bash struct {
		Command string `json:"command"`
	}
	hookDecision struct {
		Event        string `json:"hookEventName"`
		Decision     string `json:"permissionDecision"`
		Reason       string `json:"permissionDecisionReason"`
		UpdatedInput bash   `json:"updatedInput"`
	}
)

func before(command, toolUseID string) hookEvent {
	return hookEvent{Name: "PreToolUse", SessionID: "s1", Dir: "/project", Tool: "Bash", Input: bash{command}, ToolUseID: toolUseID}
}

func (e hookEvent) as(name string) hookEvent {
	e.Name = name
	return e
}

// hooks runs a gateway's hook, with the same flags each time.
type hooks struct {
	*gateway
	flags []string
}

func (h hooks) send(input string, flags ...string) *process {
	h.t.Helper()
	cmd := h.command(binary, append(append([]string{"hook"}, h.flags...), flags...)...)
	cmd.Stdin = strings.NewReader(input)
	return start(h.t, cmd)
}

// tell sends an event that wants no decision.
func (h hooks) tell(e hookEvent) {
	h.t.Helper()
	p := h.send(encode(e))
	equal(h.t, "the exit code", p.wait(), 0)
	equal(h.t, "the output", p.stdout.String(), "")
}

func (p *process) decision() hookDecision {
	p.t.Helper()
	equal(p.t, "the exit code", p.wait(), 0)
	d := decode[struct{ HookSpecificOutput hookDecision }](p.t, p.stdout.String()).HookSpecificOutput
	equal(p.t, "the event", d.Event, "PreToolUse")
	return d
}

// arrivals returns a function that waits for the next request, and returns its ID.
func (g *gateway) arrivals() func() string {
	g.t.Helper()
	watch := g.start("watch", "--json")
	return func() string {
		g.t.Helper()
		return decode[approval](g.t, watch.stdout.await(`(.*)\n`)).ID
	}
}

func locallyAndByURL(t *testing.T, test func(*testing.T, *gateway, hooks)) {
	t.Helper()
	t.Parallel()
	t.Run("local", func(t *testing.T) {
		t.Parallel()
		g := newGateway(t, editableBash)
		test(t, g, hooks{gateway: g})
	})
	t.Run("url", func(t *testing.T) {
		t.Parallel()
		g := newGateway(t, editableBash)
		url, _ := g.serve()
		test(t, g, hooks{g.withEnv("OVERSLASH_KEY=" + g.addAgent("claude-code").Key), []string{"--url", url}})
	})
}

func TestHookWaitsForTheDecisionAndRemembersOnlyASuccess(t *testing.T) {
	locallyAndByURL(t, func(t *testing.T, g *gateway, h hooks) {
		t.Helper()
		next := g.arrivals()
		for _, end := range []string{"PostToolUseFailure", "PostToolUse"} {
			event := before("make", "before-"+end)
			waiting := h.send(encode(event))
			g.run("approve", next(), "--remember")
			equal(t, "the decision", waiting.decision().Decision, "allow")
			equal(t, "the rules before "+end, len(query[[]rule](g, "rule", "list")), 0)
			h.tell(event.as(end))
		}
		equal(t, "the rules", encode(query[[]rule](g, "rule", "list")), `[{"key":"claude_code:Bash:make"}]`)
		equal(t, "the decision under the rule", h.send(encode(before("make", "c"))).decision().Decision, "allow")
	})
}

func TestHookRemembersACommandThatRanWhateverItsExitCode(t *testing.T) {
	locallyAndByURL(t, func(t *testing.T, g *gateway, h hooks) {
		t.Helper()
		next := g.arrivals()
		for i, end := range []struct {
			text    string
			stopped bool
			rules   int
		}{{"spawn /bin/bash ENOENT", false, 0}, {"Exit code 130", true, 0}, {"Exit code 1\n3 tests failed", false, 1}} {
			event := before("npm test", strconv.Itoa(i))
			waiting := h.send(encode(event))
			g.run("approve", next(), "--remember")
			equal(t, "the decision", waiting.decision().Decision, "allow")
			event.Error, event.Stopped = end.text, end.stopped
			h.tell(event.as("PostToolUseFailure"))
			equal(t, "the rules after "+end.text, len(query[[]rule](g, "rule", "list")), end.rules)
		}
		equal(t, "the decision under the rule", h.send(encode(before("npm test", "c"))).decision().Decision, "allow")
	})
}

func TestRuleCanBeAddedBeforeTheHookHasEverRun(t *testing.T) {
	t.Parallel()
	g := newGateway(t, "services: {claude_code: {wait: 0s}}\n")
	g.run("rule", "add", "claude-code", "claude_code:Bash:go test *")
	equal(t, "the decision", hooks{gateway: g}.send(encode(before("go test ./a", "a"))).decision().Decision, "allow")
	equal(t, "the exit code for a misspelt agent", g.start("rule", "add", "claude-cod", "claude_code:Bash:make").wait() != 0, true)
}

func TestHookPassesOnADenialsReasonAndAnEditedInput(t *testing.T) {
	locallyAndByURL(t, func(t *testing.T, g *gateway, h hooks) {
		t.Helper()
		next := g.arrivals()
		waiting := h.send(encode(before("git push", "a")))
		g.run("deny", next(), "--reason", "open a pull request")
		equal(t, "the decision", waiting.decision().Decision, "deny")
		testkit.WantParts(t, waiting.decision().Reason, "open a pull request")

		waiting = h.send(encode(before("git push", "b")))
		g.run("approve", next(), "--set", "command=git push -n")
		equal(t, "the decision", waiting.decision().Decision, "allow")
		equal(t, "updatedInput", waiting.decision().UpdatedInput.Command, "git push -n")
	})
}

func TestHookThatHasWaitedItsLongestDeniesAndLeavesTheApprovalForARetry(t *testing.T) {
	locallyAndByURL(t, func(t *testing.T, g *gateway, h hooks) {
		t.Helper()
		g.configure(anyPort, "services: {claude_code: {wait: 0s}}\n")
		d := h.send(encode(before("make", "a"))).decision()
		equal(t, "the decision", d.Decision, "deny")
		id := query[[]approval](g, "list")[0].ID
		testkit.WantParts(t, d.Reason, "overslash approve "+id)
		g.run("approve", id)
		equal(t, "the retry's decision", h.send(encode(before("make", "b"))).decision().Decision, "allow")
		equal(t, "the decision after that", h.send(encode(before("make", "c"))).decision().Decision, "deny")
	})
}

func TestHookStopsAnUndecidedCallBeforeTheClientGivesUpOnIt(t *testing.T) {
	locallyAndByURL(t, func(t *testing.T, _ *gateway, h hooks) {
		t.Helper()
		// A slow machine may leave it no time to word a denial, and both ways block.
		if p := h.send(encode(before("make", "a")), "--timeout", "2s"); p.wait() != 2 {
			equal(t, "the decision", p.decision().Decision, "deny")
		}
	})
}

func TestHookBlocksWhenItIsTerminated(t *testing.T) {
	locallyAndByURL(t, func(t *testing.T, g *gateway, h hooks) {
		t.Helper()
		waiting := h.send(encode(before("make", "a")))
		g.arrivals()()
		waiting.signal(syscall.SIGTERM)
		equal(t, "the exit code", waiting.wait(), 2)
	})
}

func TestHookBlocksOnEveryFailureOfItsOwn(t *testing.T) {
	t.Parallel()
	event := encode(before("make", "a"))
	// byURL has the hook ask a server that answers with handle.
	byURL := func(handle http.HandlerFunc) func(hooks) *process {
		return func(h hooks) *process {
			return hooks{gateway: h.withEnv("OVERSLASH_KEY=osk_x")}.send(event, "--url", testkit.Serve(h.t, handle))
		}
	}
	broken := func(input string) func(hooks) *process {
		return func(h hooks) *process {
			h.configure(anyPort, "servises: {}\n")
			return h.send(input)
		}
	}
	for name, fail := range map[string]func(hooks) *process{
		"no input":                   func(h hooks) *process { return h.send("") },
		"bad JSON":                   func(h hooks) *process { return h.send(event[:20]) },
		"no tool":                    func(h hooks) *process { return h.send("{}") },
		"unknown flag":               func(h hooks) *process { return h.send(event, "--agnet") },
		"wrong key":                  func(h hooks) *process { return hooks{gateway: h.withEnv("OVERSLASH_KEY=osk_x")}.send(event) },
		"broken config":              broken(event),
		"broken config after a tool": broken(encode(before("make", "a").as("PostToolUse"))),
		"gateway that hangs up":      byURL(func(http.ResponseWriter, *http.Request) { panic(http.ErrAbortHandler) }),
		"server that is no gateway":  byURL(http.NotFound),
		"input that never ends":      func(h hooks) *process { return h.start("hook", "--timeout", "1s") },
		"locked database": func(h hooks) *process {
			h.addAgent("claude-code")
			db := testkit.Must(sql.Open("sqlite3", h.home.Dir.DatabaseFile()+"?_txlock=immediate"))(h.t)
			tx := testkit.Must(db.BeginTx(h.t.Context(), nil))(h.t)
			h.t.Cleanup(func() { _, _ = tx.Rollback(), db.Close() })
			p := h.send(event, "--timeout", "1s")
			p.stderr.await("ran out of time")
			return p
		},
	} {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			p := fail(hooks{gateway: newGateway(t, "")})
			equal(t, "the exit code", p.wait(), 2)
			equal(t, "the output", p.stdout.String(), "")
		})
	}
}

func TestPermissionPromptWaitsForTheDecisionAndRemembersAtTheHandOver(t *testing.T) {
	t.Parallel()
	g := newGateway(t, "")
	waiting := g.stdio().call("overslash_permission_prompt", json.RawMessage(`{"tool_name":"Write","input":{"file_path":"a.md"},"tool_use_id":"u"}`))
	g.run("approve", g.arrivals()(), "--remember")
	equal(t, "the answer", decode[result](t, waiting.reply()).Content[0].Text, `{"behavior":"allow","updatedInput":{"file_path":"a.md"}}`)
	equal(t, "the rule", query[[]rule](g, "rule", "list")[0].Key, "claude_code:Write:"+g.path("a.md"))
}
