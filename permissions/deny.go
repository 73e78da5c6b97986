package permissions

import (
	"slices"
	"strings"
)

// certainty is how surely something applies to a call.
type certainty int

const (
	no certainty = iota
	maybe
	yes
)

// forbids says whether a deny rule with this pattern applies to k. Where covers is strict, it
// is broad: it ignores case, tries each spelling, and looks at every path that the call names.
// If it cannot tell, it returns maybe.
func (p *Pattern) forbids(k *Key) certainty {
	switch {
	case !p.service.matchesFolded(k.Service):
		return no
	case p.action.matchesFolded(k.Action), slices.ContainsFunc(k.Related.Same, p.action.matchesFolded):
		return p.forbidsValue(k)
	case k.Kind != Command || p.arg.isAnything():
		return no
	}
	// The rule is about another tool, which a command might do the work of.
	reads, edits := slices.ContainsFunc(k.Related.Readers, p.action.matchesFolded), slices.ContainsFunc(k.Related.Editors, p.action.matchesFolded)
	if !reads && !edits {
		return no
	}
	if k.unbounded() {
		return maybe
	}
	mentions := slices.DeleteFunc(slices.Clone(k.Mentions), func(m Mention) bool { return !reads && !m.Changes })
	return min(pathPatternOf(p.arg).matchMentions(mentions), maybe)
}

func (p *Pattern) forbidsValue(k *Key) certainty {
	if p.arg.isAnything() {
		return yes
	}
	arg := p.arg.folded()
	if k.Kind != "" && k.hasSpelling(arg) {
		return yes
	}
	found := p.forbidsMentions(k)
	if k.Kind == Command && found < yes && (p.arg[0] != "" || !strings.HasPrefix(p.arg[1], "/") || strings.Contains(p.text(), " ")) { // */.env is no command
		found = max(found, commandPatternOf(p.arg).forbids(k))
	}
	// A command can do anything. Any other value is at worst some other value of its kind.
	if k.unbounded() && (k.Kind == Command || k.Kind == Text || p.kind == "" || p.kind == AnyKind || p.kind == k.Kind) {
		found = max(found, maybe)
	}
	return found
}

// hasSpelling reports whether a folded arg matches one of the ways to write k's value.
func (k *Key) hasSpelling(arg glob) bool {
	matches := func(value string) bool { return arg.matches(fold(value)) }
	switch {
	case k.Kind == Path && !k.Opaque:
		matches = func(value string) bool {
			place := fold(value)
			// Most rules plainly match, or are about another folder, and need not be taken apart.
			elsewhere := strings.HasPrefix(arg[0], "/") && !strings.HasPrefix(place, strings.TrimRight(arg[0], "/"))
			return !elsewhere && (arg.matches(place) || pathPatternOf(arg).matches(place))
		}
	case k.Opaque && k.Kind == Path:
		return false // its mentions say where it may lead
	case k.Kind == Host:
		site := arg.trimSuffix(glob{"/", ""})
		matches = func(value string) bool { return site.matches(fold(value)) }
	}
	return matches(k.Value) || slices.ContainsFunc(k.Aliases, matches)
}

// forbidsMentions reads the pattern as a path, whatever its kind, if it could be meant as one.
func (p *Pattern) forbidsMentions(k *Key) certainty {
	if len(k.Mentions) == 0 {
		return no
	}
	text := strings.Join(p.arg, "*")
	rooted := strings.HasPrefix(text, "/") || strings.HasPrefix(text, "*/")
	oneWord, likePath := !strings.Contains(text, " "), strings.ContainsAny(text, "/.")
	switch {
	case p.kind == Path, rooted && !strings.HasSuffix(text, " *"), k.Kind == Command && oneWord && likePath:
		return pathPatternOf(p.arg).matchMentions(k.Mentions)
	case p.kind == Command || k.Kind == Command && (!oneWord || p.action.literal() != ""):
		return no
	}
	// It may as well be a name of something else, so only a path that has it counts.
	paths, found := pathPatternOf(p.arg), no
	for _, m := range k.Mentions {
		if paths.matches(fold(m.Path)) {
			found = max(found, m.certainty())
		}
	}
	return found
}
