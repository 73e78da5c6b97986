// Package credential recognises credentials by their name or their shape, so that they can be
// kept out of the log and of notifications.
//
// It guesses, and the text is an agent's, so its guesses are for copies only: whoever
// decides must be able to read the text as it was written.
package credential

import "strings"

// Masked stands in place of a credential.
const Masked = "[redacted]"

// Mask replaces the credentials in a command, a header, a URL or the like, which may be
// escaped as in JSON or a permission key. It leaves what a shell would expand or run, as
// in a:$(rm -rf x).
//
// It takes one pass. Text that is made to have it look far ahead again and again is cut
// short, and ends in an ellipsis.
func Mask(text string) string {
	s := scanner{text: text, program: anyProgram}
	for s.at < len(text) {
		start := s.at
		if s.lookahead > maxLookahead*(len(text)+baseLookahead) {
			return s.out.String() + text[s.copied:start] + "…"
		}
		if s.at = s.skip(start, &inWord); s.at == start {
			s.punctuation()
		} else {
			s.word(start, s.at)
		}
	}
	if s.copied == 0 {
		return text
	}
	s.out.WriteString(text[s.copied:])
	return s.out.String()
}

// Mask may look at each byte maxLookahead times, on average. Ordinary text takes one or two.
const maxLookahead, baseLookahead = 8, 1 << 10

type scanner struct {
	text string
	// at is how far the text has been passed, and lookahead counts the bytes read ahead.
	at, lookahead int
	// out is the masked form of text[:copied].
	out    strings.Builder
	copied int

	// quote is the quotation mark that is open, if any.
	quote byte
	// program is the last that this command named, and awaitsValue is set from a
	// credential's name in {"name": …} to the "value" that follows.
	program     program
	awaitsValue bool
	// hasEval caches whether the text names something that runs quoted text.
	hasEval *bool
}

type byteSet [256]bool

func setOf(members string) (set byteSet) {
	for i := range len(members) {
		set[members[i]] = true
	}
	return set
}

const alphanumerics = "abcdefghijklmnopqrstuvwxyzABCDEFGHIJKLMNOPQRSTUVWXYZ0123456789"

var (
	inWord   = setOf(alphanumerics + "_-.")
	inUser   = setOf(alphanumerics + "_-.@%+${}")
	inBase64 = setOf(alphanumerics + "+/=")
	spaces   = setOf(" \t")
	quoting  = setOf(`'"\`)
	// betweenArguments covers a line, and a list of words in JSON.
	betweenArguments = setOf(" \t'\"\\,")
)

func (s *scanner) skip(at int, set *byteSet) int {
	for at < len(s.text) && set[s.text[at]] {
		at++
		s.lookahead++
	}
	return at
}

// byteAt returns 0 outside the text.
func (s *scanner) byteAt(at int) byte {
	if at < 0 || at >= len(s.text) {
		return 0
	}
	return s.text[at]
}

// advance moves on to at, and keeps track of the quotes on the way.
func (s *scanner) advance(at int) {
	for ; s.at < at; s.at++ {
		if c := s.text[s.at]; c == s.quote {
			s.quote = 0
		} else if s.quote == 0 && (c == '\'' || c == '"') {
			s.quote = c
		}
	}
}

// hide masks a part of the text that has not been passed, and reports whether there was any.
func (s *scanner) hide(start, end int) bool {
	if start >= end || start < s.copied {
		return false
	}
	s.out.WriteString(s.text[s.copied:start])
	s.out.WriteString(Masked)
	s.advance(end)
	s.copied = end
	return true
}

func (s *scanner) punctuation() {
	c, next := s.text[s.at], s.byteAt(s.at+1)
	switch {
	case c == '\\' && strings.IndexByte("nrt\n", next) >= 0:
		s.at++ // the letter is no part of the next word
	case c == ':' && next == '/' && s.byteAt(s.at+2) == '/':
		s.at += len("://")
		s.userInfo(s.at)
		return
	case s.quote == 0 && (c == ';' || c == '|' || c == '\n' || c == '&' && next == '&'):
		s.program = anyProgram
	case c == '}':
		s.awaitsValue = false
	}
	s.advance(s.at + 1)
}

func (s *scanner) word(start, end int) {
	word := s.text[start:end]
	if word[0] == '-' && s.option(start, end) || len(word) < len("xh") {
		return
	}
	if prefix := prefixOf(word); prefix != "" {
		s.hide(start+len(prefix), end)
		return
	}
	after := s.byteAt(end)
	if known, ok := programs[word]; ok && betweenArguments[after] && s.byteAt(end+1) != ':' {
		s.program = known
	}
	switch {
	case word == "hooks.slack.com" && strings.HasPrefix(s.text[end:], "/services/"):
		s.hideValue(end + len("/services/"))
	case word == "KEY-----" && strings.HasSuffix(s.text[:start], "PRIVATE "):
		s.privateKey(end)
	case after == ' ' && oneOf(word, "bearer", "basic"):
		s.afterScheme(word, s.skip(end, &spaces))
	case after == ' ' && oneOf(word, "password", "identified") && s.sqlPassword(end):
	case s.awaitsValue && oneOf(word, "value") && quoting[after]:
		s.assignment(start, end)
	case !betweenArguments[after] && after != '=' && after != ':':
	case namedInText(word, strings.IndexByte("?&", s.byteAt(start-1)) >= 0):
		s.assignment(start, end)
	}
}
