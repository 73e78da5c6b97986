package programs

import (
	"maps"
	"path"
	"slices"
	"strings"
	"testing"
)

// eachBlock visits every entry of the table, under each of its programs.
func eachBlock(visit func(program string, b *block)) {
	for _, name := range slices.Sorted(maps.Keys(index())) {
		for _, b := range index()[name] {
			if !strings.ContainsAny(name, "@$") {
				visit(name, b)
			}
		}
	}
}

func TestEveryEntryIsWellFormed(t *testing.T) {
	seen := map[string]bool{}
	eachBlock(func(program string, b *block) {
		name := strings.Join(append([]string{program}, b.subcommands...), " ")
		e := b.entry()
		if b.err != nil {
			t.Errorf("%s: %v", name, b.err)
		}
		if seen[name] {
			t.Errorf("%s is listed twice", name)
		}
		seen[name] = true
		if lookUp(program) == nil {
			t.Errorf("%s: the program has no entry of its own", name)
		}
		globs := slices.Clone(b.subcommands)
		for _, p := range e.patterns {
			globs = append(globs, p.globs...)
		}
		for optionName, o := range e.options {
			globs = append(globs, o.except...)
			if len(o.except) > 0 && (o.harm == 0 || len(o.values) != 1) {
				t.Errorf("%s %s: an exception needs a harm and one value", name, optionName)
			}
		}
		checkGlobs(t, name, globs)
		for _, f := range append([]*form{&e.form}, e.forms...) {
			runs := slices.ContainsFunc(f.slots, func(s slot) bool {
				return slices.Contains([]kind{kindCommand, kindDashed, kindTool, kindModule, kindXargs}, s.kind)
			})
			if runs && !e.ordered {
				t.Errorf("%s runs a command, and so must be ordered", name)
			}
		}
	})
	var programs, subcommands, options int
	for _, s := range subjects() {
		if options += len(s.entry.options); len(s.words) == 1 {
			programs++
		} else {
			subcommands++
		}
	}
	t.Logf("%d programs, %d subcommands and %d options, counted under each of their names", programs, subcommands, options)
	checkGlobs(t, "variables", slices.Concat(harmless(), steering()))
}

func checkGlobs(t *testing.T, name string, globs []string) {
	t.Helper()
	for _, glob := range globs {
		if _, err := path.Match(glob, ""); err != nil {
			t.Errorf("%s: %s: %v", name, glob, err)
		}
	}
}

func TestBadEntryIsRefused(t *testing.T) {
	for _, bad := range []struct{ head, body, want string }{
		{"", "", "the harm is missing"},
		{"raeds", "", `"raeds" is no kind of harm`},
		{"reads file*", "", `"file" is no kind of argument`},
		{"reads", "  -o=file", `"file" is no kind of argument`},
		{"reads", "  -a b", `"b" is no option`},
		{"reads", "  is odd", `"odd" is no trait`},
		{"reads", "  use @nothing", `"@nothing" is not defined`},
		{"reads", "  with -a", "the harm is missing"},
	} {
		if _, err := parseEntry(bad.head, bad.body); err == nil || !strings.Contains(err.Error(), bad.want) {
			t.Errorf("%q %q: got %v, want %s", bad.head, bad.body, err, bad.want)
		}
	}
}
