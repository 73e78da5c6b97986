package testkit

import (
	"context"
	"fmt"
	"os/exec"
	"path/filepath"
	"slices"
)

// Build puts the program in dir, compiled with the given flags, and returns its path.
// It goes through "go run", which keeps what it links in the build cache, where
// "go build" would link again for every package and every run.
func Build(dir string, flags ...string) (string, error) {
	binary := filepath.Join(dir, "overslash")
	args := slices.Concat([]string{"run", "-buildvcs=false", "-exec=cp"}, flags, []string{"overslash", binary})
	if out, err := exec.CommandContext(context.Background(), "go", args...).CombinedOutput(); err != nil { //nolint:gosec // our own module
		return "", fmt.Errorf("cannot build overslash: %w\n%s", err, out)
	}
	return binary, nil
}
