//go:build linux

package packaging

import (
	"bytes"
	"encoding/json"
	"os"
	"os/exec"
	"path/filepath"
	"runtime"
	"strings"
	"testing"

	_ "overslash/internal/app/cli" // so that a change to the binary's source voids cached results
	"overslash/internal/testkit"
)

func TestReleaseRunsOutsideTheCheckout(t *testing.T) {
	testkit.LongRun(t)
	t.Parallel()
	testkit.Program(t, "dpkg-deb")
	testkit.Program(t, "objdump")
	out := t.TempDir()
	release := exec.CommandContext(t.Context(), "./release", "--version", "v1.2.3-rc.1", "--out", out)
	// Trimming paths would compile every dependency again, SQLite included.
	release.Env = append(os.Environ(), "GOFLAGS=-trimpath=false")
	run(t, release)
	in := func(program string, args ...string) string {
		cmd := exec.CommandContext(t.Context(), program, args...)
		cmd.Dir = out
		return run(t, cmd)
	}
	name := "overslash_1.2.3-rc.1_linux_" + runtime.GOARCH
	deb := "overslash_1.2.3-rc.1_" + strings.TrimSpace(in("dpkg", "--print-architecture")) + ".deb"
	testkit.WantParts(t, in("sha256sum", "--check", "SHA256SUMS"), name+".tar.gz: OK", deb+": OK")
	testkit.WantParts(t, in("dpkg-deb", "--field", deb), "Version: 1.2.3~rc.1\n", "Depends: libc6 (>= 2.")

	in("tar", "-xzf", name+".tar.gz")
	in("dpkg-deb", "--extract", deb, "deb")
	for file, text := range map[string]string{
		name + "/README.md":                                      "# overslash",
		name + "/docs/install.md":                                "# Install",
		name + "/examples/payments.yaml":                         "policies:",
		name + "/completions/overslash.bash":                     "bash completion",
		name + "/completions/overslash.zsh":                      "#compdef overslash",
		name + "/completions/overslash.fish":                     "complete -c overslash",
		"deb/usr/share/doc/overslash/docs/install.md":            "# Install",
		"deb/usr/share/bash-completion/completions/overslash":    "bash completion",
		"deb/usr/share/zsh/vendor-completions/_overslash":        "#compdef overslash",
		"deb/usr/share/fish/vendor_completions.d/overslash.fish": "complete -c overslash",
		"deb/lib/systemd/system/overslash.service":               "ExecStart=/usr/bin/overslash serve",
	} {
		testkit.WantParts(t, string(testkit.Must(os.ReadFile(filepath.Join(out, file)))(t)), text)
	}
	for _, binary := range []string{name + "/overslash", "deb/usr/bin/overslash"} {
		binary = filepath.Join(out, binary)
		testkit.WantParts(t, in(binary, "version"), "overslash v1.2.3-rc.1\n")
		playDemo(t, binary)
	}
}

func TestReleaseRefusesBadArguments(t *testing.T) {
	for args, want := range map[string]string{
		"--version 1/2": "is not a version",
		"--out":         "needs a value",
		"--sign":        "usage:",
	} {
		said, err := exec.CommandContext(t.Context(), "./release", strings.Fields(args)...).CombinedOutput()
		if err == nil {
			t.Errorf("%s was accepted", args)
		}
		testkit.WantParts(t, string(said), want)
	}
}

// The clone has what is committed, and none of the working tree's changes.
func TestInstallFromACloneRunsWithoutIt(t *testing.T) {
	testkit.LongRun(t)
	t.Parallel()
	testkit.Program(t, "git")
	root := testkit.Must(filepath.Abs(".."))(t)
	if _, err := os.Stat(filepath.Join(root, ".git")); err != nil {
		testkit.Unavailable(t, "this is not a git checkout")
	}
	playDemo(t, installFromClone(t, root))
}

// installFromClone returns the installed program, once the clone is gone.
func installFromClone(t *testing.T, root string) string {
	t.Helper()
	// The build cache goes by path, so the clone has the same one each time, unless that is taken.
	clone, bin := filepath.Join(os.TempDir(), "overslash-clone"), t.TempDir()
	if os.Mkdir(clone, 0o700) != nil {
		clone = t.TempDir()
	}
	defer func() { testkit.Check(t, os.RemoveAll(clone)) }()
	run(t, exec.CommandContext(t.Context(), "git", "clone", "--quiet", "--depth=1", "file://"+root, clone))

	install := exec.CommandContext(t.Context(), "go", "install", ".")
	install.Dir, install.Env = clone, append(os.Environ(), "GOBIN="+bin, "GOFLAGS="+os.Getenv("GOFLAGS")+" -ldflags=-w") // debug information takes long to link
	run(t, install)
	return filepath.Join(bin, "overslash")
}

// playDemo runs the demo in an empty home, and allows the call that comes to the person.
func playDemo(t *testing.T, binary string) {
	t.Helper()
	demo := exec.CommandContext(t.Context(), binary, "demo", "--json")
	demo.Dir, demo.Stdin = t.TempDir(), strings.NewReader("\n")
	demo.Env = []string{"HOME=" + demo.Dir, "TMPDIR=" + demo.Dir}
	var steps []struct{ Status string }
	testkit.Check(t, json.Unmarshal([]byte(run(t, demo)), &steps))
	var statuses []string
	for _, step := range steps {
		statuses = append(statuses, step.Status)
	}
	const want = "executed pending_approval executed executed pending_approval executed"
	if got := strings.Join(statuses, " "); got != want {
		t.Errorf("the steps of %s are %q, want %q", binary, got, want)
	}
}

func run(t *testing.T, cmd *exec.Cmd) string {
	t.Helper()
	var stderr bytes.Buffer
	cmd.Stderr = &stderr
	stdout, err := cmd.Output()
	if err != nil {
		t.Fatalf("%s: %v\n%s%s", cmd, err, stdout, &stderr)
	}
	return string(stdout)
}
