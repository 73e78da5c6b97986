package claudecode

import (
	"overslash/internal/base/wire"
	"overslash/permissions"
	"overslash/permissions/harm"
)

// Some tools do very different things, by their arguments. A value that we do not know counts
// as the worst.

func isOn(args wire.Object, flag string) bool { return args.Has(flag) && string(args[flag]) != "false" }

func outsideSandbox(t tool, args wire.Object) tool {
	if isOn(args, "dangerouslyDisableSandbox") {
		t.warning = "This command runs outside Claude Code's sandbox"
	}
	return t
}

func webSocket(t tool, args wire.Object) tool {
	if !args.Has("ws") {
		return t
	}
	if t.traits.Shell = false; args.Has("command") {
		t.summary += " and {ws.url}"
		return t.pinning("ws")
	}
	return t.as(permissions.Write, harm.Unknown|harm.Fetches, "Watch the WebSocket {ws.url}").pinning("ws")
}

func remoteAgent(t tool, args wire.Object) tool {
	if !args.Has("isolation") || args.Text("isolation") == "worktree" {
		return t
	}
	t.warning = "The agent runs on another machine, where its calls may not come through this gateway"
	return t.as(permissions.Delete, harm.RunsCode, "Start an agent in the cloud to {description}").pinning("isolation", "prompt")
}

func durableCron(t tool, args wire.Object) tool {
	if !isOn(args, "durable") {
		return t
	}
	return t.as(permissions.Write, harm.Controls, "Schedule for {cron}, in later sessions too: {prompt}").pinning("cron", "prompt", "durable")
}

func existingWorktree(t tool, args wire.Object) tool {
	if args.Has("path") {
		t.summary = "Work in the git worktree {path}"
	}
	return t
}

func keptWorktree(t tool, args wire.Object) tool {
	switch {
	case args.Text("action") == "keep":
		return t.as(permissions.Read, harm.Reads, "Leave the worktree, and keep it")
	case args.Text("action") == "remove" && !isOn(args, "discard_changes"): // it refuses to lose any work
		return t.as(permissions.Write, harm.Changes, "Leave the worktree, and delete it if it has no changes")
	}
	return t
}

func savedWorkflow(t tool, args wire.Object) tool {
	switch {
	case args.Has("scriptPath"):
		t.summary = "Run the workflow in {scriptPath}"
	case args.Has("name") && !args.Has("script"):
		t.summary = "Run the workflow {name}"
	}
	return t
}

func routineRead(t tool, args wire.Object) tool {
	switch args.Text("action") {
	case "list", "get", "list_runs", "get_run_log":
		return t.as(permissions.Read, harm.Reads, t.summary)
	case "create":
		t.summary = "Create a routine on claude.ai, which runs by itself"
	}
	return t
}

func artifactAction(t tool, args wire.Object) tool {
	const onOne = "Artifacts on claude.ai: {action} {url}"
	switch action := args.Text("action"); action {
	case "list", "list_types", "list_assets", "read", "status":
		if args.Has("out_dir") {
			return t.as(permissions.Write, harm.Unknown, "Save the artifact {url} in {out_dir}")
		}
		return t.as(permissions.Read, harm.Reads, onOne)
	case "watch", "unwatch", "pin", "unpin":
		return t.as(permissions.Write, harm.Changes, onOne)
	case "delete_asset":
		return t.as(permissions.Delete, harm.Destroys, "Delete the asset {asset_id} of {url}")
	case "read_asset":
		return t.as(permissions.Write, harm.Unknown, "Save the asset {asset_id} of {url} in {out_dir}")
	case "upload_asset":
		if t.summary = "Upload {file_path} to {url}"; args.Has("file_paths") {
			t.summary = "Upload {file_paths} to {url}"
		}
	}
	return t
}
