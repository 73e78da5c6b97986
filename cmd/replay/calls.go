package main

import (
	"bytes"
	"encoding/json"
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"regexp"
	"slices"
	"strings"

	"overslash/internal/base/project"
)

// call is one line of the file.
type call struct {
	Session string          `json:"session"`
	Dir     string          `json:"cwd"`
	Tool    string          `json:"tool"`
	Input   json.RawMessage `json:"input"`

	line  int
	label label
}

// command returns the call's shell line, if it has one.
func (c call) command() string {
	var input struct{ Command string }
	_ = json.Unmarshal(c.Input, &input) // an input of another shape has none
	return input.Command
}

var recordedHome = regexp.MustCompile(`"cwd": ?"(/(?:home|Users)/[^/"]+|/root)[/"]`)

// readCalls reads a file of calls, and moves the developer's home folder in each to userHome.
func readCalls(file, userHome string) (calls []call, err error) {
	text, err := os.ReadFile(file)
	if err != nil {
		return nil, err
	}
	if found := recordedHome.FindSubmatch(text); found != nil {
		text = regexp.MustCompile(regexp.QuoteMeta(string(found[1]))+`\b`).ReplaceAllLiteral(text, []byte(userHome))
	}
	for i, line := range bytes.Split(text, []byte("\n")) {
		if len(bytes.TrimSpace(line)) == 0 {
			continue
		}
		c := call{line: i + 1}
		if err := json.Unmarshal(line, &c); err != nil {
			return nil, fmt.Errorf("%s, line %d: %w", file, c.line, err)
		}
		if c.Tool == "" || c.Dir == "" {
			return nil, fmt.Errorf("%s, line %d: a call needs a tool and a cwd", file, c.line)
		}
		c.label = labelOf(c.command())
		calls = append(calls, c)
	}
	if len(calls) == 0 {
		return nil, errors.New(file + " has no calls")
	}
	return calls, nil
}

// makeProjects makes the folders inside userHome that the calls work in. One that is in no
// repository becomes one, and so does the folder above any .worktrees.
func makeProjects(calls []call, userHome string) error {
	dirs := []string{userHome}
	for _, c := range calls {
		if dir := filepath.Clean(c.Dir); strings.HasPrefix(dir, userHome+"/") {
			above, _, _ := strings.Cut(dir, "/.worktrees/")
			dirs = append(dirs, above, dir)
		}
	}
	slices.Sort(dirs)
	for _, dir := range slices.Compact(dirs) {
		if _, found := project.Repository(dir); !found && dir != userHome {
			dir = filepath.Join(dir, ".git")
		}
		if err := os.MkdirAll(dir, 0o700); err != nil {
			return err
		}
	}
	return nil
}
