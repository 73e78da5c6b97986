package permissions

import (
	"path"
	"slices"
	"strings"

	"overslash/permissions/shell"
)

// pathPattern is a deny rule's arg, read as a set of absolute paths. It is folded.
type pathPattern struct {
	// forms are the paths that it names, and inside those below them. A bare word has none inside.
	forms  []glob
	inside glob
	// folder is the deepest that holds all of them. It is empty if they may be anywhere.
	folder string
}

func pathPatternOf(arg glob) pathPattern {
	arg = slices.Clone(arg.folded())
	if last := len(arg) - 1; len(arg) > 1 || len(arg[0]) > 1 {
		arg[last] = strings.TrimSuffix(arg[last], "/")
	}
	likePath := slices.ContainsFunc(arg, func(piece string) bool { return strings.ContainsAny(piece, "/.") })
	if arg[0] = strings.TrimPrefix(arg[0], "./"); arg[0] != "" && arg[0][0] != '/' {
		// No path is relative by now, so secret/* can only mean any such folder.
		arg = append(glob{"", "/" + arg[0]}, arg[1:]...)
	}
	p := pathPattern{forms: []glob{arg}}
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

// matches takes a folded path. /secret/* protects the folder /secret too.
func (p pathPattern) matches(place string) bool {
	return p.inside.matches(place) || slices.ContainsFunc(p.forms, func(form glob) bool { return form.matches(place) || form.matches(place+"/") })
}

func (p pathPattern) matchMentions(mentions []Mention) (found certainty) {
	for i := 0; i < len(mentions) && found < yes; i++ {
		found = max(found, min(p.matchMention(mentions[i]), mentions[i].certainty()))
	}
	return found
}

func (p pathPattern) matchMention(m Mention) certainty {
	place := fold(m.Path)
	if p.matches(place) {
		return yes
	}
	if !shell.Known(place) {
		// Unknown text may hold "..", and so undo all that comes before it.
		place = place[max(strings.LastIndex(place, shell.AnyText), 0):]
		overlaps := func(form glob) bool { return form.overlaps(place) || form.overlaps(place+"/") }
		if slices.ContainsFunc(p.forms, overlaps) || p.inside != nil && p.folder != "" && p.inside.overlaps(place) {
			return maybe
		}
	}
	if m.Reach == shell.Itself || p.folder == "" || !p.passesFilter(m.Filter) {
		return no
	}
	above := encloses(place, p.folder)
	if m.Reach == shell.Into || len(p.forms[0]) > 2 || len(p.forms[0]) == 2 && p.forms[0][1] != "" {
		return min(above, maybe) // there may be no such file in it
	}
	return above
}

// passesFilter reports whether a search that is limited to certain names may include p's files.
func (p pathPattern) passesFilter(filter string) bool {
	text := strings.Join(p.forms[0], "\xff")
	name := text[strings.LastIndex(text, "/")+1:]
	mayBeFolder := !strings.Contains(name, ".") || name[0] == '.' && !strings.HasPrefix(name, ".env")
	return filter == "" || mayBeFolder || glob(strings.Split(name, "\xff")).overlaps(fold(filter))
}

// encloses says whether a template names the folder dir, or one above it.
func encloses(template, dir string) certainty {
	if shell.Known(template) {
		if within(dir, template) {
			return yes
		}
		return no
	}
	for ; dir != "/"; dir = path.Dir(dir) {
		if (glob{dir}).overlaps(template) {
			return maybe
		}
	}
	return no
}

// within reports whether place is the folder dir, or lies under it.
func within(place, dir string) bool {
	rest, found := strings.CutPrefix(place, strings.TrimSuffix(dir, "/"))
	return found && (rest == "" || rest[0] == '/')
}
