package permissions

import (
	"path"
	"slices"
	"strings"

	"overslash/permissions/shell"
)

// Touches returns a value in the call that names something inside the folder dir, or a
// folder above dir that the call could move or delete, or that might. dir is absolute,
// with its links resolved; keys are the call's own. Derive does this along with Keys.
func (c Call) Touches(dir string, keys []Key) (value string, found bool) {
	if isWindowsFolder(dir) {
		return c.touchesOnWindows(dir, keys)
	}
	d, _ := c.derive(dir) // it gave keys before
	return d.guard.value, d.guard.found > no
}

// homeGuard watches a call's paths for the gateway's own folder.
type homeGuard struct {
	// home is folded. It is empty where there is nothing to watch for.
	home  string
	paths Paths
	// found is the surest finding so far, and value what gave it.
	found certainty
	value string
	// crowded is set if there were more paths than are followed.
	crowded bool
	// lookups counts what loosely has followed.
	lookups int
}

func (g *homeGuard) note(found certainty, value string) {
	if found > g.found {
		g.found, g.value = found, value
	}
}

// check looks at one place that the text written may name. What a variable holds is left
// aside: it would put every line that has one in doubt.
func (g *homeGuard) check(m Mention, written string) {
	if g.home == "" {
		return
	}
	place, found := fold(m.Path), no
	switch {
	case within(place, g.home):
		found = yes
	case strings.Contains(place, shell.AnyText):
		g.couldEnter(place[strings.LastIndex(place, shell.AnyText)+1:], written)
		return
	case !shell.Known(place) && ((glob{g.home}).overlaps(place) || (glob{g.home + "/", ""}).overlaps(place)):
		found = maybe
	case m.Reach == shell.Whole:
		found = holds(place, g.home)
	}
	g.note(min(found, m.certainty()), written)
}

// above looks at a place that a call may do more than read.
func (g *homeGuard) above(place string, sure certainty, written string) {
	if g.home != "" && within(g.home, fold(place)) {
		g.note(sure, written)
	}
}

// couldEnter looks at a path that starts from an unknown folder of this machine: it may
// lead into the home from one of the folders above.
func (g *homeGuard) couldEnter(relative, written string) {
	rest := fold(path.Clean("/" + relative))
	for i := range len(g.home) {
		if g.home[i] == '/' && g.paths.Resolve != nil && within(rest, g.home[i:]) {
			g.note(maybe, written)
		}
	}
}

// unfollowed looks at a path that there is no budget left to follow on disk.
func (g *homeGuard) unfollowed(m Mention, dirs []string) {
	g.crowded = g.crowded || g.paths.Resolve != nil && !m.Unsure && (looksAbsolute(m.Path) || m.Reach > shell.Itself)
	if written := m.Path; g.couldName(written) {
		for _, m.Path = range (Paths{UserHome: g.paths.UserHome}).places(written, dirs) {
			g.check(m, written)
		}
	}
}

func (g *homeGuard) couldName(text string) bool {
	return g.home != "" && (strings.Contains(text, "%") || strings.Contains(fold(text), path.Base(g.home)))
}

// loosely looks at text that may be a path, wherever it stands.
func (g *homeGuard) loosely(text string, dirs ...string) {
	if g.home == "" || !strings.Contains(text, "/") {
		return
	}
	if text = g.paths.unpadded(asTemplate(text)); len(text) > maxPath {
		return
	}
	if g.lookups++; g.lookups > maxMentions {
		g.unfollowed(Mention{Path: text}, dirs)
		return
	}
	if slices.ContainsFunc(g.paths.places(text, dirs), func(place string) bool { return within(fold(place), g.home) }) {
		g.note(yes, text)
	}
}

// line looks at each piece of a shell line, so that a line which does not parse, or a
// program in its quotes, still shows the paths in it.
func (g *homeGuard) line(line string, dirs []string) {
	if g.home == "" {
		return
	}
	for piece := range strings.FieldsFuncSeq(line, func(r rune) bool { return r < '}' && endsPiece[r] }) {
		g.loosely(piece, dirs...)
	}
	if strings.Contains(g.home, " ") { // it is then in no one piece
		plain := fold(strings.NewReplacer(`'`, "", `"`, "", `\`, "").Replace(line))
		for _, home := range append([]string{g.paths.UserHome}, homeSpellings...) {
			if at := strings.Index(plain, fold(home)+strings.TrimPrefix(g.home, fold(g.paths.UserHome))+"/"); at >= 0 {
				g.note(yes, g.home)
			}
		}
	}
}

var endsPiece = [...]bool{' ': true, '\t': true, '\n': true, '\'': true, '"': true, '`': true, '=': true, '<': true, '>': true, '(': true, ')': true, ';': true, '&': true, '|': true}

// doubt says why only a person may allow the call, if that is so.
func (g *homeGuard) doubt() string {
	switch {
	case g.found == maybe:
		return "this call names a path that might be inside the gateway's own folder, or might move or delete a folder above it"
	case g.crowded && g.home != "":
		return "this call names too many paths to tell whether one leads into the gateway's own folder"
	}
	return ""
}
