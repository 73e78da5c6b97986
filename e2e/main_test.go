package e2e

import (
	"context"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"testing"

	_ "overslash/internal/app/cli" // so that a change to the binary's source voids cached results
	"overslash/internal/testkit"
	"overslash/internal/testkit/leak"
)

// binary is the path of the program under test.
var binary string

func TestMain(m *testing.M) {
	testkit.RelayIfChild()
	code, err := buildAndRun(m)
	if err != nil {
		fmt.Fprintln(os.Stderr, "cannot build overslash:", err)
	}
	if err := leak.Find(); code == 0 && err != nil {
		fmt.Fprintln(os.Stderr, "the tests passed, but leaked:", err)
		code = 1
	}
	os.Exit(code)
}

func buildAndRun(m *testing.M) (int, error) {
	dir, err := os.MkdirTemp("", "overslash-e2e-")
	if err != nil {
		return 1, err
	}
	defer os.RemoveAll(dir)
	binary = filepath.Join(dir, "overslash")
	if out, err := exec.CommandContext(context.Background(), "go", "build", "-buildvcs=false", "-o", binary, "..").CombinedOutput(); err != nil {
		return 1, fmt.Errorf("%w\n%s", err, out)
	}
	return m.Run(), nil
}

func equal[T comparable](t *testing.T, what string, got, want T) {
	t.Helper()
	if got != want {
		t.Fatalf("%s is %v, want %v", what, got, want)
	}
}
