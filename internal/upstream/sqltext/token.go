package sqltext

import "strings"

// token is a word, a quoted name, a value or one character of punctuation.
type token struct {
	kind tokenKind
	// text is in lower case, without quotes. A value has none.
	text string
}

type tokenKind uint8

const (
	word tokenKind = iota + 1
	quotedName
	value
	punctuation
)

// is reports whether t is one of these keywords or marks. A quoted name never is.
func (t token) is(texts ...string) bool {
	for _, text := range texts {
		if t.text == text && t.kind != quotedName {
			return true
		}
	}
	return false
}

func (t token) isName() bool { return t.kind == word || t.kind == quotedName }

// statement is the tokens between two semicolons.
type statement []token

// at returns no token for a place outside the statement.
func (s statement) at(i int) token {
	if i < 0 || i >= len(s) {
		return token{}
	}
	return s[i]
}

// syntax is one way of telling code from comments and strings. Databases disagree on that, and
// text that one skips, another runs.
type syntax struct {
	// postgres has nested comments, $tag$ and E'' strings, and ends a comment at a carriage return.
	postgres bool
	// mysql has # comments, wants a space after --, and runs what is in /*! */.
	mysql bool
	// backslashes escape a quote in a string.
	backslashes bool
	// nameQuotes are the characters that open a quoted name.
	nameQuotes string
}

// statements splits text, and leaves out the empty ones. A string or a comment that never ends
// runs to the end of the text.
func (x syntax) statements(text string) (all []statement) {
	var current statement
	for text != "" {
		t, size := x.next(text)
		switch text = text[size:]; {
		case t.is(";") && current != nil:
			all, current = append(all, current), nil
		case t.kind != 0 && !t.is(";"):
			current = append(current, t)
		}
	}
	if current != nil {
		all = append(all, current)
	}
	return all
}

// next returns the token that text starts with, which is none for a space or a comment, and its size.
func (x syntax) next(text string) (token, int) {
	if size := x.comment(text); size > 0 {
		return token{}, size
	}
	switch c := text[0]; {
	case c <= ' ':
		return token{}, 1
	case c == '\'':
		return token{kind: value}, quoted(text, c, x.backslashes)
	case strings.IndexByte(x.nameQuotes, c) >= 0:
		closing := c
		if c == '[' {
			closing = ']'
		}
		size := quoted(text, closing, x.mysql && x.backslashes && c == '"')
		return token{quotedName, strings.ToLower(strings.TrimSuffix(text[1:size], string(closing)))}, size
	case x.postgres && (strings.HasPrefix(text, "e'") || strings.HasPrefix(text, "E'")):
		return token{kind: value}, 1 + x.escapeString(text[1:])
	case x.postgres && c == '$':
		return token{kind: value}, dollarQuoted(text)
	case isDigit(c):
		return token{kind: value}, number(text)
	case isLetter(c):
		size := span(text, func(c byte) bool { return isLetter(c) || isDigit(c) || c == '$' })
		return token{word, strings.ToLower(text[:size])}, size
	}
	return token{punctuation, text[:1]}, 1
}

// comment returns the size of the comment that text starts with, or 0.
func (x syntax) comment(text string) int {
	switch {
	case strings.HasPrefix(text, "--") && (!x.mysql || len(text) == 2 || text[2] <= ' '), x.mysql && text[0] == '#':
		return span(text, func(c byte) bool { return c != '\n' && (c != '\r' || !x.postgres) })
	case x.mysql && (strings.HasPrefix(text, "/*!") || strings.HasPrefix(text, "/*M!")):
		return strings.IndexByte(text, '!') + 1
	case !strings.HasPrefix(text, "/*"):
		return 0
	}
	for i, depth := 2, 1; i+1 < len(text); i++ {
		if pair := text[i : i+2]; pair == "/*" && x.postgres {
			depth, i = depth+1, i+1
		} else if pair == "*/" {
			if depth, i = depth-1, i+1; depth == 0 {
				return i + 1
			}
		}
	}
	return len(text)
}

// quoted returns the size of what text's first character opens. A doubled closing mark is part of it.
func quoted(text string, closing byte, backslashes bool) int {
	for i := 1; i < len(text); i++ {
		switch {
		case text[i] == '\\' && backslashes, text[i] == closing && i+1 < len(text) && text[i+1] == closing:
			i++
		case text[i] == closing:
			return i + 1
		}
	}
	return len(text)
}

// escapeString returns the size of a string after E. PostgreSQL joins to it a string that starts
// on a later line, and backslashes escape in that one too.
func (x syntax) escapeString(text string) (size int) {
	for {
		size += quoted(text[size:], '\'', true)
		next := size
		for next < len(text) && (text[next] <= ' ' || strings.HasPrefix(text[next:], "--")) {
			next += max(1, x.comment(text[next:]))
		}
		if !strings.HasPrefix(text[next:], "'") {
			return size
		}
		size = next
	}
}

// dollarQuoted returns the size of $tag$…$tag$, or 1 for the $ of a parameter.
func dollarQuoted(text string) int {
	end := 1 + span(text[1:], func(c byte) bool { return isLetter(c) || isDigit(c) })
	if end == len(text) || text[end] != '$' || isDigit(text[1]) {
		return 1
	}
	tag := text[:end+1]
	if body := strings.Index(text[len(tag):], tag); body >= 0 {
		return body + 2*len(tag)
	}
	return len(text)
}

// number returns the size of a number with its exponent, so that the e of 1e5 starts no word.
func number(text string) int {
	size := span(text, isDigit)
	if strings.HasPrefix(text[size:], ".") {
		size += 1 + span(text[size+1:], isDigit)
	}
	if size+1 < len(text) && text[size]|0x20 == 'e' && isDigit(text[size+1]) {
		size += 1 + span(text[size+1:], isDigit)
	}
	return size
}

func span(text string, includes func(byte) bool) (size int) {
	for size < len(text) && includes(text[size]) {
		size++
	}
	return size
}

func isDigit(c byte) bool  { return '0' <= c && c <= '9' }
func isLetter(c byte) bool { return 'a' <= c|0x20 && c|0x20 <= 'z' || c == '_' || c >= 0x80 }
