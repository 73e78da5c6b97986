package programs

import (
	"strings"

	"overslash/permissions/harm"
	"overslash/permissions/shell"
)

// judgeSed reads a sed script. One that it cannot read may hold GNU sed's e, which runs a shell line.
func judgeSed(script string) Command {
	s := sedReader{rest: script}
	ok := shell.Known(script)
	for s.skip(" \t\n;"); ok && s.rest != ""; s.skip(" \t\n;") {
		ok = s.addresses() && s.command()
	}
	// A label ends at a semicolon for GNU, and with its line for BSD, so the two would disagree about the next line.
	if !ok || s.hasLabel && strings.Contains(script, "\\\n") {
		s.Harm |= harm.RunsCode
	}
	return s.Command
}

type sedReader struct {
	Command
	rest     string
	hasLabel bool
}

const digits = "0123456789"

func (s *sedReader) skip(characters string) { s.rest = strings.TrimLeft(s.rest, characters) }

// next takes one byte, which is 0 at the end.
func (s *sedReader) next() (c byte) {
	if s.rest != "" {
		c, s.rest = s.rest[0], s.rest[1:]
	}
	return c
}

func (s *sedReader) accept(prefix string) (found bool) {
	s.rest, found = strings.CutPrefix(s.rest, prefix)
	return found
}

// until takes the text before the first of these characters.
func (s *sedReader) until(characters string) (text string) {
	end := strings.IndexAny(s.rest, characters)
	if end < 0 {
		end = len(s.rest)
	}
	text, s.rest = s.rest[:end], s.rest[end:]
	return text
}

func (s *sedReader) addresses() bool {
	ok := s.address()
	if s.skip(" \t"); s.accept(",") {
		s.skip(" \t")
		ok = ok && s.address()
	}
	s.skip(" \t!")
	return ok
}

func (s *sedReader) address() (ok bool) {
	switch {
	case s.accept("/"):
		ok = s.delimited('/', true)
	case s.accept(`\`):
		ok = s.delimited(s.next(), true)
	default:
		s.skip(digits + "$~+")
		return true
	}
	s.skip("IM")
	return ok
}

// delimited takes a regular expression or a replacement, and the delimiter that ends it.
func (s *sedReader) delimited(delimiter byte, isRegexp bool) bool {
	if delimiter >= 0x80 || strings.IndexByte("\x00\n\\[]", delimiter) >= 0 {
		return false
	}
	for {
		switch c := s.next(); {
		case c == delimiter:
			return true
		case c == 0 || c == '\n':
			return false
		case c == '\\':
			s.next()
		case c == '[' && isRegexp && !s.bracket():
			return false
		}
	}
}

// bracket takes the rest of a bracket expression, in which a delimiter and a backslash are plain characters.
func (s *sedReader) bracket() bool {
	s.accept("^")
	s.accept("]")
	for {
		switch c := s.next(); {
		case c == ']':
			return true
		case c == 0 || c == '\n':
			return false
		case c == '[' && s.accept(":"):
			if s.skip("abcdefghijklmnopqrstuvwxyz"); !s.accept(":]") {
				return false
			}
		case c == '[' && (s.accept(".") || s.accept("=")):
			return false
		}
	}
}

func (s *sedReader) command() bool {
	switch c := s.next(); c {
	case '{', '}', '=', 'd', 'D', 'F', 'g', 'G', 'h', 'H', 'n', 'N', 'p', 'P', 'x', 'z':
	case 'l', 'q', 'Q':
		s.skip(" " + digits)
	case '#':
		s.until("\n")
	case ':', 'b', 't', 'T':
		s.skip(" \t")
		s.hasLabel = true
		return !strings.ContainsAny(s.until("; \t\n"), `#\`)
	case 'a', 'i', 'c':
		for s.until("\\\n"); s.accept(`\`); s.until("\\\n") {
			s.next()
		}
	case 'y':
		delimiter := s.next()
		return s.delimited(delimiter, false) && s.delimited(delimiter, false) //nolint:staticcheck // each call takes one part
	case 's':
		delimiter := s.next()
		if !s.delimited(delimiter, true) || !s.delimited(delimiter, false) {
			return false
		}
		s.skip(digits + "gpiImM \t")
		return s.rest == "" || strings.ContainsAny(s.rest[:1], ";\n}#w")
	case 'r', 'R':
		s.skip(" \t")
		s.Harm, s.Reads = s.Harm|harm.Unknown, append(s.Reads, s.until("\n"))
	case 'w', 'W':
		s.skip(" \t")
		s.Harm, s.Writes = s.Harm|harm.Changes, append(s.Writes, s.until("\n"))
	default:
		return false
	}
	return true
}
