package permissions

import (
	"slices"
	"strings"

	"overslash/permissions/internal/matching"
)

// forbids says whether a deny rule with this pattern applies to k. Where covers is strict, it
// is broad: it ignores case, tries each spelling, and looks at every path that the call names.
// If it cannot tell, it returns maybe.
func (p *Pattern) forbids(k *Key) matching.Certainty {
	switch {
	case !p.service.MatchesFolded(k.Service):
		return matching.No
	case p.action.MatchesFolded(k.Action), slices.ContainsFunc(k.Related.Same, p.action.MatchesFolded):
		return p.forbidsValue(k)
	case k.Kind != Command || p.arg.IsAnything():
		return matching.No
	}
	// The rule is about another tool, which a command might do the work of.
	reads, edits := slices.ContainsFunc(k.Related.Readers, p.action.MatchesFolded), slices.ContainsFunc(k.Related.Editors, p.action.MatchesFolded)
	if !reads && !edits {
		return matching.No
	}
	if k.unbounded() {
		return matching.Maybe
	}
	mentions := slices.DeleteFunc(slices.Clone(k.Mentions), func(m Mention) bool { return !reads && !m.Changes })
	return min(matching.PathPatternOf(p.arg).MatchMentions(mentions), matching.Maybe)
}

func (p *Pattern) forbidsValue(k *Key) matching.Certainty {
	if p.arg.IsAnything() {
		return matching.Yes
	}
	arg := p.arg.Folded()
	if k.Kind != "" && k.hasSpelling(arg) {
		return matching.Yes
	}
	found := p.forbidsMentions(k)
	if k.Kind == Command && found < matching.Yes && (p.arg[0] != "" || !strings.HasPrefix(p.arg[1], "/") || strings.Contains(p.text(), " ")) { // */.env is no command
		found = max(found, matching.CommandPatternOf(p.arg).Forbids(matching.Command{Value: k.Value, Opaque: k.Opaque, Runs: k.Runs, Mentions: k.Mentions, Stems: k.Stems}))
	}
	// A command can do anything. Any other value is at worst some other value of its kind.
	if k.unbounded() && (k.Kind == Command || k.Kind == Text || p.kind == "" || p.kind == AnyKind || p.kind == k.Kind) {
		found = max(found, matching.Maybe)
	}
	return found
}

// hasSpelling reports whether a folded arg matches one of the ways to write k's value.
func (k *Key) hasSpelling(arg matching.Glob) bool {
	matches := func(value string) bool { return arg.Matches(matching.Fold(value)) }
	switch {
	case k.Kind == Path && !k.Opaque:
		matches = func(value string) bool {
			place := matching.Fold(value)
			// Most rules plainly match, or are about another folder, and need not be taken apart.
			elsewhere := strings.HasPrefix(arg[0], "/") && !strings.HasPrefix(place, strings.TrimRight(arg[0], "/"))
			return !elsewhere && (arg.Matches(place) || matching.PathPatternOf(arg).Matches(place))
		}
	case k.Opaque && k.Kind == Path:
		return false // its mentions say where it may lead
	case k.Kind == Host:
		site := arg.TrimSuffix(matching.Glob{"/", ""})
		matches = func(value string) bool { return site.Matches(matching.Fold(value)) }
	}
	return matches(k.Value) || slices.ContainsFunc(k.Aliases, matches)
}

// forbidsMentions reads the pattern as a path, whatever its kind, if it could be meant as one.
func (p *Pattern) forbidsMentions(k *Key) matching.Certainty {
	if len(k.Mentions) == 0 {
		return matching.No
	}
	text := strings.Join(p.arg, "*")
	rooted := strings.HasPrefix(text, "/") || strings.HasPrefix(text, "*/")
	oneWord, likePath := !strings.Contains(text, " "), strings.ContainsAny(text, "/.")
	switch {
	case p.kind == Path, rooted && !strings.HasSuffix(text, " *"), k.Kind == Command && oneWord && likePath:
		return matching.PathPatternOf(p.arg).MatchMentions(k.Mentions)
	case p.kind == Command || k.Kind == Command && (!oneWord || p.action.Literal() != ""):
		return matching.No
	}
	// It may as well be a name of something else, so only a path that has it counts.
	paths, found := matching.PathPatternOf(p.arg), matching.No
	for _, m := range k.Mentions {
		if paths.Matches(matching.Fold(m.Path)) {
			found = max(found, m.Certainty())
		}
	}
	return found
}
