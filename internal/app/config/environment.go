package config

import (
	"fmt"
	"os"
	"path/filepath"
	"regexp"
	"strings"
)

// Environment is what a config's ~ and ${VAR} refer to.
type Environment struct {
	Lookup   func(name string) (string, bool)
	UserHome string
	// Dir is the process's working directory.
	Dir string
}

// OSEnvironment returns this process's environment. What it cannot learn is left
// empty, and is reported by whatever needs it.
func OSEnvironment() Environment {
	env := Environment{Lookup: os.LookupEnv}
	env.UserHome, _ = os.UserHomeDir()
	env.Dir, _ = os.Getwd()
	return env
}

// reference matches ${NAME}, ${env:NAME} and ${NAME:-default}, and $${, which is
// a plain ${.
var reference = regexp.MustCompile(`\$\$\{|\$\{(?:env:)?([A-Za-z_]\w*)(:-[^}]*)?\}`)

// expand replaces a leading ~ and each variable. It also returns the variables'
// values, which may be secrets.
func (e Environment) expand(text string) (expanded string, used []string, err error) {
	expanded = reference.ReplaceAllStringFunc(e.ExpandHome(text), func(match string) string {
		parts := reference.FindStringSubmatch(match)
		name, fallback := parts[1], parts[2]
		if name == "" {
			return "${"
		}
		content, set := e.Lookup(name)
		switch {
		case content == "" && fallback != "":
			return strings.TrimPrefix(fallback, ":-")
		case !set:
			err = fmt.Errorf("the variable %s is not set. Set it where overslash starts, or write ${%[1]s:-default}", name)
		case name != "HOME" && name != "PWD" && name != "PATH":
			used = append(used, content)
		}
		return content
	})
	return expanded, used, err
}

// ExpandHome replaces a leading ~ with the user's home.
func (e Environment) ExpandHome(text string) string {
	if e.UserHome != "" && (text == "~" || strings.HasPrefix(text, "~/")) {
		return e.UserHome + text[1:]
	}
	return text
}

// workingDir returns the folder that an upstream starts in. With none written it
// is the user's home, which unlike our own is the same on every node.
func (e Environment) workingDir(written string) string {
	switch {
	case filepath.IsAbs(written):
		return written
	case written != "":
		return filepath.Join(e.Dir, written)
	}
	if info, err := os.Stat(e.UserHome); err == nil && info.IsDir() {
		return e.UserHome
	}
	return string(filepath.Separator)
}
