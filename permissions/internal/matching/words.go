package matching

import (
	"slices"
	"strings"

	"overslash/permissions/shell"
)

// commandWord is one word of a key or a pattern.
type commandWord struct {
	// value is the word without its quotes.
	value string
	// expands is set if it has a variable, a substitution or braces, and globs if it has a glob.
	expands, globs bool
}

// Words returns those of a command, without their quotes.
func Words(text string) (values []string) {
	for _, w := range splitWords(text) {
		values = append(values, w.value)
	}
	return values
}

// splitWords reads the words of a command as keys spell it. After a word that expands,
// it may split the rest wrongly.
func splitWords(text string) (words []commandWord) {
	var (
		word  commandWord
		value []byte
		quote byte
		begun bool
	)
	for i := 0; i <= len(text); i++ {
		if i == len(text) || text[i] == ' ' && quote == 0 {
			if word.value = string(value); begun {
				words = append(words, word)
			}
			word, value, begun = commandWord{}, value[:0], false
			continue
		}
		begun = true
		switch c := text[i]; {
		case c == quote:
			quote = 0
		case quote == '\'':
			value = append(value, c)
		case c == '\\' && i+1 < len(text):
			i++
			value = append(value, text[i])
		case quote == 0 && (c == '\'' || c == '"'):
			quote = c
		default:
			word.expands = word.expands || c == '`' || c == '$' && !strings.HasPrefix(text[i:], "$HOME/") || quote == 0 && (c == '{' || c == '(')
			word.globs = word.globs || quote == 0 && (c == '*' || c == '?' || c == '[')
			value = append(value, c)
		}
	}
	return words
}

// hasWildcardInPath reports whether a word of a pattern has a wildcard inside a path or a URL.
// Such a wildcard matches only within that word, and never a "..".
func (w commandWord) hasWildcardInPath() bool {
	slash := strings.Index(w.value, "/")
	return slash >= 0 && strings.Contains(w.value[slash:], shell.AnyText)
}

// HasWildcardInPath reports whether g, as a command, has such a word.
func (g Glob) HasWildcardInPath() bool {
	return len(g) > 1 && slices.ContainsFunc(g[:len(g)-1], func(piece string) bool { return strings.Contains(piece, "/") }) &&
		slices.ContainsFunc(splitWords(strings.Join(g, shell.AnyText)), commandWord.hasWildcardInPath)
}

// CoversCommand is matches, for the arg of an allow rule and a command's key.
func (g Glob) CoversCommand(command string) bool {
	if len(g) == 1 || !g.HasWildcardInPath() || strings.HasPrefix(g[0], "> ") || strings.HasPrefix(g[0], "< ") {
		return g.Matches(command)
	}
	want, have := splitWords(strings.Join(g, shell.AnyText)), splitWords(command)
	if slices.ContainsFunc(have, func(w commandWord) bool { return w.expands }) || slices.ContainsFunc(want, func(w commandWord) bool { return w.expands }) {
		return false
	}
	if last := want[len(want)-1]; len(want) == 1 || !last.hasWildcardInPath() && strings.HasSuffix(last.value, shell.AnyText) {
		want = append(want, commandWord{value: shell.AnyText}) // any arguments may follow
	}
	// reached[i] is set if the words of the pattern so far can match the first i of the command.
	reached := make([]bool, len(have)+1)
	reached[0] = true
	for _, w := range want {
		if w.value == shell.AnyText {
			for i := range have {
				reached[i+1] = reached[i+1] || reached[i]
			}
			continue
		}
		pieces := Glob(strings.Split(w.value, shell.AnyText))
		for i := len(have); i > 0; i-- {
			reached[i] = reached[i-1] && pieces.Matches(have[i-1].value) && (!w.hasWildcardInPath() || !have[i-1].mayEscape(pieces[0]) && sameSite(w.value, have[i-1].value))
		}
		reached[0] = false
	}
	return reached[len(have)]
}

// mayEscape reports whether what follows start in a word may hold a "..".
func (w commandWord) mayEscape(start string) bool {
	rest := strings.ToLower(w.value[strings.LastIndex(start, "/")+1:])
	for name := range strings.SplitSeq(strings.NewReplacer("%2e", ".", "%2f", "/").Replace(rest), "/") {
		if name == ".." || w.globs && strings.HasPrefix(name, ".") && strings.ContainsAny(name, "*?[") {
			return true
		}
	}
	return false
}

// sameSite reports whether the host in a pattern's URL, if it is one, matches that of word by itself.
func sameSite(pattern, word string) bool {
	hostOf := func(url string) string {
		_, rest, _ := strings.Cut(url, "://")
		return rest[:strings.IndexAny(rest+"/", `/?#\`)]
	}
	want, have := hostOf(pattern), hostOf(word)
	return !strings.Contains(want, shell.AnyText) || !strings.Contains(have, "@") && Glob(strings.Split(want, shell.AnyText)).Matches(have)
}
