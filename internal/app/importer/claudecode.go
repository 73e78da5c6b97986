package importer

import (
	"cmp"
	"fmt"
	"os"
	"path/filepath"
	"regexp"
	"slices"
	"strings"

	"overslash/internal/base/project"
	"overslash/internal/upstream/claudecode"
)

// claudeSettings returns the settings files that can apply to a scope's servers. Those of
// the user run in every project, so each project that Claude Code knows of counts.
func (im Importer) claudeSettings(sc *scope) []string {
	own := im.claudeDir()
	paths := []string{filepath.Join(own, "settings.json"), filepath.Join(own, "remote-settings.json")}
	for _, dir := range im.managedDirs() {
		paths = append(paths, filepath.Join(dir, "managed-settings.json"))
		dropIns, _ := os.ReadDir(filepath.Join(dir, "managed-settings.d")) // most machines have no such folder
		for _, f := range dropIns {
			if filepath.Ext(f.Name()) == ".json" && !strings.HasPrefix(f.Name(), ".") {
				paths = append(paths, filepath.Join(dir, "managed-settings.d", f.Name()))
			}
		}
	}
	for _, dir := range append([]string{sc.project, im.Env.Dir}, im.knownProjects()...) {
		if dir == "" || sc.project != "" && !strings.HasPrefix(dir+string(filepath.Separator), sc.project+string(filepath.Separator)) {
			continue
		}
		paths = append(paths,
			filepath.Join(dir, ".claude", "settings.json"),
			filepath.Join(dir, ".claude", "settings.local.json"),
			filepath.Join(project.Of(dir), ".claude", "settings.local.json"))
	}
	return paths
}

// managedDirs returns where an organisation puts its settings.
func (im Importer) managedDirs() []string {
	switch im.OS {
	case "darwin":
		return []string{filepath.Join(im.root, "/Library/Application Support/ClaudeCode")}
	case "windows":
		return []string{
			filepath.Join(cmp.Or(im.getenv("ProgramFiles"), `C:\Program Files`), "ClaudeCode"),
			filepath.Join(cmp.Or(im.getenv("ProgramData"), `C:\ProgramData`), "ClaudeCode"),
		}
	default:
		return []string{filepath.Join(im.root, "/etc/claude-code")}
	}
}

// knownProjects returns the folders that Claude Code has been started in.
func (im Importer) knownProjects() (dirs []string) {
	if state, err := readSource(file{path: im.claudeState()}); err == nil && state.object("projects") != nil {
		for _, m := range state.object("projects").Members {
			dirs = append(dirs, nameOf(m))
		}
	}
	return dirs
}

var invalidInRule = regexp.MustCompile(`[^A-Za-z0-9_*-]`)

// claudeRestrictions reads the deny and ask entries that reach a server's tools: mcp__db,
// mcp__db__payroll, or a pattern such as mcp__db__*, mcp__*__drop_* or *.
func claudeRestrictions(s *document, e entry) (all []restriction, err error) {
	prefix := claudecode.ToolPrefix(e.name)
	for _, effect := range []effect{deny, ask} {
		rules, err := setting[[]string](s, "permissions", string(effect))
		if err != nil {
			return nil, err
		}
		for _, rule := range rules {
			name, specifier, _ := strings.Cut(strings.TrimSpace(rule), "(")
			glob := invalidInRule.ReplaceAllString(strings.TrimSpace(name), "_")
			tools := afterPrefix(glob, prefix)
			if glob == prefix || strings.HasPrefix(glob, "mcp__") && globMatches(glob+"__", prefix) {
				tools = []string{"*"}
			}
			switch {
			case tools == nil:
			case strings.Trim(specifier, "*)") != "":
				return nil, skipError(fmt.Sprintf("the %s entry %s(…) in %s cannot be carried over: write it as a policy, and remove it there", effect, name, s.name))
			default:
				all = append(all, restriction{effect: effect, tools: tools, sanitised: true, origin: name + " in " + s.name})
			}
		}
	}
	return all, nil
}

// serverMatch is an entry of allowedMcpServers or deniedMcpServers.
type serverMatch struct {
	Name    string   `json:"serverName"`
	Command []scalar `json:"serverCommand"`
	URL     string   `json:"serverUrl"`
}

func (e entry) matches(m serverMatch) bool {
	return m.Name == e.name || m.URL != "" && e.URL != "" && globMatches(m.URL, e.URL) ||
		slices.Equal(m.Command, append([]scalar{scalar(e.Command)}, e.Args...))
}

// checkServerAllowed skips a server that Claude Code may not start, since the gateway would.
func checkServerAllowed(files []*document, e entry) error {
	var limitedBy string
	var allowed bool
	for _, s := range files {
		denied, errDenied := setting[[]serverMatch](s, "deniedMcpServers")
		only, errAllowed := setting[[]serverMatch](s, "allowedMcpServers")
		if err := cmp.Or(errDenied, errAllowed); err != nil {
			return err
		}
		if slices.ContainsFunc(denied, e.matches) {
			return skipError("it is among the deniedMcpServers of " + s.name)
		}
		if only != nil {
			limitedBy, allowed = s.name, allowed || slices.ContainsFunc(only, e.matches)
		}
	}
	if limitedBy != "" && !allowed {
		return skipError("it is not among the allowedMcpServers of " + limitedBy)
	}
	return nil
}
