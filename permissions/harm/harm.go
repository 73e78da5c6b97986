// Package harm names the kinds of harm that a call can do. They are finer than the three risks,
// and decide which rules are recommended, and how far a remembered rule reaches.
package harm

import (
	"fmt"
	"strings"
)

// Set is any number of kinds of harm. The empty set means that nobody has judged the call.
type Set uint32

// The kinds. The project is the repository that the call works in.
const (
	// Syntax does nothing by itself, as cd and true do not.
	Syntax Set = 1 << iota
	// Reads changes nothing, and connects to nothing but the service that is called.
	Reads
	// ReadsElsewhere reads files outside the project.
	ReadsElsewhere
	// Fetches reads from another machine, as git fetch and gh pr view do.
	Fetches
	// Changes edits or adds to the project, or to what the service keeps, in a way that can be undone.
	Changes
	// Builds runs the project's own code: its build, its tests or its scripts.
	Builds
	// Scratch changes files in a folder for temporary ones.
	Scratch
	// ChangesElsewhere changes files outside the project, or the machine itself.
	ChangesElsewhere
	// Replies writes in the review threads of a pull request that is already open.
	Replies
	// HidesPaths works on files that are named only once it runs, as cat "$f" does.
	HidesPaths
	// Unknown is a program, an option or a tool that we know nothing of.
	Unknown
	// Credentials reads or changes a password, a token or a private key.
	Credentials
	// Controls changes the settings or the hooks of an agent, of git or of the shell.
	Controls
	// RunsCode runs code that the call itself gives or downloads, as python -c and npx do.
	RunsCode
	// Publishes shows something to other people, or changes what they rely on: a push, a message, a payment.
	Publishes
	// Destroys deletes or overwrites what may not come back.
	Destroys
)

// All has every kind.
const All Set = 1<<len(kinds) - 1

// kinds has the stored name and the plain words of each, in the order of the constants.
var kinds = [...]struct{ name, words string }{
	{"syntax", ""},
	{"reads", "reads"},
	{"reads_elsewhere", "reads outside the project"},
	{"fetches", "reads from the network"},
	{"changes", "makes changes"},
	{"builds", "runs the project's own code"},
	{"scratch", "writes temporary files"},
	{"changes_elsewhere", "makes changes outside the project"},
	{"replies", "replies in a code review"},
	{"hides_paths", "uses files that are named only when it runs"},
	{"unknown", "does something that the gateway does not know"},
	{"credentials", "touches credentials"},
	{"controls", "changes the settings or hooks of git or an agent"},
	{"runs_code", "runs arbitrary code"},
	{"publishes", "publishes"},
	{"destroys", "destroys"},
}

// Has reports whether s has any of the given kinds.
func (s Set) Has(given Set) bool { return s&given != 0 }

// Within reports whether s has no kind that limit lacks.
func (s Set) Within(limit Set) bool { return s&^limit == 0 }

// Phrases has the plain words for each kind, such as "makes changes".
func (s Set) Phrases() (all []string) {
	for i, kind := range kinds {
		if s.Has(1<<i) && kind.words != "" {
			all = append(all, kind.words)
		}
	}
	return all
}

// Words says what a call does, such as "reads from the network and makes changes".
func (s Set) Words() string {
	all := s.Phrases()
	if last := len(all) - 1; last > 0 {
		return strings.Join(all[:last], ", ") + " and " + all[last]
	}
	return strings.Join(all, "")
}

// String returns the names of the kinds, with commas between them.
func (s Set) String() string {
	var names []string
	for i, kind := range kinds {
		if s.Has(1 << i) {
			names = append(names, kind.name)
		}
	}
	return strings.Join(names, ",")
}

// Parse reads what String writes.
func Parse(text string) (s Set, err error) {
	for name := range strings.FieldsFuncSeq(text, func(r rune) bool { return r == ',' || r == ' ' }) {
		kind := named(name)
		if kind == 0 {
			return 0, fmt.Errorf("%q is no kind of harm: use %s", name, ^Set(0))
		}
		s |= kind
	}
	return s, nil
}

func named(name string) Set {
	for i, kind := range kinds {
		if kind.name == name {
			return 1 << i
		}
	}
	return 0
}

// MarshalText implements encoding.TextMarshaler.
func (s Set) MarshalText() ([]byte, error) { return []byte(s.String()), nil }

// UnmarshalText implements encoding.TextUnmarshaler.
func (s *Set) UnmarshalText(text []byte) (err error) {
	*s, err = Parse(string(text))
	return err
}
