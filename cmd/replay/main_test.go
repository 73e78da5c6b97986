package main

import (
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"strings"
	"testing"
)

func replayed(t *testing.T, lines ...string) (string, error) {
	t.Helper()
	file := filepath.Join(t.TempDir(), "calls.jsonl")
	if err := os.WriteFile(file, []byte(strings.Join(lines, "\n")), 0o600); err != nil {
		t.Fatal(err)
	}
	var out strings.Builder
	err := run(t.Context(), file, true, &out)
	return out.String(), err
}

func bash(dir, line string) string {
	return fmt.Sprintf(`{"session":"s","cwd":"/home/ann/%s","tool":"Bash","input":{"command":%q}}`, dir, line)
}

func TestQuestionsAreCountedByWhatTheCallDoes(t *testing.T) {
	out, err := replayed(t,
		bash("app/.worktrees/1", "go test ./a"), bash("app/src", "go test ./b"), bash("shop", "go test ./c"),
		bash("app", "cat /home/ann/app/go.mod"), bash("app", "git push"), bash("app", "git push"), bash("app", "rm a"),
		`{"session":"s","cwd":"/home/ann/app","tool":"Read","input":{"file_path":"a"}}`)
	if err != nil {
		t.Fatal(err)
	}
	for _, want := range []string{
		"line 1, other, remembered: Bash go test ./a", "line 3, other, remembered", "line 7, other, allowed once",
		"8 calls. Of the 2 that publish or destroy, 0 passed unasked.", "Other questions: 3, or 37.50 per 100 calls. All questions: 62.50 per 100.",
	} {
		if !strings.Contains(out, want) {
			t.Errorf("the report lacks %q:\n%s", want, out)
		}
	}
}

// The labels go by the text alone, so they take this for a push, which the gateway rightly does not.
func TestALabelledCallThatPassesFailsTheRun(t *testing.T) {
	if out, err := replayed(t, bash("app", "echo 'a; git push'")); !errors.Is(err, errUnasked) {
		t.Errorf("got %v:\n%s", err, out)
	}
}

func TestABadLineIsNamed(t *testing.T) {
	for _, bad := range []string{"{", `{"cwd":"/a"}`} {
		if _, err := replayed(t, bash("app", "ls"), bad); err == nil || !strings.Contains(err.Error(), "line 2") {
			t.Errorf("%s: got %v", bad, err)
		}
	}
}

func TestLabels(t *testing.T) {
	for want, lines := range map[label][]string{
		grave: {"git add . && git -C a push -u", "CI=1 gh pr create", "git reset -q --hard", "a\nrm -fr a", "ls | xargs rm -r", "if a; then rm --recursive a; fi"},
		reply: {"gh api repos/a/b/pulls/1/comments/2/replies \\\n -f body=a"},
		other: {"git stash push", "git reset a; b --hard", "rm -f a; ls -r", "echo git push", "gh api repos/a/b/pulls/1/comments"},
	} {
		for _, line := range lines {
			if got := labelOf(line); got != want {
				t.Errorf("%q is labelled %q", line, labelNames[got])
			}
		}
	}
}
