package permissions

import (
	"path"
	"slices"
	"strings"

	"overslash/permissions/internal/drives"
	"overslash/permissions/internal/matching"
	"overslash/permissions/shell"
)

// Touches returns a value in the call that names something inside the folder dir, or a
// folder above dir that the call could move or delete, or that might. dir is absolute,
// with its links resolved; keys are the call's own. Derive does this along with Keys.
func (c Call) Touches(dir string, keys []Key) (value string, found bool) {
	if drives.IsFolder(dir) {
		return c.touchesOnWindows(dir, keys)
	}
	d, _ := c.derive(dir) // the caller has derived keys from the same call
	return d.guard.value, d.guard.found > matching.No
}

// homeGuard watches a call's paths for the gateway's own folder.
type homeGuard struct {
	// home is folded. It is empty where there is nothing to watch for.
	home  string
	paths Paths
	// found is the most certain finding so far, and value what gave it.
	found matching.Certainty
	value string
	// overBudget is set if there were more paths than are followed.
	overBudget bool
	// lookups counts what checkText has followed.
	lookups int
}

func (g *homeGuard) note(found matching.Certainty, value string) {
	if found > g.found {
		g.found, g.value = found, value
	}
}

// check looks at one place that the text written may name. The value of a variable is ignored,
// or every line that has one would be in doubt.
func (g *homeGuard) check(m Mention, written string) {
	if g.home == "" {
		return
	}
	place, found := matching.Fold(m.Path), matching.No
	switch {
	case matching.Within(place, g.home):
		found = matching.Yes
	case strings.Contains(place, shell.AnyText):
		g.checkRelative(place[strings.LastIndex(place, shell.AnyText)+1:], written)
		return
	case !shell.Known(place) && ((matching.Glob{g.home}).Overlaps(place) || (matching.Glob{g.home + "/", ""}).Overlaps(place)):
		found = matching.Maybe
	case m.Reach == shell.Whole:
		found = matching.Encloses(place, g.home)
	}
	g.note(min(found, m.Certainty()), written)
}

// checkAncestor looks at a path that the call may change. Moving or deleting a folder above
// the home affects the home.
func (g *homeGuard) checkAncestor(place string, sure matching.Certainty, written string) {
	if g.home != "" && matching.Within(g.home, matching.Fold(place)) {
		g.note(sure, written)
	}
}

// checkRelative looks at a path that starts from an unknown folder of this machine: it may
// lead into the home from one of the folders above.
func (g *homeGuard) checkRelative(relative, written string) {
	rest := matching.Fold(path.Clean("/" + relative))
	for i := range len(g.home) {
		if g.home[i] == '/' && g.paths.Resolve != nil && matching.Within(rest, g.home[i:]) {
			g.note(matching.Maybe, written)
		}
	}
}

// checkUnresolved looks at a path that there is no budget left to follow on disk.
func (g *homeGuard) checkUnresolved(m Mention, dirs []string) {
	g.overBudget = g.overBudget || g.paths.Resolve != nil && !m.Unsure && (looksAbsolute(m.Path) || m.Reach > shell.Itself)
	if written := m.Path; g.couldName(written) {
		for _, m.Path = range (Paths{UserHome: g.paths.UserHome}).candidates(written, dirs) {
			g.check(m, written)
		}
	}
}

func (g *homeGuard) couldName(text string) bool {
	return g.home != "" && (strings.Contains(text, "%") || strings.Contains(matching.Fold(text), path.Base(g.home)))
}

// checkText looks at text that may be a path, wherever it stands.
func (g *homeGuard) checkText(text string, dirs ...string) {
	if g.home == "" || !strings.Contains(text, "/") {
		return
	}
	if text = g.paths.cleanIfTooLong(asTemplate(text)); len(text) > maxPath {
		return
	}
	if g.lookups++; g.lookups > maxMentions {
		g.checkUnresolved(Mention{Path: text}, dirs)
		return
	}
	if slices.ContainsFunc(g.paths.candidates(text, dirs), func(place string) bool { return matching.Within(matching.Fold(place), g.home) }) {
		g.note(matching.Yes, text)
	}
}

// checkLine looks at each piece of a shell line, to find paths even in a line that does not
// parse, or inside a quoted script.
func (g *homeGuard) checkLine(line string, dirs []string) {
	if g.home == "" {
		return
	}
	for piece := range strings.FieldsFuncSeq(line, func(r rune) bool { return r < '}' && endsPiece[r] }) {
		g.checkText(piece, dirs...)
	}
	if strings.Contains(g.home, " ") { // it is then in no one piece
		plain := matching.Fold(strings.NewReplacer(`'`, "", `"`, "", `\`, "").Replace(line))
		for _, home := range append([]string{g.paths.UserHome}, homeSpellings...) {
			if strings.Contains(plain, matching.Fold(home)+strings.TrimPrefix(g.home, matching.Fold(g.paths.UserHome))+"/") {
				g.note(matching.Yes, g.home)
			}
		}
	}
}

var endsPiece = [...]bool{' ': true, '\t': true, '\n': true, '\'': true, '"': true, '`': true, '=': true, '<': true, '>': true, '(': true, ')': true, ';': true, '&': true, '|': true}

// doubt says why only a person may allow the call, if that is so.
func (g *homeGuard) doubt() string {
	switch {
	case g.found == matching.Maybe:
		return "this call names a path that might be inside the gateway's own folder, or might move or delete a folder above it"
	case g.overBudget && g.home != "":
		return "this call names too many paths to tell whether one leads into the gateway's own folder"
	}
	return ""
}
