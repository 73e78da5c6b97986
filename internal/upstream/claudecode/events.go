package claudecode

import (
	"slices"
	"strings"

	"overslash/internal/base/fault"
	"overslash/internal/base/spelling"
)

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

// CheckName refuses an unknown event that holds a tool call. It may be asking whether
// the tool can run, and its client would take silence for a yes.
func (e Event) CheckName() error {
	hasCall := e.Tool != "" || e.Input != nil || e.Calls != nil || e.Command != nil
	if !hasCall || slices.Contains(knownEvents, e.Name) {
		return nil
	}
	return fault.InvalidArgument.Errorf("the event %.80q is unknown and holds a tool call, so the call is blocked.%s If not, take the hook off this event",
		e.Name, spelling.Suggest(e.Name, knownEvents))
}
