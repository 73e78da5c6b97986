package programs

import (
	"strings"

	"overslash/permissions/harm"
	"overslash/permissions/shell"
)

// awkHarm returns what an awk program may do besides reading its input and printing.
func awkHarm(program string) (found harm.Set) {
	if !shell.Known(program) {
		return harm.RunsCode
	}
	code := awkCode(program)
	if strings.Contains(code, "ENVIRON") {
		found |= harm.Credentials
	}
	// ARGV chooses the files that are read, and gawk's SYMTAB reaches any variable by its name.
	for _, name := range []string{"system", "getline", "ARGV", "SYMTAB", "extension", "@"} {
		if strings.Contains(code, name) {
			found |= harm.RunsCode
		}
	}
	if strings.Contains(strings.ReplaceAll(code, "||", ""), "|") || awkRedirects(code, code != program) {
		found |= harm.RunsCode
	}
	return found
}

// awkRedirects reports whether a print is followed by a > outside parentheses.
// Unless the strings are gone from the code, any > after a print counts.
func awkRedirects(code string, stringsGone bool) bool {
	_, rest, _ := strings.Cut(code, "print")
	if !stringsGone && strings.ContainsAny(code, `"/#`) {
		return strings.Contains(rest, ">")
	}
	printing, depth := true, 0
	for i := range len(rest) {
		switch c := rest[i]; {
		case strings.HasPrefix(rest[i:], "print") && !printing:
			printing, depth = true, 0
		case c == '(':
			depth++
		case c == ')':
			depth--
		case c == ';' || c == '}':
			printing = false
		case c == '>' && printing && depth <= 0:
			return true
		}
	}
	return false
}

// awkCode returns a program with a 0 for each string and regular expression, and without its comments.
// Where awks may disagree about which is which, it returns the program whole.
func awkCode(program string) string {
	var code []byte
	for i := 0; i < len(program); i++ {
		c := program[i]
		literal := c == '"'
		if c == '/' {
			var sure bool
			if literal, sure = awkExpectsOperand(string(code[max(0, len(code)-64):])); !sure {
				return program
			}
		}
		switch {
		case literal:
			length := awkLiteral(program[i:])
			if length == 0 {
				return program
			}
			code, i = append(code, " 0 "...), i+length-1
		case c == '#':
			comment, _, _ := strings.Cut(program[i:], "\n")
			i += len(comment) - 1
		case c == '\\':
			return program
		default:
			code = append(code, c)
		}
	}
	return string(code)
}

// awkExpectsOperand reports whether a slash after this code begins a regular expression, and does not divide.
func awkExpectsOperand(before string) (expects, sure bool) {
	if before == "" {
		return true, true
	}
	if before = strings.TrimRight(before, " \t"); before == "" {
		return false, false
	}
	word := before[len(strings.TrimRightFunc(before, isWordCharacter)):]
	switch last := before[len(before)-1]; {
	case word != "":
		return false, !among("print printf return case in do else exit length getline delete", strings.TrimLeft(word, digits))
	case last == ']':
		return false, true
	default:
		return true, strings.IndexByte("\n{};(,!~&|=", last) >= 0
	}
}

// awkLiteral returns the length of the string or regular expression that text starts with, or 0 if that is in doubt.
func awkLiteral(text string) int {
	for i := 1; i < len(text) && text[i] != '\n'; i++ {
		switch c := text[i]; {
		case c == '\\':
			i++
		case c == text[0]:
			return i + 1
		case c == '[' && text[0] == '/': // only some awks let a slash stand in brackets
			s := sedReader{rest: text[i+1:]}
			if !s.bracket() {
				return 0
			}
			inside := text[i : len(text)-len(s.rest)]
			if strings.Contains(inside, "/") || strings.Contains(inside, `\]`) {
				return 0
			}
			i += len(inside) - 1
		}
	}
	return 0
}
