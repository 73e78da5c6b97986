package claudecode

import (
	"slices"

	"overslash/internal/base/wire"
	"overslash/permissions"
	"overslash/permissions/harm"
)

type tool struct {
	risk permissions.Risk
	// scope is nil to keep the key of the whole action, which no rule for a folder covers.
	scope            permissions.Scope
	summary, warning string
	traits           permissions.Traits
	// variant, unless nil, returns the tool as one call uses it.
	variant func(t tool, args wire.Object) tool
}

// tools are Claude Code's own, with some that only its earlier releases have.
var tools = map[string]tool{
	"Bash":       shell("Run {command}", permissions.Traits{Shell: true}).varying(outsideSandbox),
	"Monitor":    shell("Run and watch {command}", permissions.Traits{Shell: true}).varying(webSocket),
	"PowerShell": shell("Run {command} in PowerShell", permissions.Traits{ForeignShell: true}),

	"Read":         reader("file_path", "Read {file_path}"),
	"Glob":         reader("path", "Find files named {pattern}"),
	"Grep":         reader("path", "Search files for {pattern}"),
	"LS":           reader("path", "List {path}"),
	"LSP":          reader("filePath", "Look up {operation} in {filePath}"),
	"NotebookRead": reader("notebook_path", "Read {notebook_path}"),
	"SendUserFile": reader("files", "Send you {files}"),

	"Write":        editor("file_path", "Write {file_path}"),
	"Edit":         editor("file_path", "Edit {file_path}"),
	"MultiEdit":    editor("file_path", "Edit {file_path}"),
	"NotebookEdit": editor("notebook_path", "Edit {notebook_path}"),

	// A URL can carry data out, so a fetch counts as a write.
	"WebFetch":  does(permissions.Write, harm.Fetches, "Fetch {url}").on("url", permissions.Host),
	"WebSearch": harmless("Search the web for {query}"),

	// What a subagent, a skill or a scheduled prompt goes on to call comes through the gate too.
	"Agent":          harmless("Start an agent to {description}").varying(remoteAgent),
	"Task":           harmless("Start an agent to {description}").varying(remoteAgent),
	"Skill":          harmless("Use the skill {skill}").on("skill", permissions.Text),
	"CronCreate":     harmless("Schedule a prompt for {cron}").varying(durableCron),
	"CronDelete":     harmless("Cancel the scheduled prompt {id}"),
	"CronList":       harmless("List the scheduled prompts"),
	"ScheduleWakeup": harmless("Set when the loop goes on"),
	"ListAgents":     harmless("List the agents"),
	"TeamCreate":     harmless("Start the team of agents {team_name}"),
	"TeamDelete":     harmless("End the team of agents"),

	"TodoWrite":  harmless("Update the to-do list"),
	"TaskCreate": harmless("Add the task {subject}"),
	"TaskGet":    harmless("Read task {taskId}"),
	"TaskList":   harmless("List the tasks"),
	"TaskUpdate": harmless("Update task {taskId}"),
	"TaskOutput": harmless("Read the output of {task_id}"),
	"BashOutput": harmless("Read the output of {bash_id}"),
	"TaskStop":   harmless("Stop the background task {task_id}"),
	"KillShell":  harmless("Stop the background task {shell_id}"),

	"EnterPlanMode":     harmless("Start planning"),
	"EndConversation":   harmless("End the conversation"),
	"StructuredOutput":  harmless("Give the answer as JSON"),
	"ReportFindings":    harmless("Report the findings of a review"),
	"SubagentHandback":  harmless("Hand the result back"),
	"SendFeedback":      harmless("Draft feedback for you to send"),
	"PushNotification":  harmless("Notify you"),
	"ReadNotifications": harmless("Read the notifications"),

	"ToolSearch":             harmless("Look for the tools {query}"),
	"WaitForMcpServers":      harmless("Wait for the MCP servers"),
	"RefreshMcpTools":        harmless("List the MCP servers' tools again"),
	"ListMcpResourcesTool":   harmless("List the MCP servers' resources"),
	"ReadMcpResourceTool":    harmless("Read {uri} from {server}"),
	"ReadMcpResourceDirTool": harmless("List {uri} on {server}"),

	// Only the permission prompt brings these two to the gate. To allow one answers for the person.
	"AskUserQuestion": does(permissions.Write, harm.Unknown, "Ask you {questions.question}"),
	"ExitPlanMode":    does(permissions.Write, harm.Unknown, "Stop planning, and carry out the plan"),

	// The receiver may be another session, which no hook gates.
	"SendMessage":   does(permissions.Write, harm.Changes, "Send a message to the agent {to}"),
	"EnterWorktree": does(permissions.Write, harm.Changes, "Work in a new git worktree").on("path", permissions.Path).varying(existingWorktree),
	"ExitWorktree":  does(permissions.Delete, harm.Destroys, "Leave the worktree, and delete it with its changes").pinning("action", "discard_changes").varying(keptWorktree),
	"Workflow":      does(permissions.Write, harm.RunsCode, "Run a workflow script").pinning("name", "script", "scriptPath").varying(savedWorkflow),
	"RemoteTrigger": does(permissions.Delete, harm.RunsCode, "Routines on claude.ai: {action} {trigger_id}").pinning("action", "trigger_id", "body").varying(routineRead),

	"Artifact":             publisher("Publish {file_path} on claude.ai").pinning("action", "url", "force", "asset_id", "file_paths", "out_dir").varying(artifactAction),
	"ShareOnboardingGuide": publisher("Upload ONBOARDING.md, and make a link to share it"),
}

// Several tools do the same work, so a deny rule on one holds for the others.
var (
	runsCommands = permissions.Related{Same: []string{"Bash", "Monitor", "PowerShell"}, Readers: readsFiles.Same, Editors: editsFiles.Same}
	editsFiles   = permissions.Related{Same: []string{"Edit", "Write", "MultiEdit", "NotebookEdit"}}
	readsFiles   = permissions.Related{Same: []string{"Read"}}
)

// noScope is shared, and never changed.
var noScope = permissions.Scope{}

func does(risk permissions.Risk, kinds harm.Set, summary string) tool {
	return tool{risk: risk, scope: noScope, summary: summary, traits: permissions.Traits{Harm: kinds}}
}

// harmless changes nothing outside the session.
func harmless(summary string) tool { return does(permissions.Read, harm.Reads, summary) }

func reader(param, summary string) tool {
	t := harmless(summary).on(param, permissions.Path)
	t.traits.Related = readsFiles
	return t
}

func editor(param, summary string) tool {
	t := does(permissions.Write, harm.Changes, summary).on(param, permissions.Path)
	t.traits.Related, t.traits.Editors = editsFiles, editsFiles.Same
	return t
}

func shell(summary string, traits permissions.Traits) tool {
	traits.Related = runsCommands
	return tool{risk: permissions.Delete, summary: summary, traits: traits}.on("command", permissions.Command)
}

func publisher(summary string) tool {
	return tool{risk: permissions.Delete, summary: summary, traits: permissions.Traits{Harm: harm.Publishes}}
}

func (t tool) on(param string, kind permissions.Kind) tool {
	t.scope = permissions.Scope{param: kind}
	return t
}

func (t tool) pinning(params ...string) tool {
	t.traits.Pinned = func(param string) bool { return slices.Contains(params, param) }
	return t
}

func (t tool) varying(variant func(tool, wire.Object) tool) tool {
	t.variant = variant
	return t
}

// as keeps the tool's scope and pins.
func (t tool) as(risk permissions.Risk, kinds harm.Set, summary string) tool {
	t.risk, t.traits.Harm, t.summary = risk, kinds, summary
	return t
}
