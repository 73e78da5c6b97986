package permissions

import (
	"slices"
	"strings"
	"unicode/utf8"

	"golang.org/x/text/cases"
	"golang.org/x/text/unicode/norm"

	"overslash/permissions/shell"
)

// glob is one part of a pattern: its literal pieces, with a wildcard between
// each two. "a*b" is {"a", "b"}, and "*" is {"", ""}.
type glob []string

var anything = glob{"", ""}

func (g glob) isAnything() bool { return slices.Equal(g, anything) }

// literal returns the one text that g matches, or nothing if it has a wildcard.
func (g glob) literal() string {
	if len(g) != 1 {
		return ""
	}
	return g[0]
}

func (g glob) matches(s string) bool {
	if len(g) < 2 {
		return len(g) == 1 && g[0] == s
	}
	s, ok := strings.CutPrefix(s, g[0])
	if !ok {
		return false
	}
	// Taking each piece at its first occurrence leaves the most for the rest,
	// so there is never a need to backtrack.
	for _, piece := range g[1 : len(g)-1] {
		if _, s, ok = strings.Cut(s, piece); !ok {
			return false
		}
	}
	return strings.HasSuffix(s, g[len(g)-1])
}

// contains reports whether g matches every text that other matches.
func (g glob) contains(other glob) bool {
	if len(g) == 0 || len(other) == 0 || !strings.HasPrefix(other[0], g[0]) {
		return false // avoids the copy below for most pairs
	}
	// No piece holds the byte 0xFF, which is not UTF-8. So only a wildcard of
	// g can take in a wildcard of other that is written as that byte.
	return g.matches(strings.Join(other, "\xff"))
}

// trimSuffix returns g without an ending that has one wildcard, last.
func (g glob) trimSuffix(ending glob) glob {
	last := len(g) - 1
	if last < 1 || g[last] != "" || !strings.HasSuffix(g[last-1], ending[0]) {
		return g
	}
	return append(slices.Clone(g[:last-1]), strings.TrimSuffix(g[last-1], ending[0]))
}

// matchTemplate says whether g matches the text that a template stands for.
func (g glob) matchTemplate(template string) certainty {
	switch {
	case g.matches(template):
		return yes
	case !shell.Known(template) && g.overlaps(template):
		return maybe
	}
	return no
}

// overlaps reports whether g matches any of the texts that a template may stand for.
func (g glob) overlaps(template string) bool {
	const wildcard = 0xff
	pattern := strings.Join(g, "\xff")
	// at[i] is set if the template so far may have been matched by pattern[:i].
	at := make([]bool, len(pattern)+1)
	at[0] = true
	for t := 0; ; t++ {
		alive := false
		for i := range len(pattern) {
			at[i+1] = at[i+1] || at[i] && pattern[i] == wildcard
			alive = alive || at[i]
		}
		if t == len(template) || !alive && !at[len(pattern)] {
			return t == len(template) && at[len(pattern)]
		}
		switch c := template[t : t+1]; c {
		case shell.AnyText, shell.AnyWords:
			for i := range len(pattern) {
				at[i+1] = at[i+1] || at[i]
			}
		case shell.AnyName:
			first, begun := t == 0 || template[t-1] == '/', false
			for i := range len(pattern) {
				// begun is set if the name may have begun before pattern[i].
				begun = pattern[i] != '/' && (begun || at[i] && (!first || pattern[i] != '.'))
				at[i+1] = at[i+1] || begun
			}
		default:
			for i := len(pattern); i >= 0; i-- {
				at[i] = at[i] && i < len(pattern) && pattern[i] == wildcard || i > 0 && at[i-1] && pattern[i-1] == c[0]
			}
		}
	}
}

func (g glob) matchesFolded(s string) bool {
	return g.matches(s) || len(g) == 1 && strings.EqualFold(g[0], s) || len(g) > 1 && g.folded().matches(fold(s))
}

// folded returns g itself if folding changes nothing.
func (g glob) folded() glob {
	if !slices.ContainsFunc(g, func(piece string) bool { return fold(piece) != piece }) {
		return g
	}
	out := make(glob, len(g))
	for i, piece := range g {
		out[i] = fold(piece)
	}
	return out
}

// fold gives one spelling to texts that differ only in case or in how their
// accents are composed.
func fold(s string) string {
	hasUpper := false
	for _, c := range []byte(s) {
		if c >= utf8.RuneSelf {
			return cases.Fold().String(norm.NFD.String(s))
		}
		hasUpper = hasUpper || 'A' <= c && c <= 'Z'
	}
	if hasUpper {
		return strings.ToLower(s)
	}
	return s
}
