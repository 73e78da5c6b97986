package e2e

import (
	"fmt"
	"os"
	"testing"

	_ "overslash/internal/app/cli" // so that a change to the binary's source voids cached results
	"overslash/internal/testkit"
)

// binary is the path of the program under test.
var binary string

func TestMain(m *testing.M) { testkit.Main(withBinary{m}) }

// withBinary builds the program before the tests, and ends what they shared after them.
type withBinary struct{ *testing.M }

func (m withBinary) Run() int {
	dir, err := os.MkdirTemp("", "overslash-e2e-")
	if err == nil {
		defer os.RemoveAll(dir)
		binary, err = testkit.Build(dir)
	}
	if err != nil {
		fmt.Fprintln(os.Stderr, err)
		return 1
	}
	defer func() { chromium.stop() }()
	return m.M.Run()
}

func equal[T comparable](t *testing.T, what string, got, want T) {
	t.Helper()
	if got != want {
		t.Fatalf("%s is %v, want %v", what, got, want)
	}
}
