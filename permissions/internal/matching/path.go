package matching

import (
	"path"
	"slices"
	"strings"

	"overslash/permissions/shell"
)

// PathPattern is a deny rule's arg, read as a set of absolute paths. It is folded.
type PathPattern struct {
	// forms are the paths that it names, and inside those below them. A bare word has none inside.
	forms  []Glob
	inside Glob
	// folder is the deepest that holds all of them. It is empty if they may be anywhere.
	folder string
}

// PathPatternOf reads a rule's arg. A relative one stands for that name in any folder.
func PathPatternOf(arg Glob) PathPattern {
	arg = slices.Clone(arg.Folded())
	if last := len(arg) - 1; len(arg) > 1 || len(arg[0]) > 1 {
		arg[last] = strings.TrimSuffix(arg[last], "/")
	}
	likePath := slices.ContainsFunc(arg, func(piece string) bool { return strings.ContainsAny(piece, "/.") })
	if arg[0] = strings.TrimPrefix(arg[0], "./"); arg[0] != "" && arg[0][0] != '/' {
		// No path is relative by now, so secret/* can only mean any such folder.
		arg = append(Glob{"", "/" + arg[0]}, arg[1:]...)
	}
	p := PathPattern{forms: []Glob{arg}}
	if last := len(arg) - 1; likePath && arg[last] != "" && arg[last] != "/" {
		p.inside = append(slices.Clone(arg[:last]), arg[last]+"/", "")
	}
	if text := strings.Join(arg, "\xff"); strings.Contains(text, "/\xff/") { // a/**/b is stored as a/*/b, and means a/b too
		p.forms = append(p.forms, strings.Split(strings.ReplaceAll(text, "/\xff/", "/"), "\xff"))
	}
	if strings.HasPrefix(arg[0], "/") {
		p.folder = path.Dir(arg[0])
	}
	return p
}

// Matches takes a folded path. /secret/* protects the folder /secret too.
func (p PathPattern) Matches(place string) bool {
	return p.inside.Matches(place) || slices.ContainsFunc(p.forms, func(form Glob) bool { return form.Matches(place) || form.Matches(place+"/") })
}

// MatchMentions says whether a call reaches one of p's paths.
func (p PathPattern) MatchMentions(mentions []Mention) (found Certainty) {
	for i := 0; i < len(mentions) && found < Yes; i++ {
		found = max(found, min(p.matchMention(mentions[i]), mentions[i].Certainty()))
	}
	return found
}

func (p PathPattern) matchMention(m Mention) Certainty {
	place := Fold(m.Path)
	if p.Matches(place) {
		return Yes
	}
	if !shell.Known(place) {
		// Unknown text may hold "..", and so undo all that comes before it.
		place = place[max(strings.LastIndex(place, shell.AnyText), 0):]
		overlaps := func(form Glob) bool { return form.Overlaps(place) || form.Overlaps(place+"/") }
		if slices.ContainsFunc(p.forms, overlaps) || p.inside != nil && p.folder != "" && p.inside.Overlaps(place) {
			return Maybe
		}
	}
	if m.Reach == shell.Itself || p.folder == "" || !p.passesFilter(m.Filter) {
		return No
	}
	above := Encloses(place, p.folder)
	if m.Reach == shell.Into || len(p.forms[0]) > 2 || len(p.forms[0]) == 2 && p.forms[0][1] != "" {
		return min(above, Maybe) // there may be no such file in it
	}
	return above
}

// passesFilter reports whether a search that is limited to certain names may include p's files.
func (p PathPattern) passesFilter(filter string) bool {
	text := strings.Join(p.forms[0], "\xff")
	name := text[strings.LastIndex(text, "/")+1:]
	mayBeFolder := !strings.Contains(name, ".") || name[0] == '.' && !strings.HasPrefix(name, ".env")
	return filter == "" || mayBeFolder || Glob(strings.Split(name, "\xff")).Overlaps(Fold(filter))
}

// Encloses says whether a template names the folder dir, or one above it.
func Encloses(template, dir string) Certainty {
	if shell.Known(template) {
		if Within(dir, template) {
			return Yes
		}
		return No
	}
	for ; dir != "/"; dir = path.Dir(dir) {
		if (Glob{dir}).Overlaps(template) {
			return Maybe
		}
	}
	return No
}

// Within reports whether place is the folder dir, or lies under it.
func Within(place, dir string) bool {
	rest, found := strings.CutPrefix(place, strings.TrimSuffix(dir, "/"))
	return found && (rest == "" || rest[0] == '/')
}
