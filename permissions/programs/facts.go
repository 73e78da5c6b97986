package programs

import (
	"path"
	"slices"
	"strings"

	"overslash/internal/base/credential"
	"overslash/permissions/harm"
	"overslash/permissions/shell"
)

// IsEveryday reports whether a variable is in most environments, and holds no secret.
func IsEveryday(variable string) bool {
	return slices.Contains(everyday, variable) || HarmlessExport(variable, "1")
}

var everyday = strings.Fields("HOME HOSTNAME LINENO OLDPWD OSTYPE PATH PIPESTATUS PWD RANDOM SECONDS SHELL TMPDIR USER pipestatus")

// HoldsSecret reports whether a variable is named like one that does.
func HoldsSecret(variable string) bool {
	endsIn := func(ending string) bool { return strings.HasSuffix(variable, ending) }
	return credential.Named(variable) || slices.ContainsFunc([]string{"_KEY", "_PAT", "_PWD", "_DSN", "DATABASE_URL"}, endsIn)
}

// ListsNames reports whether the read with this stem shows no file's contents.
func ListsNames(stem string) bool {
	return slices.Contains([]string{"du", "git check-ignore", "ls", "stat", "tree"}, stem)
}

// takesStatements are the programs in whose input a word such as DROP or rm means what it says.
var takesStatements = strings.Fields("bash duckdb mariadb mongosh mysql psql redis-cli sh sqlite3 ssh zsh")

// FedHarm is that of the text that a command is given to run, as psql is by a here-document or an echo.
// before is the command that may fill its pipe.
func FedHarm(own, before shell.Source) (does harm.Set) {
	if !slices.ContainsFunc(own.Words, func(w shell.Word) bool { return slices.Contains(takesStatements, path.Base(w.Template)) }) {
		return 0
	}
	fed := own.Inputs
	if own.Piped && len(before.Words) > 0 {
		fed = slices.Concat(fed, before.Inputs)
		if slices.Contains([]string{"echo", "printf"}, before.Words[0].Template) {
			fed = append(fed, before.Words[1:]...)
		}
	}
	for _, text := range fed {
		does |= InputHarm(text.Template)
	}
	return does
}
