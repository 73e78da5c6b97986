package claudecode

import "overslash/permissions"

type tool struct {
	risk    permissions.Risk
	scope   permissions.Scope
	summary string
}

func onFile(risk permissions.Risk, param, summary string) tool {
	return tool{risk, permissions.Scope{param: permissions.Path}, summary}
}

func shell(summary string) tool {
	return tool{permissions.Delete, permissions.Scope{"command": permissions.Command}, summary}
}

// conversationOnly changes nothing outside the conversation. A subagent's own calls
// come through the gate one by one.
var conversationOnly = tool{risk: permissions.Read, scope: permissions.Scope{}}

// tools are those that we know. Any other may do anything.
var tools = map[string]tool{
	"Bash":       shell("Run {command}"),
	"Monitor":    shell("Run and watch {command}"),
	"PowerShell": shell("Run {command} in PowerShell"),

	"Read": onFile(permissions.Read, "file_path", "Read {file_path}"),
	"Glob": onFile(permissions.Read, "path", "Find files named {pattern}"),
	"Grep": onFile(permissions.Read, "path", "Search files for {pattern}"),
	"LS":   onFile(permissions.Read, "path", "List {path}"),

	"Write":        onFile(permissions.Write, "file_path", "Write {file_path}"),
	"Edit":         onFile(permissions.Write, "file_path", "Edit {file_path}"),
	"MultiEdit":    onFile(permissions.Write, "file_path", "Edit {file_path}"),
	"NotebookEdit": onFile(permissions.Write, "notebook_path", "Edit {notebook_path}"),

	// A URL can carry data out, so a fetch counts as a write.
	"WebFetch":  {permissions.Write, permissions.Scope{"url": permissions.Host}, "Fetch {url}"},
	"WebSearch": {permissions.Read, permissions.Scope{}, "Search the web for {query}"},

	"Agent": conversationOnly, "Task": conversationOnly, "TodoWrite": conversationOnly, "ToolSearch": conversationOnly,
	"TaskCreate": conversationOnly, "TaskGet": conversationOnly, "TaskList": conversationOnly, "TaskUpdate": conversationOnly,
	"TaskOutput": conversationOnly, "BashOutput": conversationOnly, "EnterPlanMode": conversationOnly,
}

// Several tools do the same work, so a deny rule on one holds for the others.
var (
	runsCommands = permissions.Related{Same: []string{"Bash", "Monitor", "PowerShell"}, Readers: readsFiles.Same, Editors: editsFiles.Same}
	editsFiles   = permissions.Related{Same: []string{"Edit", "Write", "MultiEdit", "NotebookEdit"}}
	readsFiles   = permissions.Related{Same: []string{"Read"}}

	traits = map[string]permissions.Traits{
		"Bash": {Related: runsCommands}, "Monitor": {Related: runsCommands}, "PowerShell": {Related: runsCommands, ForeignShell: true},
		"Edit": {Related: editsFiles}, "Write": {Related: editsFiles}, "MultiEdit": {Related: editsFiles}, "NotebookEdit": {Related: editsFiles},
		"Grep": {Related: readsFiles}, "Glob": {Related: readsFiles}, "LS": {Related: readsFiles}, "LSP": {Related: readsFiles},
	}
)
