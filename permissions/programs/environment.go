package programs

import (
	"slices"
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

// SearchesProject reports whether NAME=value only makes a runtime look for modules under the folder
// that it runs in, as PYTHONPATH=src does. Any program may then run the project's own code.
func SearchesProject(name, value string) bool {
	return among("PYTHONPATH MYPYPATH NODE_PATH RUBYLIB", name) && !slices.ContainsFunc(strings.Split(value, ":"), func(folder string) bool {
		return strings.HasPrefix(folder, "/") || strings.Contains(folder, "..") ||
			strings.ContainsFunc(folder, func(r rune) bool { return !isWordCharacter(r) && !strings.ContainsRune("./-", r) })
	})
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
	switch {
	case assigns && HarmlessExport(name, value):
		return 0
	case assigns && SearchesProject(name, value):
		return harm.Builds
	}
	return harm.Unknown | variableHarm(name)
}
