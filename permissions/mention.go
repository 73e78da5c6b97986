package permissions

import (
	"io/fs"
	"net/url"
	"path"
	"slices"
	"strings"

	"overslash/permissions/internal/matching"
	"overslash/permissions/shell"
)

// Mention is a path that a call names, beside the values of its keys. Deny rules see it, and
// allow rules do not. It is stored with its key.
type Mention = matching.Mention

const (
	// maxMentions bounds the texts of one call that are followed on disk, and
	// maxMentionBytes the bytes that are kept of them. The rest may be any path.
	maxMentions     = 1000
	maxMentionBytes = 256 << 10
)

// anyPath stands for the paths beyond the limits.
var anyPath = Mention{Path: shell.AnyText, Changes: true, Unsure: true}

// mention notes that k may name m.Path, which is read from each of dirs if it is relative.
func (d *derivation) mention(k *Key, m Mention, dirs ...string) {
	if m.Path = d.Paths.cleanIfTooLong(m.Path); len(m.Path) > maxPath || d.Paths.Windows {
		return
	}
	if d.mentions++; d.mentions > maxMentions || d.mentionBytes > maxMentionBytes {
		d.guard.checkUnresolved(m, dirs)
		if !slices.Contains(k.Mentions[max(len(k.Mentions)-1, 0):], anyPath) {
			k.Mentions = append(k.Mentions, anyPath)
		}
		return
	}
	written := m.Path
	note := func(places []string) {
		for _, m.Path = range places {
			d.guard.check(m, written)
			if !slices.Contains(k.Mentions, m) {
				k.Mentions, d.mentionBytes = append(k.Mentions, m), d.mentionBytes+len(m.Path)
			}
		}
	}
	note(d.Paths.candidates(written, dirs))
	if !strings.Contains(written, shell.AnyName) {
		return
	}
	m.Unsure = true // a mark matches more names than its glob does
	for _, full := range d.Paths.absolutePaths(written, dirs) {
		note(d.followGlobLinks(full))
	}
}

// cleanIfTooLong cleans a path that is too long to open as written. A program that cleans it
// first could still open it.
func (p Paths) cleanIfTooLong(template string) string {
	if len(template) <= maxPath {
		return template
	}
	forms := p.spellings(template)
	return cleanTemplate(forms[len(forms)-1])
}

// asTemplate keeps plain text from being read as marks.
var asTemplate = strings.NewReplacer(shell.AnyName, "?", shell.AnyText, "?", shell.AnyWords, "?").Replace

// candidates returns every place that a template may name, as written and as opened.
func (p Paths) candidates(template string, dirs []string) (places []string) {
	if strings.Contains(template, shell.AnyWords) {
		places, template = []string{shell.AnyText}, strings.ReplaceAll(template, shell.AnyWords, shell.AnyText)
	}
	for _, full := range p.absolutePaths(template, dirs) {
		places = append(append(places, cleanTemplate(full)), p.followLinks(full)...)
	}
	return slices.Compact(places)
}

// absolutePaths returns each form of a template in full, from each of dirs, and not yet cleaned.
func (p Paths) absolutePaths(template string, dirs []string) (readings []string) {
	for _, form := range p.spellings(template) {
		if strings.HasPrefix(form, "/") || strings.HasPrefix(form, shell.AnyText) {
			readings = append(readings, form)
			continue
		}
		for _, dir := range dirs {
			if dir != "" {
				dir += "/"
			}
			readings = append(readings, dir+form)
		}
	}
	return readings
}

// spellings returns the paths that a program may take text for.
func (p Paths) spellings(text string) []string {
	forms := slices.Compact([]string{text, strings.Trim(text, " \t\r\n\"'")})
	for i, form := range forms {
		if hasFileScheme(form) {
			if u, err := url.Parse(form); err == nil {
				form = u.Opaque + u.Path
			}
		}
		for _, home := range homeSpellings {
			if rest, found := strings.CutPrefix(form, home); found && (rest == "" || rest[0] == '/') {
				if form = p.UserHome + rest; p.UserHome == "" {
					form = shell.AnyText + rest
				}
			}
		}
		forms[i] = form
	}
	return forms
}

var homeSpellings = []string{"~", "$HOME", "${HOME}"}

// cleanTemplate is path.Clean, where a ".." must not take away what is unknown.
func cleanTemplate(template string) string {
	if shell.Known(template) {
		return path.Clean(template)
	}
	// In older shells .* also matches "..", and in newer ones ** crosses folders.
	template = strings.NewReplacer("/."+shell.AnyName+"/", "/"+shell.AnyText+"/", "/"+shell.AnyName+shell.AnyName+"/", "/"+shell.AnyText+"/").Replace(template)
	at := strings.LastIndex(template, shell.AnyText)
	if at < 0 {
		return path.Clean(template)
	}
	name, rest, more := strings.Cut(template[at:], "/")
	switch rest = path.Clean(rest); {
	case !more || rest == ".":
		return path.Clean(template[:at] + name)
	case matching.Within(rest, ".."):
		return path.Clean(shell.AnyText + path.Clean("/"+rest))
	}
	return path.Clean(template[:at]+name) + "/" + rest
}

// followLinks returns where an absolute template leads, as far as it is known, through links.
func (p Paths) followLinks(full string) (places []string) {
	if p.Resolve == nil || !strings.HasPrefix(full, "/") || len(full) > maxPath {
		return nil
	}
	known, rest := full, ""
	if at := strings.IndexAny(full, shell.AnyName+shell.AnyText); at >= 0 {
		at = strings.LastIndex(full[:at], "/")
		known, rest = full[:at+1], full[at:]
	}
	// After a link, ".." means one thing to a program that cleans the path first, and
	// another to one that opens it as written.
	forms := []string{path.Clean(known)}
	if strings.Contains(known, "..") {
		forms = append(forms, known)
	}
	for _, form := range forms {
		if target, err := p.Resolve(form); err == nil {
			places = append(places, cleanTemplate(target+rest))
		}
	}
	return places
}

func hasFileScheme(s string) bool { return len(s) > 5 && strings.EqualFold(s[:5], "file:") }

func looksAbsolute(s string) bool {
	s = strings.TrimLeft(s, " \t\"'")
	return strings.HasPrefix(s, "/") || strings.HasPrefix(s, "~") || strings.HasPrefix(s, "$HOME/") || strings.HasPrefix(s, "${HOME}/") || hasFileScheme(s)
}

const (
	// maxListedEntries bounds the entries of folders that one call's globs are tried on. To list
	// a folder, or to follow an entry, counts for lookupCost of them.
	maxListedEntries = 100_000
	lookupCost       = 20
)

// followGlobLinks returns where an absolute template leads through the links that its globs
// match now. Past the budget, that may be anywhere.
func (d *derivation) followGlobLinks(template string) (places []string) {
	at := strings.IndexAny(template, shell.AnyName+shell.AnyText+shell.AnyWords)
	// Each process has its own /dev/fd, and ours says nothing of the shell's.
	if at < 0 || template[0] != '/' || d.Paths.ReadDir == nil || d.Paths.Resolve == nil || template == "/dev/fd/"+shell.AnyName {
		return nil
	}
	at = strings.LastIndex(template[:at], "/") + 1
	name, rest, deeper := strings.Cut(template[at:], "/")
	dir, err := d.Paths.Resolve(template[:at])
	if err != nil || strings.ContainsAny(name, shell.AnyText+shell.AnyWords) { // unknown text may be any path already
		return nil
	}
	var entries []fs.DirEntry
	if d.listedEntries <= maxListedEntries {
		entries, _ = d.Paths.ReadDir(dir) // a shell finds no more in it than we do
	}
	d.listedEntries, name = d.listedEntries+lookupCost+len(entries), matching.Fold(name)
	for _, entry := range entries {
		mayLead := entry.Type()&fs.ModeSymlink != 0 || entry.IsDir() && deeper
		if !mayLead || d.listedEntries > maxListedEntries || !(matching.Glob{matching.Fold(entry.Name())}).Overlaps(name) {
			continue
		}
		d.listedEntries += lookupCost
		matched := strings.TrimSuffix(dir, "/") + "/" + entry.Name() + "/" + rest
		for _, place := range d.Paths.followLinks(matched) {
			if place != cleanTemplate(matched) {
				places = append(places, place)
			}
		}
		places = append(places, d.followGlobLinks(matched)...)
	}
	if d.listedEntries > maxListedEntries {
		d.guard.overBudget = true
		return []string{shell.AnyText}
	}
	return places
}
