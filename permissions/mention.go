package permissions

import (
	"net/url"
	"path"
	"slices"
	"strings"

	"overslash/permissions/shell"
)

const (
	// maxMentions bounds the texts of one call that are followed on disk, and
	// maxMentioned the bytes that are kept of them. The rest may be any path.
	maxMentions  = 1000
	maxMentioned = 256 << 10
)

// Mention is a path that a call names, beside the values of its keys. Deny rules see
// it, and allow rules do not. It is stored with its key.
type Mention struct {
	// Path is a template, as package shell writes them. It is absolute, or starts with
	// unknown text.
	Path  string      `json:"path"`
	Reach shell.Reach `json:"reach,omitempty"`
	// Filter is a template of the only names that a search looks at.
	Filter string `json:"filter,omitempty"`
	// Changes is set if the call is known to write it.
	Changes bool `json:"changes,omitempty"`
	// Unsure is set if it may be mere text, or is one reading of several.
	Unsure bool `json:"unsure,omitempty"`
	// Implied is set on the folder that a command runs in.
	Implied bool `json:"implied,omitempty"`
}

func (m Mention) certainty() certainty {
	if m.Unsure {
		return maybe
	}
	return yes
}

// anywhere stands for the paths that there was no room for.
var anywhere = Mention{Path: shell.AnyText, Changes: true, Unsure: true}

// mention notes that k may name m.Path, which is read from each of dirs if it is relative.
func (d *derivation) mention(k *Key, m Mention, dirs ...string) {
	if m.Path = d.Paths.unpadded(m.Path); len(m.Path) > maxPath || d.Paths.Windows {
		return
	}
	if d.mentions++; d.mentions > maxMentions || d.mentioned > maxMentioned {
		d.guard.unfollowed(m, dirs)
		if !slices.Contains(k.Mentions[max(len(k.Mentions)-1, 0):], anywhere) {
			k.Mentions = append(k.Mentions, anywhere)
		}
		return
	}
	written := m.Path
	note := func(places []string) {
		for _, m.Path = range places {
			d.guard.check(m, written)
			if !slices.Contains(k.Mentions, m) {
				k.Mentions, d.mentioned = append(k.Mentions, m), d.mentioned+len(m.Path)
			}
		}
	}
	note(d.Paths.places(written, dirs))
	if !strings.Contains(written, shell.AnyName) {
		return
	}
	m.Unsure = true // a mark matches more names than its glob does
	for _, full := range d.Paths.readings(written, dirs) {
		note(d.behindLinks(full))
	}
}

// unpadded returns a path that is too long to open as a program that cleans it first reads it.
func (p Paths) unpadded(template string) string {
	if len(template) <= maxPath {
		return template
	}
	forms := p.forms(template)
	return cleanTemplate(forms[len(forms)-1])
}

// asTemplate keeps plain text from being read as marks.
var asTemplate = strings.NewReplacer(shell.AnyName, "?", shell.AnyText, "?", shell.AnyWords, "?").Replace

// places returns every place that a template may name, as written and as opened.
func (p Paths) places(template string, dirs []string) (places []string) {
	if strings.Contains(template, shell.AnyWords) {
		places, template = []string{shell.AnyText}, strings.ReplaceAll(template, shell.AnyWords, shell.AnyText)
	}
	for _, full := range p.readings(template, dirs) {
		places = append(append(places, cleanTemplate(full)), p.opened(full)...)
	}
	return slices.Compact(places)
}

// readings returns each form of a template in full, from each of dirs, and not yet cleaned.
func (p Paths) readings(template string, dirs []string) (readings []string) {
	for _, form := range p.forms(template) {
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

// forms returns the paths that a program may take text for.
func (p Paths) forms(text string) []string {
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
	case within(rest, ".."):
		return path.Clean(shell.AnyText + path.Clean("/"+rest))
	}
	return path.Clean(template[:at]+name) + "/" + rest
}

// opened returns where an absolute template leads, as far as it is known, through links.
func (p Paths) opened(full string) (places []string) {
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
