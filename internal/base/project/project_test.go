package project_test

import (
	"os"
	"os/exec"
	"path/filepath"
	"testing"

	"overslash/internal/base/project"
)

func TestAFolderBelongsToTheRepositoryAroundIt(t *testing.T) {
	if _, err := exec.LookPath("git"); err != nil && os.Getenv("CI") == "" {
		t.Skip("git is not installed")
	}
	root := project.Of(t.TempDir())
	script := exec.CommandContext(t.Context(), "sh", "-ec", `
		git init -q site && mkdir -p site/a/b plain/c forged && ln -s site/a shortcut
		git -C site -c user.name=a -c user.email=a@a.test commit -q --allow-empty -m first
		git -C site worktree add -q ../branch && mkdir branch/d
		git init -q site/vendor
		cp branch/.git forged/`)
	script.Dir, script.Env = root, []string{"PATH=" + os.Getenv("PATH"), "HOME=" + root}
	if output, err := script.CombinedOutput(); err != nil {
		t.Fatalf("%v: %s", err, output)
	}
	for dir, want := range map[string]string{
		"site": "site", "site/a/b": "site", "shortcut": "site", "site/not/yet": "site", "shortcut/not/yet": "site", "branch/d": "site",
		"site/vendor": "site/vendor", "plain/c": "plain/c", "forged": "forged",
	} {
		if got := project.Of(filepath.Join(root, dir)); got != filepath.Join(root, want) {
			t.Errorf("%s is in %s, want %s", dir, got, want)
		}
	}
}
