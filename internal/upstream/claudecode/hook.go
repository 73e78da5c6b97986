package claudecode

import (
	"encoding/json"
	"fmt"
	"slices"
	"strings"

	"overslash/approvals"
	"overslash/internal/base/fault"
	"overslash/internal/base/project"
	"overslash/internal/base/spelling"
	"overslash/internal/base/strictjson"
	"overslash/internal/base/wire"
	"overslash/internal/upstream/spec"
)

// Event is what a hook reads on its standard input.
type Event struct {
	Name      string          `json:"hook_event_name"`
	SessionID string          `json:"session_id"`
	Dir       string          `json:"cwd"`
	Tool      string          `json:"tool_name"`
	Input     json.RawMessage `json:"tool_input"`
	ToolUseID string          `json:"tool_use_id"`
	// AgentID is set inside a subagent.
	AgentID string `json:"agent_id"`
	// Error and Interrupted say how a tool failed.
	Error       json.RawMessage `json:"error"`
	Interrupted bool            `json:"is_interrupt"`
	// Server is set for an MCP tool, by recent releases of the client.
	Server struct {
		Name string `json:"name"`
	} `json:"mcp_server"`
	// Calls and Command are other places in which an event can hold a tool call.
	Calls   json.RawMessage `json:"tool_calls"`
	Command json.RawMessage `json:"command"`
}

// origin makes a subagent a session of its own, below the one that started it.
func (e Event) origin() approvals.Origin {
	if e.AgentID == "" || e.SessionID == "" {
		return approvals.Origin{RunID: e.SessionID, ToolUseID: e.ToolUseID}
	}
	return approvals.Origin{RunID: e.SessionID + "/" + e.AgentID, ParentRunID: e.SessionID, ToolUseID: e.ToolUseID}
}

// Use returns the call that a PreToolUse event asks about.
func (e Event) Use() approvals.Use {
	return approvals.Use{
		Service: spec.ClaudeCodeService, Action: e.Tool, Params: e.Input,
		Dir: e.Dir, Project: project.Of(e.Dir), Origin: e.origin(), Reports: true,
		Foreign: isAmbiguous(e.Server.Name),
	}
}

// Report returns what any other event says, if it is one that we act on.
func (e Event) Report() (approvals.Report, bool) {
	r := approvals.Report{Origin: e.origin(), Tool: spec.ClaudeCodeService + "__" + e.Tool, Status: approvals.Executed}
	switch e.Name {
	case postToolUse:
	case postToolUseFailure:
		if !e.commandRan() {
			r.Status = approvals.Failed
		}
	case sessionEnd:
		r.Tool, r.Ended = "", true
	default:
		return r, false
	}
	return r, e.SessionID != ""
}

// commandRan reports whether a failure is only a command's exit code, as that of tests which
// are red. A shell that could not start gives no such line.
func (e Event) commandRan() bool {
	text, _ := strictjson.Unquote(e.Error)
	return slices.Contains(runsCommands.Same, e.Tool) && !e.Interrupted && strings.HasPrefix(text, "Exit code ")
}

// IsUserDialog reports whether a tool is itself a dialog with the person, which an
// "allow" of ours would skip.
func IsUserDialog(tool string) bool { return tool == "AskUserQuestion" || tool == "ExitPlanMode" }

// HookOutput returns what a PreToolUse hook prints.
func HookOutput(p approvals.Permit) json.RawMessage {
	type decision struct {
		Event        string          `json:"hookEventName"`
		Decision     string          `json:"permissionDecision"`
		Reason       string          `json:"permissionDecisionReason"`
		UpdatedInput json.RawMessage `json:"updatedInput,omitzero"`
		Context      string          `json:"additionalContext,omitzero"`
	}
	d := decision{Event: PreToolUse, Decision: "deny", Reason: reason(p)}
	if p.Granted {
		d.Decision = "allow"
	}
	if p.Granted && len(p.Changes) > 0 {
		d.UpdatedInput, d.Context = p.Params, "A person edited this call's input before allowing it: "+string(wire.Encode(p.Changes))
	}
	return wire.Encode(struct {
		Output decision `json:"hookSpecificOutput"`
	}{d})
}

// PromptOutput returns the text of the permission-prompt tool's result.
func PromptOutput(p approvals.Permit) json.RawMessage {
	type answer struct {
		Behavior     string          `json:"behavior"`
		UpdatedInput json.RawMessage `json:"updatedInput,omitzero"`
		Message      string          `json:"message,omitzero"`
	}
	if p.Granted {
		return wire.Encode(answer{Behavior: "allow", UpdatedInput: p.Params})
	}
	return wire.Encode(answer{Behavior: "deny", Message: reason(p)})
}

// reason is read by the model on a denial, and by the person on an allow.
func reason(p approvals.Permit) string {
	switch {
	case p.Granted && p.DecidedBy != "":
		return "overslash: allowed by " + p.DecidedBy
	case p.Granted:
		return "overslash: " + p.Message
	case p.Open():
		return fmt.Sprintf("overslash: this has not run, and has not been denied: it is still waiting for approval. "+
			"Tell the person to run `overslash approve %s`%s Then make exactly the same call again; do not look for another way.",
			p.ApprovalID, orOpen(p.ApprovalURL))
	case p.Status == approvals.Denied:
		text := fmt.Sprintf("overslash: %s denied this. Do not try it again or work around it.", p.DecidedBy)
		if p.Reason == "" {
			return text + " Ask the person how to go on."
		}
		return text + " Their reason: " + p.Reason
	case p.Status == approvals.Executed:
		return "overslash: this approval was for one run, and another call has used it."
	case p.Status == approvals.Errored:
		return fmt.Sprintf("overslash: refused (%s): %s", p.Code, p.Message)
	default:
		return fmt.Sprintf("overslash: %s: %s", p.Status, p.Message)
	}
}

func orOpen(url string) string {
	if url == "" {
		return "."
	}
	return ", or to open " + url + " ."
}

// PreToolUse is the hook event that asks whether a tool may run.
const PreToolUse = "PreToolUse"

// The hook events that report an end.
const (
	postToolUse        = "PostToolUse"
	postToolUseFailure = "PostToolUseFailure"
	sessionEnd         = "SessionEnd"
)

// knownEvents are Claude Code's. Only PreToolUse lets a tool run if we say nothing.
var knownEvents = strings.Fields(`
	PreToolUse PermissionRequest PermissionDenied PostToolUse PostToolUseFailure PostToolBatch
	Setup SessionStart SessionEnd UserPromptSubmit UserPromptExpansion Stop StopFailure Notification MessageDisplay
	SubagentStart SubagentStop TeammateIdle TaskCreated TaskCompleted Elicitation ElicitationResult
	PreCompact PostCompact PreModelSwitch PostModelSwitch InstructionsLoaded ConfigChange
	CwdChanged DirectoryAdded FileChanged WorktreeCreate WorktreeRemove`)

// CheckName refuses an unknown event that holds a tool call. It may be asking whether the tool
// can run, and its client would run the tool if the hook printed nothing.
func (e Event) CheckName() error {
	hasCall := e.Tool != "" || e.Input != nil || e.Calls != nil || e.Command != nil
	if !hasCall || slices.Contains(knownEvents, e.Name) {
		return nil
	}
	return fault.InvalidArgument.Errorf("the event %.80q is unknown and holds a tool call, so the call is blocked.%s If not, take the hook off this event",
		e.Name, spelling.Suggest(e.Name, knownEvents))
}
