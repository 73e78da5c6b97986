package compat

import (
	"fmt"
	"maps"
	"slices"
	"strings"
)

// facts says what holds of each subject, such as a flag, an argument or a route.
// A fact that starts with requires is a demand on the caller. Any other is a promise.
type facts map[string][]string

const requires = "requires "

func (f facts) add(subject string, more ...string) { f[subject] = append(f[subject], more...) }

// breaks lists the subjects and promises that are lost in now, and its new demands.
func (f facts) breaks(now facts) (found []string) {
	for _, subject := range slices.Sorted(maps.Keys(f)) {
		current, kept := now[subject]
		if !kept {
			found = append(found, subject+": removed")
			continue
		}
		for _, fact := range f[subject] {
			if !strings.HasPrefix(fact, requires) && !slices.Contains(current, fact) {
				found = append(found, subject+": no longer "+fact)
			}
		}
		for _, fact := range current {
			if strings.HasPrefix(fact, requires) && !slices.Contains(f[subject], fact) {
				found = append(found, subject+": now "+fact)
			}
		}
	}
	return found
}

// String gives each subject a line, which parseFacts reads back.
func (f facts) String() string {
	var text strings.Builder
	for _, subject := range slices.Sorted(maps.Keys(f)) {
		fmt.Fprintln(&text, strings.Join(append([]string{subject}, f[subject]...), "; "))
	}
	return text.String()
}

func parseFacts(text string) facts {
	f := facts{}
	for line := range strings.Lines(text) {
		parts := strings.Split(strings.TrimSpace(line), "; ")
		f.add(parts[0], parts[1:]...)
	}
	return f
}
