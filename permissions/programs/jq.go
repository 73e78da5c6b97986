package programs

import (
	"strings"

	"overslash/permissions/harm"
	"overslash/permissions/shell"
)

// jqHarm returns what a jq filter may do besides reading its input and printing.
func jqHarm(filter string) (found harm.Set) {
	if !shell.Known(filter) {
		found = harm.Unknown
	}
	for _, name := range jqNames(filter) {
		switch {
		case name == "env" || name == "ENV":
			found |= harm.Credentials
		case among("import include modulemeta get_search_list", name): // these read files of their own choosing
			found |= harm.Unknown
		}
	}
	return found
}

// yqHarm returns what the operators of the yq that is written in Go add to that.
// It needs no space between two operators, so any text counts.
func yqHarm(filter string) (found harm.Set) {
	if strings.Contains(filter, "env(") || strings.Contains(filter, "envsubst") {
		found |= harm.Credentials
	}
	for _, name := range jqNames(filter) {
		if strings.Contains(name, "load") || strings.Contains(name, "eval") || strings.Contains(name, "system") {
			found |= harm.RunsCode
		}
	}
	return found
}

// jqNames returns the names of the functions, variables and keywords in a filter.
func jqNames(filter string) (names []string) {
	code := jqCode(filter)
	for i := 0; i < len(code); i++ {
		name := code[i : len(code)-len(strings.TrimLeftFunc(code[i:], isWordCharacter))]
		if isField := i > 0 && code[i-1] == '.' && (i == 1 || code[i-2] != '.'); name != "" && !isField {
			names = append(names, name)
		}
		i += len(name)
	}
	return names
}

// jqCode returns a filter without the text of its strings, but with what they interpolate.
// It returns one that has a comment whole, since versions of jq disagree about where that ends.
func jqCode(filter string) string {
	var code []byte
	var open []bool // for each open parenthesis, whether it began in a string
	inString := false
	for i := 0; i < len(filter); i++ {
		switch c := filter[i]; {
		case c == '"':
			inString, code = !inString, append(code, ' ')
		case inString && strings.HasPrefix(filter[i:], `\(`):
			inString, open = false, append(open, true)
			i++
		case inString && c == '\\':
			i++
		case inString:
		case c == '#':
			return filter
		case c == '(':
			open, code = append(open, false), append(code, c)
		case c == ')' && len(open) > 0:
			inString, open, code = open[len(open)-1], open[:len(open)-1], append(code, c)
		default:
			code = append(code, c)
		}
	}
	return string(code)
}
