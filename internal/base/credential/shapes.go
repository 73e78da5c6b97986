package credential

import (
	"slices"
	"strings"
)

// option masks the argument of an option that the current program takes a credential by.
func (s *scanner) option(start, end int) bool {
	word, argument := s.text[start:end], s.skip(end, &betweenArguments)
	if s.byteAt(end) == '=' {
		argument = s.skip(end+1, &quoting)
	}
	for _, name := range s.program.pairs {
		short := len(name) == len("-u") && !strings.HasPrefix(word, "--")
		if (word == name || short && word[len(word)-1] == name[1]) && s.userAndPassword(argument) || // -u a:b, -sSu a:b
			short && strings.HasPrefix(word, name) && s.userAndPassword(start+len(name)) { // -ua:b
			return true
		}
	}
	switch p := s.program; {
	case word == p.spaced:
		return s.byteAt(argument) != '-' && s.hideValue(argument)
	case p.joined != "" && strings.HasPrefix(word, p.joined), p.spaced != "" && strings.HasPrefix(word, p.spaced):
		return s.hideValue(s.skip(start+len(p.joined+p.spaced), &quoting))
	}
	return false
}

// userAndPassword masks the password in USER:PASSWORD, or an API key that stands as the user.
func (s *scanner) userAndPassword(start int) bool {
	userEnd := s.skip(start, &inUser)
	colon := s.skip(userEnd, &quoting)
	user, password := s.text[start:userEnd], colon+1
	if s.byteAt(colon) != ':' || strings.HasPrefix(s.text[password:], "//") || strings.HasPrefix(user, "+") {
		return false
	}
	opened := start
	if inner := s.skip(password, &quoting); inner > password && s.opensQuote(inner) { // a:'b'
		opened, password = inner, inner
	}
	end := s.valueEnd(opened, password)
	if isNumber(user) && isNumber(s.text[password:end]) { // a user's and a group's ID
		return false
	}
	hidUser := isKey(user) && s.hide(start, userEnd)
	return s.hide(password, end) || hidUser
}

func isNumber(text string) bool { return text != "" && strings.Trim(text, "0123456789") == "" }

// isKey reports whether a user's name is really an API key, as some APIs take it.
func isKey(user string) bool {
	return prefixOf(user) != "" || len(user) >= 20 && !strings.ContainsAny(user, "@.$") && looksRandom(user)
}

// userInfo masks what stands before the @ of a URL.
func (s *scanner) userInfo(start int) {
	userEnd := s.skip(start, &inWord)
	if s.byteAt(userEnd) == '@' && isKey(s.text[start:userEnd]) {
		s.hide(start, userEnd)
		return
	}
	colon := s.skip(start, &inUser)
	if s.byteAt(colon) == '\\' {
		colon++
	}
	if s.byteAt(colon) != ':' {
		return
	}
	password, end := colon+1, s.skip(colon+1, &inURLPassword)
	switch at := strings.LastIndexByte(s.text[password:end], '@'); {
	case at >= 0:
		end = password + at
	case s.byteAt(end) == '/' || s.byteAt(end) == '?' || !isLetter(s.byteAt(password)) && !looksRandom(s.text[password:s.skip(password, &inWord)]):
		return // a port. Anything else is a password whose @ was clipped off
	}
	if isKey(s.text[start:userEnd]) {
		s.hide(start, userEnd)
	}
	if value := s.text[password:end]; !strings.HasPrefix(value, "$") && !s.mayRun(value, s.quote != 0) {
		s.hide(password, end)
	} else {
		s.hide(password, min(s.valueEnd(password, password), end))
	}
}

var inURLPassword = func() (set byteSet) {
	for c := '!'; c < 256; c++ {
		set[c] = !strings.ContainsRune("/'\"`<>", c)
	}
	return set
}()

// afterScheme masks a token after Bearer or Basic, but not the next word of a sentence.
func (s *scanner) afterScheme(scheme string, start int) {
	end := s.valueEnd(start, start)
	value := s.text[start:end]
	if looksRandom(value) || scheme == "Bearer" && len(value) >= minToken && !oneOf(strings.TrimRight(value, "s.,"), "token", "auth", "authentication", "scheme") {
		s.hide(start, end)
	}
}

// sqlPassword masks PASSWORD 'x' and IDENTIFIED BY 'x'.
func (s *scanner) sqlPassword(end int) bool {
	at := s.skip(end, &spaces)
	if oneOf(s.text[at:s.skip(at, &inWord)], "by") {
		at = s.skip(at+len("by"), &spaces)
	}
	start := s.skip(at, &quoting)
	return strings.Contains(s.text[at:start], "'") && s.hideValue(start)
}

// privateKey masks the lines of a PEM block, of which all but the last are long.
func (s *scanner) privateKey(header int) {
	const minLine = 40
	start, end := s.skipLineEnds(header), header
	for line := start; ; line = s.skipLineEnds(end) {
		lineEnd := s.skip(line, &inBase64)
		long := lineEnd-line >= minLine
		if line == end || lineEnd == line || !long && !strings.HasPrefix(s.text[s.skipLineEnds(lineEnd):], "-----END") {
			break
		}
		end = lineEnd
	}
	s.hide(start, end)
}

func (s *scanner) skipLineEnds(at int) int {
	for {
		switch c := s.byteAt(at); {
		case c == '\n' || c == '\r' || c == ' ':
			at++
		case c == '\\' && slices.Contains([]byte("nr"), s.byteAt(at+1)):
			at += 2
		default:
			return at
		}
	}
}
