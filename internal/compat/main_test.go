// Package compat holds today's code to the interface of the last release, which
// is recorded in testdata/released. It has only tests.
package compat

import (
	"context"
	"flag"
	"io"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"overslash/internal/app/cli"
	"overslash/internal/testkit"
)

const (
	moduleRoot = "../.."
	records    = moduleRoot + "/testdata/released"
)

var release = flag.String("record", "", "rewrite the records from the source tree at this absolute `path`")

func TestMain(m *testing.M) { testkit.Main(m) }

// TestRecord writes the records of a release, from its source and its binary.
func TestRecord(t *testing.T) {
	if *release == "" {
		t.Skip("records are written only with -record")
	}
	path := filepath.Join(t.TempDir(), "overslash")
	goTool(t, *release, "build", "-buildvcs=false", "-o", path, ".")
	released := binary(path)
	g := startGateway(t, released)
	document := g.openAPI(t)
	declared := declaredRoutes(t, *release, document)
	served := g.routeFacts(t, declared)
	for _, route := range declared {
		if _, found := served[route]; !found {
			t.Fatalf("%s is declared, but its answer cannot be told from that of a missing route", route)
		}
	}
	for name, text := range map[string]string{
		"api.txt":      loadModule(t, *release).declarations(),
		"commands.txt": commandFacts(t, released).String(),
		"tools.json":   g.tools(t),
		"openapi.json": document,
		"routes.txt":   served.String(),
	} {
		testkit.Check(t, os.WriteFile(filepath.Join(records, name), []byte(text), 0o644))
	}
}

func record(t *testing.T, name string) string {
	t.Helper()
	return string(testkit.Must(os.ReadFile(filepath.Join(records, name)))(t))
}

// program runs one command line of overslash, and reports whether it succeeded.
type program func(ctx context.Context, out io.Writer, args ...string) bool

// today is the program in this tree, run in this process.
func today(ctx context.Context, out io.Writer, args ...string) bool {
	return cli.Run(ctx, args, strings.NewReader(""), out, io.Discard) == 0
}

func binary(path string) program {
	return func(ctx context.Context, out io.Writer, args ...string) bool {
		cmd := exec.CommandContext(ctx, path, args...)
		cmd.Stdout = out
		return cmd.Run() == nil
	}
}

func (p program) output(t *testing.T, args ...string) string {
	t.Helper()
	var out strings.Builder
	if !p(t.Context(), &out, args...) {
		t.Fatalf("overslash %s failed: %s", strings.Join(args, " "), &out)
	}
	return out.String()
}

func goTool(t *testing.T, dir string, args ...string) string {
	t.Helper()
	var complaint strings.Builder
	cmd := exec.CommandContext(t.Context(), "go", args...)
	cmd.Dir, cmd.Stderr = dir, &complaint
	out, err := cmd.Output()
	if err != nil {
		t.Fatalf("go %s: %v\n%s", args[0], err, &complaint)
	}
	return string(out)
}

func wantBreaks(t *testing.T, got []string, want ...string) {
	t.Helper()
	if !slices.Equal(got, want) {
		t.Errorf("the incompatible changes are:\n%s\nwant %q", strings.Join(got, "\n"), want)
	}
}

// edited replaces the first old in text, which must have one.
func edited(t *testing.T, text, old, replacement string) string {
	t.Helper()
	if !strings.Contains(text, old) {
		t.Fatalf("there is no %q to replace", old)
	}
	return strings.Replace(text, old, replacement, 1)
}
