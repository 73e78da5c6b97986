package config_test

import (
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/rs/zerolog"

	"overslash/internal/app/config"
	"overslash/internal/upstream/spec"
	"overslash/permissions"
)

func open(t *testing.T, text string, opts config.Options) (file *config.File, path string) {
	t.Helper()
	path, opts.Env = filepath.Join(t.TempDir(), "overslash.yaml"), env
	save(t, path, text)
	file, err := config.Open(path, opts)
	if err != nil {
		t.Fatal(err)
	}
	return file, path
}

func save(t *testing.T, path, text string) {
	t.Helper()
	if err := os.WriteFile(path, []byte(text), 0o600); err != nil {
		t.Fatal(err)
	}
}

func TestABrokenEditIsLoggedOnceAndTheLastGoodConfigStays(t *testing.T) {
	var log strings.Builder
	file, path := open(t, "settings: {max_pending: 1}", config.Options{Log: zerolog.New(&log)})
	save(t, path, "settings: {max_pending: 22}")
	same(t, "after a good edit", file.Current().Gate.Settings.MaxPending, 22)

	save(t, path, "settings:\n  max_pending: 5\n  hodl: 1s")
	same(t, "after a broken edit", file.Current().Gate.Settings.MaxPending, 22)
	same(t, "on reading it again", file.Reread().Gate.Settings.MaxPending, 22)
	same(t, "mentions of its line", strings.Count(log.String(), "overslash.yaml:3"), 1)

	save(t, path, "settings: {max_pending: 333}")
	same(t, "after the repair", file.Current().Gate.Settings.MaxPending, 333)
}

func TestAFileThatIsBeingReplacedChangesNothing(t *testing.T) {
	file, path := open(t, "settings: {max_pending: 1}", config.Options{})
	before := file.Current()
	save(t, path, "")
	if file.Current() != before {
		t.Error("an emptied file replaced the config")
	}
	if err := os.Remove(path); err != nil {
		t.Fatal(err)
	}
	if file.Current() != before || file.Reread() != before {
		t.Error("a missing file replaced the config")
	}
}

func TestRereadSeesAnEditThatKeepsTheSizeAndTime(t *testing.T) {
	file, path := open(t, "settings: {max_pending: 1}", config.Options{})
	info, err := os.Stat(path)
	if err != nil {
		t.Fatal(err)
	}
	save(t, path, "settings: {max_pending: 2}")
	if err := os.Chtimes(path, info.ModTime(), info.ModTime()); err != nil {
		t.Fatal(err)
	}
	same(t, "max_pending", file.Reread().Gate.Settings.MaxPending, 2)
}

func TestACommandLineServiceKeepsTheConfiguredActionsAcrossReloads(t *testing.T) {
	extra, err := config.CommandService("files", []string{"~/bin/serve", "~/notes"}, []string{"TOKEN", "A=b"}, env)
	if err != nil {
		t.Fatal(err)
	}
	file, path := open(t, "listen: off", config.Options{Home: "/gate", Extra: []spec.Service{extra}})
	save(t, path, "services: {files: {command: other, actions: {w: {risk: write}}}}")
	c := file.Current()
	files := c.Services["files"]
	same(t, "command", append([]string{files.Command}, files.Args...), []string{"/home/ann/bin/serve", "/home/ann/notes"})
	same(t, "env", []string{files.Env["TOKEN"].Value, files.Env["A"].Value}, []string{"s3cret", "b"})
	same(t, "risk", files.Actions["w"].Risk, permissions.Write)
	same(t, "home", c.Gate.Home, "/gate")
}
