package programs

import (
	"strings"
	"sync"

	"overslash/permissions/harm"
	"overslash/permissions/shell"
)

// variables returns the entries of a list in table/variables.txt: each is a pattern.
func variables(list string) (patterns []string) {
	for line := range strings.Lines(index()[list][0].body) {
		if words := strings.Fields(line); len(words) > 0 && words[0] != "#" {
			patterns = append(patterns, words...)
		}
	}
	return patterns
}

var (
	harmless = sync.OnceValue(func() []string { return variables("$harmless") })
	steering = sync.OnceValue(func() []string { return variables("$steering") })
)

// HarmlessExport reports whether NAME=value may be put in a command's environment with no rule.
// value is a template.
func HarmlessExport(name, value string) bool {
	// Some programs take a value with a slash for a file, and some pass a value on to a shell.
	plain := !strings.HasPrefix(value, "/") && !strings.Contains(value, "..") && shell.Known(value) &&
		!strings.ContainsAny(value, " \t\n$`;&|<>()'\"\\")
	return plain && isIdentifier(name) && matches(harmless(), name+"="+value)
}

// SteersPrograms reports whether setting a variable that is already in the environment changes what
// the shell or other programs run, or where they connect.
func SteersPrograms(name string) bool { return !shell.Known(name) || matches(steering(), name) }

func isIdentifier(name string) bool {
	return name != "" && !isDigit(name[0]) && !strings.ContainsFunc(name, func(r rune) bool { return !isWordCharacter(r) })
}

func isWordCharacter(r rune) bool {
	return r == '_' || 'a' <= r && r <= 'z' || 'A' <= r && r <= 'Z' || '0' <= r && r <= '9'
}

// variableHarm is that of setting a variable of the shell. A name with a subscript is evaluated.
func variableHarm(name string) harm.Set {
	if !isIdentifier(name) || SteersPrograms(name) {
		return harm.RunsCode
	}
	return 0
}

// assignmentHarm is that of putting NAME=value, or NAME as it stands, in the environment.
func assignmentHarm(text string) harm.Set {
	name, value, assigns := strings.Cut(text, "=")
	if assigns && HarmlessExport(name, value) {
		return 0
	}
	return harm.Unknown | variableHarm(name)
}
