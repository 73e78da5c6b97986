package e2e

import (
	"encoding/json"
	"errors"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
	"testing"

	"github.com/rogpeppe/go-internal/testscript"

	"overslash/internal/testkit"
)

// TestCommandLineKeepsItsContract runs the scripts. Each has a home whose service
// notes is the demo's upstream, on $WORK/notes, and these commands:
//
//	overslash ARGS...          must exit 0
//	refused ARGS...            must exit 1
//	misused ARGS...            must exit 2
//	capture NAME REGEXP        sets $NAME to the first group's match in stdout
//	hold AGENT ACTION FILE     makes a call that must be held, and sets $ID
//	shell LINE                 is hold, for a line that Claude Code's hook asks about
//
// Under --json, stdout must be one JSON document, whatever the exit code.
func TestCommandLineKeepsItsContract(t *testing.T) {
	t.Parallel()
	testscript.Run(t, testscript.Params{
		Dir: "../testdata/scripts",
		Setup: func(env *testscript.Env) error {
			home, notes := filepath.Join(env.WorkDir, "home"), filepath.Join(env.WorkDir, "notes")
			env.Setenv("OVERSLASH_HOME", home)
			env.Setenv("HOME", env.WorkDir)
			config := "listen: " + anyPort + "\n" + service("notes", binary, "demo", "upstream", notes) + "  claude_code: {wait: 0s}\n" + testkit.Everyone
			return errors.Join(os.MkdirAll(notes, 0o700), os.Mkdir(home, 0o700), os.WriteFile(filepath.Join(home, "overslash.yaml"), []byte(config), 0o600))
		},
		Cmds: map[string]func(*testscript.TestScript, bool, []string){
			"overslash": exitsWith(0), "refused": exitsWith(1), "misused": exitsWith(2), "capture": capture, "hold": holdNote, "shell": holdLine,
		},
	})
}

func exitsWith(want int) func(*testscript.TestScript, bool, []string) {
	return func(ts *testscript.TestScript, _ bool, args []string) {
		code, err := 0, ts.Exec(binary, args...)
		if exit, ok := errors.AsType[*exec.ExitError](err); ok {
			code = exit.ExitCode()
		} else {
			ts.Check(err)
		}
		if code != want {
			ts.Fatalf("the exit code is %d, want %d", code, want)
		}
		if slices.Contains(args, "--json") && args[0] != "stdio" && !json.Valid([]byte(ts.ReadFile("stdout"))) {
			ts.Fatalf("stdout is not one JSON document")
		}
	}
}

func capture(ts *testscript.TestScript, _ bool, args []string) {
	match := regexp.MustCompile(args[1]).FindStringSubmatch(ts.ReadFile("stdout"))
	if match == nil {
		ts.Fatalf("no match for %s in stdout", args[1])
	}
	ts.Setenv(args[0], match[1])
}

func holdNote(ts *testscript.TestScript, _ bool, args []string) {
	cmd := exec.Command(binary, "stdio", "--agent", args[0]) //nolint:noctx // it ends with its input
	cmd.Env = []string{"HOME=" + ts.Getenv("HOME"), "OVERSLASH_HOME=" + ts.Getenv("OVERSLASH_HOME")}
	cmd.Stdin = strings.NewReader(fmt.Sprintf(`{"jsonrpc":"2.0","id":1,"method":"initialize","params":{"protocolVersion":"2025-11-25"}}
{"jsonrpc":"2.0","id":2,"method":"tools/call","params":{"name":"notes__%s","arguments":{"path":%q,"text":"hello"}}}
`, args[1], ts.MkAbs("notes/"+args[2])))
	out, err := cmd.CombinedOutput()
	match := regexp.MustCompile(`"status":"pending_approval","approval_id":"(\w+)"`).FindSubmatch(out)
	if err != nil || match == nil {
		ts.Fatalf("the call was not held (%v):\n%s", err, out)
	}
	ts.Setenv("ID", string(match[1]))
}

func holdLine(ts *testscript.TestScript, _ bool, args []string) {
	hook := exec.Command(binary, "hook") //nolint:noctx // the config has it wait for no decision
	hook.Env = []string{"HOME=" + ts.Getenv("HOME"), "OVERSLASH_HOME=" + ts.Getenv("OVERSLASH_HOME")}
	hook.Stdin = strings.NewReader(fmt.Sprintf(`{"hook_event_name":"PreToolUse","cwd":%q,"tool_name":"Bash","tool_input":{"command":%q}}`, ts.MkAbs("notes"), args[0]))
	out, _ := hook.CombinedOutput() // it blocks the tool
	match := regexp.MustCompile(`overslash approve (\w+)`).FindSubmatch(out)
	if match == nil {
		ts.Fatalf("the call was not held:\n%s", out)
	}
	ts.Setenv("ID", string(match[1]))
}
