package credential

import "strings"

// assignment masks the value that follows a credential's name, as in NAME=x, NAME: x,
// "NAME": "x" and --NAME x.
func (s *scanner) assignment(nameStart, nameEnd int) {
	name := s.text[nameStart:nameEnd]
	closed := s.skip(nameEnd, &quoting)
	sign := s.skip(closed, &spaces)
	signEnd := s.skip(sign, &signs)
	spaced := s.skip(signEnd, &spaces)
	start := s.skip(spaced, &beforeValue)
	quoted := start > spaced
	if quoted && !s.opensQuote(start) {
		return
	}
	if scheme := s.skip(start, &inWord); s.byteAt(scheme) == ' ' && oneOf(s.text[start:scheme], schemes...) {
		s.hideValue(s.skip(scheme, &spaces))
		return
	}
	end := s.valueEnd(start, start)
	value := s.text[start:end]
	secret, inList := false, closed > nameEnd && s.byteAt(closed) == ','
	switch operator := s.text[sign:signEnd]; {
	case oneOf(value, literals...), isPath(value), s.byteAt(end) == '(':
	case operator == "=" && sign == closed && spaced == signEnd:
		secret = true
	case operator == "=", operator == ":=": // code, or a file of settings
		secret = quoted || looksRandom(value) && !strings.Contains(value, ".")
	case operator == ":" && spaced == signEnd && closed == nameEnd:
		// Not a file and its line, nor a part of service:action:value.
		secret = !strings.ContainsRune(":/", rune(s.byteAt(nameStart-1))) && s.byteAt(s.skip(start, &inWord)) != ':'
	case operator == ":":
		secret = quoted || !s.isProse(name, start, end)
	case operator != "":
	case name[0] == '-' || inList && isHeader(name): // --token x, ["X-Api-Key", "x"]
		start = s.skip(nameEnd, &betweenArguments)
		end = s.valueEnd(start, start)
		secret = (Named(name) || name == "--auth" || name == "--pass") && !strings.HasPrefix(name, "--no-") &&
			(!inList || s.opensQuote(start)) && s.byteAt(start) != '-' && !s.isValueMember(start) && !isPath(s.text[start:end])
	default: // as in a .netrc, or after "config set"
		secret = closed == nameEnd && Named(name) && len(value) >= minUnmarked && looksRandom(value) && !strings.ContainsAny(value, ".:")
	}
	s.awaitsValue = inList && s.isValueMember(s.skip(nameEnd, &betweenArguments))
	if secret && s.hide(start, end) && endsIn(name, "cookie") {
		s.moreCookies()
	}
}

// minUnmarked is the shortest credential that is recognised with no = or : after its name.
const minUnmarked = 8

var (
	signs       = setOf("=:")
	beforeValue = setOf(`'"\[`)
	schemes     = []string{"bearer", "basic", "token", "bot", "apikey", "key"}
	// literals follow such a name in code, and hide nothing. The last is what remains of Masked.
	literals = []string{"true", "false", "null", "nil", "none", "string", "str", "redacted"}
)

func isHeader(name string) bool {
	return strings.Contains(name, "-") || oneOf(name, "authorization", "cookie")
}

// isValueMember reports whether the name of a member called value starts here.
func (s *scanner) isValueMember(at int) bool {
	end := s.skip(at, &inWord)
	return oneOf(s.text[at:end], "value") && s.byteAt(s.skip(end, &quoting)) == ':'
}

// isPath is true of where a credential is kept, which a reader needs to know.
func isPath(value string) bool {
	return strings.HasPrefix(value, "~/") || strings.HasPrefix(value, "./") || strings.HasPrefix(value, "../") ||
		strings.HasPrefix(value, "/") && (!looksRandom(value) || value == strings.ToLower(value))
}

// isProse reports whether a sentence goes on after the colon, as in "invalid token: it has expired".
func (s *scanner) isProse(name string, start, end int) bool {
	value := s.text[start:end]
	return !isHeader(name) && !strings.Contains(name, "_") && strings.TrimLeft(value, alphanumerics[:52]) == "" && !looksRandom(value) &&
		s.byteAt(end) == ' ' && isLetter(s.byteAt(end+1))
}

func (s *scanner) moreCookies() {
	for s.byteAt(s.at) == ';' {
		sign := s.skip(s.skip(s.at+1, &spaces), &inWord)
		if s.byteAt(sign) != '=' || !s.hideValue(sign+1) {
			return
		}
	}
}

func (s *scanner) hideValue(start int) bool { return s.hide(start, s.valueEnd(start, start)) }

// opensQuote reports whether the byte before at opens a quotation, rather than closes one.
func (s *scanner) opensQuote(at int) bool {
	mark := s.byteAt(at - 1)
	if mark != '\'' && mark != '"' {
		return false
	}
	ahead := scanner{text: s.text, at: s.at, quote: s.quote}
	ahead.advance(at - 1)
	// An escaped mark is one of an inner text, whose quotes are not followed.
	return ahead.quote != mark || s.byteAt(at-2) == '\\' && inWord[s.byteAt(at)]
}

const (
	operators = ";|&<>()"
	// maxValue bounds the search for a value's end.
	maxValue = 8 << 10
)

// valueEnd returns where the value at start ends. It is part of an argument that begins
// at opened, and reaches to the closing quote if there is one before that.
func (s *scanner) valueEnd(opened, start int) int {
	if s.byteAt(start) == '$' && !isNumber(string(s.byteAt(start+1))) { // a variable, or a command
		return start
	}
	rest := s.text[start:min(start+maxValue, len(s.text))]
	if s.opensQuote(opened) {
		quoted, _, closed := strings.Cut(rest, s.text[opened-1:opened])
		if s.lookahead += len(quoted); closed && !s.mayRun(quoted, true) {
			return start + len(strings.TrimRight(quoted, `\`))
		}
	}
	n := 0
	for ; n < len(rest); n++ {
		c, next := rest[n], s.byteAt(start+n+1)
		if c == '\\' && (next == ':' || next == '*' || next == '!') {
			continue
		}
		if endsValue[c] || c == '$' && (next == '(' || next == '{') {
			break
		}
	}
	s.lookahead += n
	return start + len(strings.TrimRight(rest[:n], ",]}"))
}

var endsValue = setOf(operators + " \t\r\n'\"\\`")

// mayRun reports whether a shell could take a part of value for a command.
func (s *scanner) mayRun(value string, quoted bool) bool {
	switch {
	case strings.Contains(value, "$("), strings.Contains(value, "${"), strings.ContainsAny(value, "`\n"), strings.Contains(value, `\n`):
		return true
	case !strings.ContainsAny(value, operators+" \t"):
		return false
	default:
		return !quoted || strings.ContainsAny(value, operators) && strings.ContainsAny(value, " \t") || s.namesEvaluator()
	}
}

// namesEvaluator reports whether the text names something that reads quoted text as a command.
func (s *scanner) namesEvaluator() bool {
	if s.hasEval == nil {
		s.hasEval = new(false)
		for word := range strings.FieldsFuncSeq(s.text, func(r rune) bool { return r > 0xFF || !inWord[r] }) {
			switch word {
			case "eval", "sh", "bash", "zsh", "dash", "ssh", "su", "watch":
				*s.hasEval = true
			}
		}
	}
	return *s.hasEval
}

// Plain reports whether value is one token, perhaps after a scheme such as Bearer, with
// nothing in it that could name a file or be run.
func Plain(value string) bool {
	if scheme, token, found := strings.Cut(value, " "); found && oneOf(scheme, schemes...) {
		value = token
	}
	return value != "" && !isPath(value) && !strings.ContainsFunc(value, func(r rune) bool { return r > 0xFF || r == '$' || endsValue[r] })
}
