package importer

import (
	"encoding/json"
	"io/fs"
	"os"
	"testing"

	"overslash/internal/testkit"
)

func TestRewriteKeepsCommentsAndWhatWasNotImported(t *testing.T) {
	m := withSamples(t)
	m.rewrite()
	equal(t, m.read(cursorFile), `{
    "mcpServers": {
        // At work.
        // ask Bo
        /* Too slow. */
        "search": {"command": "search-server", "disabled": true},
        "overslash": {
            "command": "/opt/overslash",
            "args": [
                "stdio",
                "--agent",
                "cursor"
            ],
            "env": {
                "TEAM": "${env:TEAM}"
            }
        },
    },
}
`)
	contains(t, m.read("project/.vscode/mcp.json"), `"INPUT_API_KEY": "${input:api-key}"`)
	equal(t, json.Valid([]byte(m.read(".claude.json"))), true)
}

func TestUndoGivesTheOriginalBytesBack(t *testing.T) {
	m := withSamples(t)
	m.rewrite()
	equal(t, outcomes(m.Undo(m.path(cursorFile))), "restored")
	equal(t, outcomes(m.Undo("")), "restored, restored, restored, restored")
	for place, name := range samples {
		equal(t, m.read(place), sample(t, name))
	}
}

func TestUndoKeepsWhatChangedSince(t *testing.T) {
	m := newMachine(t)
	m.write(".claude.json", `{"starts": 1, "mcpServers": {"a": {"command": "a"}, "b": {"command": "b"}}}`)
	m.rewrite()
	m.edit(".claude.json", `1, "mcpServers": {`, `2, "mcpServers": {"b": {"command": "newer"},`)
	equal(t, m.Undo("")[0].Notes, []string{"b has been added again since, and stays as it is now"})
	equal(t, m.read(".claude.json"), `{"starts": 2, "mcpServers": {"b": {"command": "newer"}, "a": {"command": "a"}}}`)
}

func TestLaterServerJoinsTheGatewayAndComesBackToo(t *testing.T) {
	m := newMachine(t)
	m.write(cursorFile, oneServer)
	m.rewrite()
	m.edit(cursorFile, `"overslash":`, `"b": {"command": "b", "args": ["${env:B}"]},"overslash":`)
	m.rewrite()
	equal(t, m.read(cursorFile), `{"mcpServers": {"overslash": {"command":"/opt/overslash","args":["stdio","--agent","cursor"],"env": {"B":"${env:B}"}}}}`)
	m.Undo("")
	equal(t, m.read(cursorFile), `{"mcpServers": {"b": {"command": "b", "args": ["${env:B}"]},"a": {"command": "a-server"}}}`)
}

func TestUndoWaitsForABrokenFileToBeMended(t *testing.T) {
	m := newMachine(t)
	m.write(cursorFile, oneServer)
	m.rewrite()
	m.edit(cursorFile, "{", "{oops")
	equal(t, outcomes(m.Undo("")), "failed")
	m.edit(cursorFile, "{oops", "{")
	m.Undo("")
	equal(t, m.read(cursorFile), oneServer)
}

func TestAnotherGatewaysEntryIsNotReplaced(t *testing.T) {
	m := newMachine(t)
	const before = `{"mcpServers": {"a": {"command": "a"}, "overslash": {"command": "overslash", "args": ["stdio", "--home=/other"]}}}`
	m.write(cursorFile, before)
	equal(t, outcomes(m.rewrite()), "added a, skipped overslash, failed")
	equal(t, m.read(cursorFile), before)
}

func TestRewriteKeepsLinkAndModeAndItsBackupIsPrivate(t *testing.T) {
	m := newMachine(t)
	mode := func(path string) fs.FileMode { return testkit.Must(os.Lstat(path))(t).Mode() }
	m.write("dotfiles/claude.json", oneServer)
	testkit.Check(t, os.Chmod(m.path("dotfiles/claude.json"), 0o664))
	testkit.Check(t, os.Symlink("dotfiles/claude.json", m.path(".claude.json")))
	backup := m.rewrite()[1].Backup
	contains(t, m.read("dotfiles/claude.json"), m.Binary)
	equal(t, mode(m.path(".claude.json")).Type(), fs.ModeSymlink)
	equal(t, mode(m.path("dotfiles/claude.json")), 0o664)
	equal(t, mode(backup), 0o600)
}

func TestFileThatChangedMeanwhileIsNotReplaced(t *testing.T) {
	m := newMachine(t)
	m.write("file", "the client's")
	equal(t, replace(m.path("file"), []byte("as it was read"), []byte("ours")) != nil, true)
	equal(t, m.files(), map[string]string{"file": "the client's"})
}
