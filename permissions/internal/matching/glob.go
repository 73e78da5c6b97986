package matching

import (
	"slices"
	"strings"
	"unicode/utf8"

	"golang.org/x/text/cases"
	"golang.org/x/text/unicode/norm"

	"overslash/permissions/shell"
)

// Glob is one part of a pattern: its literal pieces, with a wildcard between
// each two. "a*b" is {"a", "b"}, and "*" is {"", ""}.
type Glob []string

// Anything matches every text.
var Anything = Glob{"", ""}

// IsAnything reports whether g is a lone wildcard.
func (g Glob) IsAnything() bool { return slices.Equal(g, Anything) }

// Literal returns the one text that g matches, or nothing if it has a wildcard.
func (g Glob) Literal() string {
	if len(g) != 1 {
		return ""
	}
	return g[0]
}

// Matches reports whether g matches all of s.
func (g Glob) Matches(s string) bool {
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

// Contains reports whether g matches every text that other matches.
func (g Glob) Contains(other Glob) bool {
	if len(g) == 0 || len(other) == 0 || !strings.HasPrefix(other[0], g[0]) {
		return false // avoids the copy below for most pairs
	}
	// No piece holds the byte 0xFF, which is not UTF-8. So only a wildcard of
	// g can take in a wildcard of other that is written as that byte.
	return g.Matches(strings.Join(other, "\xff"))
}

// TrimSuffix returns g without an ending that has one wildcard, last.
func (g Glob) TrimSuffix(ending Glob) Glob {
	last := len(g) - 1
	if last < 1 || g[last] != "" || !strings.HasSuffix(g[last-1], ending[0]) {
		return g
	}
	return append(slices.Clone(g[:last-1]), strings.TrimSuffix(g[last-1], ending[0]))
}

// MatchTemplate says whether g matches the text that a template stands for.
func (g Glob) MatchTemplate(template string) Certainty {
	switch {
	case g.Matches(template):
		return Yes
	case !shell.Known(template) && g.Overlaps(template):
		return Maybe
	}
	return No
}

// Overlaps reports whether g matches any of the texts that a template may stand for.
func (g Glob) Overlaps(template string) bool {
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

// MatchesFolded is Matches, whatever the case.
func (g Glob) MatchesFolded(s string) bool {
	return g.Matches(s) || len(g) == 1 && strings.EqualFold(g[0], s) || len(g) > 1 && g.Folded().Matches(Fold(s))
}

// Folded returns g itself if folding changes nothing.
func (g Glob) Folded() Glob {
	if !slices.ContainsFunc(g, func(piece string) bool { return Fold(piece) != piece }) {
		return g
	}
	out := make(Glob, len(g))
	for i, piece := range g {
		out[i] = Fold(piece)
	}
	return out
}

// Fold gives one spelling to texts that differ only in case or in how their
// accents are composed.
func Fold(s string) string {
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

// AppendText writes g as a rule has it.
func (g Glob) AppendText(text []byte, escapeColon bool) []byte {
	for i, piece := range g {
		if i > 0 {
			text = append(text, '*')
		}
		if !escapeColon && strings.IndexByte(piece, '\\') < 0 && strings.IndexByte(piece, '*') < 0 {
			text = append(text, piece...)
			continue
		}
		for _, c := range []byte(piece) {
			if c == '\\' || c == '*' || c == ':' && escapeColon {
				text = append(text, '\\')
			}
			text = append(text, c)
		}
	}
	return text
}
