package importer

import (
	"cmp"
	"encoding/json"
	"errors"
	"io/fs"
	"maps"
	"os"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
	"syscall"
)

// readSettings reads those that exist of the files in which a client keeps its rules about
// tools. One that cannot be read may hold any rule, so that is an error.
func readSettings(paths []string) (all []*document, err error) {
	for _, path := range slices.Compact(slices.Sorted(slices.Values(paths))) {
		data, err := os.ReadFile(path)
		if errors.Is(err, fs.ErrNotExist) || errors.Is(err, syscall.ENOTDIR) {
			continue
		} else if err != nil {
			return nil, err
		}
		doc, err := parseDocument(path, data)
		if err != nil {
			return nil, err
		}
		all = append(all, doc)
	}
	return all, nil
}

// setting decodes the value at a path of member names, if there is one.
func setting[T any](s *document, names ...string) (value T, err error) {
	for i, name := range names {
		m := member(s.object(names[:i]...), name)
		if m == nil || string(compactJSON(m.Value)) == "null" {
			break
		}
		if last := i == len(names)-1; last && json.Unmarshal(compactJSON(m.Value), &value) != nil || !last && s.object(names[:i+1]...) == nil {
			return value, s.errorAt(m.Name.StartOffset, "%s has the wrong type", name)
		}
	}
	return value, nil
}

// restrictions returns what a client's settings, and a server's own entry, say of its tools.
func (im Importer) restrictions(src *source, sc *scope, e entry) ([]restriction, error) {
	var (
		paths []string
		read  func(*document, entry) ([]restriction, error)
	)
	dir := cmp.Or(sc.project, im.Env.Dir)
	switch src.client {
	case claudeCode:
		paths, read = im.claudeSettings(sc), claudeRestrictions
	case cursor:
		paths, read = []string{filepath.Join(im.Env.UserHome, ".cursor", "cli-config.json"), filepath.Join(dir, ".cursor", "cli.json")}, cursorRestrictions
	case vsCode:
		for _, f := range slices.Concat(im.userFiles(), projectFiles(dir)) {
			if f.client == vsCode && filepath.Base(f.path) == "settings.json" {
				paths, read = append(paths, f.path), vsCodeRestrictions
			}
		}
	case claudeDesktop, otherClient:
	}
	files, err := readSettings(paths)
	if err == nil && src.client == claudeCode {
		err = checkServerAllowed(files, e)
	}
	if err != nil {
		return nil, err
	}
	all := e.restrictions(src.path)
	for _, s := range files {
		found, err := read(s, e)
		if err != nil {
			return nil, err
		}
		all = append(all, found...)
	}
	return all, nil
}

// restrictions returns those that some clients keep with the server.
func (s server) restrictions(path string) (all []restriction) {
	for _, tool := range slices.Concat(s.DisabledTools, s.ExcludeTools) {
		all = append(all, restriction{effect: deny, tools: []string{tool}, origin: "the disabled tool " + tool + " in " + path})
	}
	if s.IncludeTools != nil {
		all = append(all, restriction{effect: deny, tools: s.IncludeTools, except: true, origin: "includeTools in " + path})
	}
	return all
}

var cursorRule = regexp.MustCompile(`^\s*Mcp\(\s*([^:,]*?)\s*(?:[:,]\s*(.*?)\s*)?\)\s*$`)

// cursorRestrictions reads the Mcp(server:tool) entries of Cursor's command line.
func cursorRestrictions(s *document, e entry) (all []restriction, err error) {
	rules, err := setting[[]string](s, "permissions", "deny")
	for _, rule := range rules {
		if parts := cursorRule.FindStringSubmatch(rule); parts != nil && globMatches(parts[1], e.name) {
			all = append(all, restriction{effect: deny, tools: []string{cmp.Or(parts[2], "*")}, origin: rule + " in " + s.name})
		}
	}
	return all, err
}

// vsCodeRestrictions reads the tools that VS Code always asks about. One may be named
// with its server, or alone.
func vsCodeRestrictions(s *document, e entry) (all []restriction, err error) {
	eligible, err := setting[map[string]bool](s, "chat.tools.eligibleForAutoApproval")
	for _, name := range slices.Sorted(maps.Keys(eligible)) {
		if tool, own := strings.CutPrefix(name, e.name+"/"); !eligible[name] && (own || !strings.Contains(name, "/")) {
			all = append(all, restriction{effect: ask, tools: []string{tool}, origin: name + " in " + s.name})
		}
	}
	return all, err
}
