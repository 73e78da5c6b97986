package importer

import (
	"cmp"
	"errors"
	"io/fs"
	"os"
	"path/filepath"
	"slices"
	"strings"

	"overslash/internal/base/fault"
)

// client is a program that starts MCP servers. It is also the name of its agent.
type client string

const (
	claudeDesktop client = "claude-desktop"
	claudeCode    client = "claude-code"
	cursor        client = "cursor"
	vsCode        client = "vscode"
	// otherClient is assumed when neither the location nor the contents of a file identify its client.
	otherClient client = "default"
)

// file is a client's config.
type file struct {
	path   string
	client client
	// project is the folder that it is for, unless it is for all of them.
	project string
}

func (f file) report() Report { return Report{Client: string(f.client), File: f.path} }

// find returns the named file or, with no name, every client's that exists.
func (im Importer) find(name string) ([]file, error) {
	if name != "" {
		path := im.absolute(name)
		if _, err := os.Stat(path); errors.Is(err, fs.ErrNotExist) {
			return nil, fault.NotFound.Errorf("there is no file %s", path)
		}
		return []file{im.identify(path)}, nil
	}
	var found []file
	for _, f := range slices.Concat(im.userFiles(), projectFiles(im.Env.Dir)) {
		_, err := os.Stat(f.path)
		if !errors.Is(err, fs.ErrNotExist) && !slices.ContainsFunc(found, f.is) {
			found = append(found, f)
		}
	}
	return found, nil
}

func (f file) is(other file) bool { return realPath(f.path) == realPath(other.path) }

func (im Importer) userFiles() []file {
	apps := im.configDir()
	desktops := []string{filepath.Join(apps, "Claude")}
	if im.OS == "windows" {
		// A packaged app has its own copy of the roaming folder.
		local := cmp.Or(im.getenv("LOCALAPPDATA"), filepath.Join(im.Env.UserHome, "AppData", "Local"))
		for _, dir := range subfolders(filepath.Join(local, "Packages"), "Claude_") {
			desktops = append(desktops, filepath.Join(dir, "LocalCache", "Roaming", "Claude"))
		}
	}
	var files []file
	for _, dir := range desktops {
		files = append(files, file{path: filepath.Join(dir, "claude_desktop_config.json"), client: claudeDesktop})
	}
	files = append(files,
		file{path: im.claudeState(), client: claudeCode},
		file{path: filepath.Join(im.Env.UserHome, ".cursor", "mcp.json"), client: cursor})
	for _, product := range []string{"Code", "Code - Insiders", "VSCodium"} {
		user := filepath.Join(apps, product, "User")
		for _, profile := range append([]string{user}, subfolders(filepath.Join(user, "profiles"), "")...) {
			files = append(files,
				file{path: filepath.Join(profile, "mcp.json"), client: vsCode},
				file{path: filepath.Join(profile, "settings.json"), client: vsCode})
		}
	}
	return files
}

func projectFiles(dir string) []file {
	return []file{
		{filepath.Join(dir, ".mcp.json"), claudeCode, dir},
		{filepath.Join(dir, ".cursor", "mcp.json"), cursor, dir},
		{filepath.Join(dir, ".vscode", "mcp.json"), vsCode, dir},
		{filepath.Join(dir, ".vscode", "settings.json"), vsCode, dir},
	}
}

// identify finds a file's client from its location, or else from its name.
func (im Importer) identify(path string) file {
	f, dir := file{path: path, client: otherClient}, filepath.Dir(path)
	known := slices.Concat(im.userFiles(), projectFiles(dir), projectFiles(filepath.Dir(dir)))
	if i := slices.IndexFunc(known, f.is); i >= 0 {
		return known[i]
	}
	switch filepath.Base(path) {
	case "claude_desktop_config.json":
		f.client = claudeDesktop
	case ".claude.json":
		f.client = claudeCode
	}
	return f
}

func (im Importer) claudeDir() string {
	return cmp.Or(im.getenv("CLAUDE_CONFIG_DIR"), filepath.Join(im.Env.UserHome, ".claude"))
}

func (im Importer) claudeState() string {
	return filepath.Join(cmp.Or(im.getenv("CLAUDE_CONFIG_DIR"), im.Env.UserHome), ".claude.json")
}

// configDir is os.UserConfigDir, for the importer's system and environment.
func (im Importer) configDir() string {
	switch im.OS {
	case "darwin":
		return filepath.Join(im.Env.UserHome, "Library", "Application Support")
	case "windows":
		return cmp.Or(im.getenv("APPDATA"), filepath.Join(im.Env.UserHome, "AppData", "Roaming"))
	default:
		return cmp.Or(im.getenv("XDG_CONFIG_HOME"), filepath.Join(im.Env.UserHome, ".config"))
	}
}

// defaultHome is the home of a gateway that a client starts without --home. Few
// clients pass on XDG_CONFIG_HOME, so no variable counts.
func (im Importer) defaultHome() string {
	im.Env.Lookup = func(string) (string, bool) { return "", false }
	return filepath.Join(im.configDir(), "overslash")
}

func (im Importer) getenv(name string) string {
	value, _ := im.Env.Lookup(name)
	return value
}

func (im Importer) absolute(path string) string {
	return resolvePath(im.Env.Dir, im.Env.ExpandHome(path))
}

// resolvePath returns path, joined to dir if it is relative.
func resolvePath(dir, path string) string {
	if filepath.IsAbs(path) {
		return filepath.Clean(path)
	}
	return filepath.Join(dir, path)
}

func subfolders(dir, prefix string) (paths []string) {
	entries, _ := os.ReadDir(dir) // most people have no such folder
	for _, e := range entries {
		if e.IsDir() && strings.HasPrefix(e.Name(), prefix) {
			paths = append(paths, filepath.Join(dir, e.Name()))
		}
	}
	return paths
}
