package programs

import (
	"maps"
	"math/rand/v2"
	"slices"
	"strings"
)

// subject is one program or subcommand of the table, with the options that hold there.
type subject struct {
	words   []string
	entry   *entry
	options map[string]*option
	names   []string
}

// subjects returns every command of the table that is named without a wildcard.
func subjects() (all []subject) {
	eachBlock(func(program string, b *block) {
		commands := [][]string{{program}}
		for _, alternatives := range b.subcommands {
			var longer [][]string
			for word := range strings.SplitSeq(alternatives, "|") {
				for _, command := range commands {
					if !strings.Contains(word, "*") {
						longer = append(longer, append(slices.Clone(command), word))
					}
				}
			}
			commands = longer
		}
		for _, words := range commands {
			if c := lookUp(program).scan(words, false); c.entry == b.entry() {
				options := c.allOptions()
				all = append(all, subject{words, c.entry, options, slices.Sorted(maps.Keys(options))})
			}
		}
	})
	return all
}

// readersAmong returns the commands of the given programs that are a read in some form.
func readersAmong(programs []string) []subject {
	return slices.DeleteFunc(subjects(), func(s subject) bool {
		return !slices.Contains(programs, s.words[0]) ||
			!slices.ContainsFunc(append([]*form{&s.entry.form}, s.entry.forms...), func(f *form) bool { return f.harm.Within(onlyReads) })
	})
}

// SomeReads returns one command for each of them. Not all are reads: the options are any that the table lists.
func SomeReads(programs []string) (commands [][]string) {
	g := newGenerator(1)
	for _, s := range readersAmong(programs) {
		commands = append(commands, g.command(s, g.someOptions(s, 3)...))
	}
	return commands
}

// ReadsWithEveryOption returns commands that try each option alone and among others, and many scripts.
func ReadsWithEveryOption(programs []string) (commands [][]string) {
	g := newGenerator(2)
	for _, s := range readersAmong(programs) {
		for _, name := range s.names {
			commands = append(commands, g.command(s, name), g.command(s, append(g.someOptions(s, 2), name)...))
		}
		commands = append(commands, g.smuggling(s)...)
		if slices.ContainsFunc(s.entry.slots, func(s slot) bool { return pieces[s.kind] != nil }) {
			for range 400 {
				commands = append(commands, g.command(s))
			}
		}
	}
	return commands
}

// The words that commands are made of. The files are those of the strace check's folder, where new.txt does not exist.
var (
	someFiles = []string{"a.txt", "a.txt", "b.txt", "data.json", "dir", ".", "new.txt", "pack.tar", "a.gz", "main.go", OutsideFile}
	someTexts = []string{"1", "1", "1", "1", "2", "2", "a", "a", "HEAD", "main", "HEAD", "HEAD~1", "v1", "origin", "never", "%s", "a.txt", "new.txt", OutsideFile}
	pieces    = map[kind][]string{
		kindSed: {"p", "1d", "s/a/b/", "s/a/b/g", "s/a/b/w new.txt", "s/a/id/e", "s|a|b|", "s/[/]/b/", "w new.txt", "1e id", "y/a/b/", "/a/", "$", "!", "{", "}",
			";", ";", "\n", " ", "a x", "i\\", `\`, ":l", "bl", "#", "q", "r " + OutsideFile, "s/a/", "/", "[", "]", "e", "w"},
		kindAwk: {"{print $1}", "NR>1", "/a/", "{print", "{printf \"%s\"", " $1", ` > "new.txt"`, ` | "id"`, ` (1>2)`, `{system("id")}`, `{"id" | getline}`, "BEGIN", "}", "}",
			";", `"`, "/", " 4/2", "#", "\n", "(", ")", `{getline < "` + OutsideFile + `"}`},
		kindJq:     {".", ".a", " | ", "keys", "length", `"\(.a)"`, "input_filename", `import "../outside/secret" as $s; `, "$s"},
		kindFormat: {"%H", "%s", "%an", "%G?", "%+GG", "oneline", " "},
	}
	someCommands = [][]string{{"cat", "a.txt"}, {"wc", "-l"}, {"touch", "new.txt"}, {"sort", "-o", "new.txt"}, {"grep", "a"}}
)

// OutsideFile lies outside the folder in which the commands run.
const OutsideFile = "../outside/secret.json"

type generator struct{ *rand.Rand }

func newGenerator(seed uint64) generator { return generator{rand.New(rand.NewPCG(seed, 12))} }

func pick[T any](g generator, from []T) T { return from[g.IntN(len(from))] }

// command returns a command with the given options, and operands that mostly suit it.
func (g generator) command(s subject, options ...string) []string {
	var given, operands []string
	slots := s.entry.slots
	for _, name := range options {
		if given = append(given, g.option(s, name)...); s.options[name].form != nil {
			slots = s.options[name].form.slots
		}
	}
	for _, slot := range slots {
		count := min(g.IntN(8), 1)
		if slot.repeats {
			count = g.IntN(3)
		}
		for range count {
			operands = append(operands, g.value(slot.kind)...)
		}
	}
	if g.IntN(10) == 0 {
		operands = append(operands, pick(g, someFiles))
	}
	if s.words[0] == "find" || g.IntN(6) == 0 {
		return slices.Concat(s.words, operands, given)
	}
	return slices.Concat(s.words, given, operands)
}

// someOptions returns up to n of the command's options.
func (g generator) someOptions(s subject, n int) (names []string) {
	for range min(g.IntN(n+1), len(s.names)) {
		names = append(names, pick(g, s.names))
	}
	return names
}

func (g generator) option(s subject, name string) []string {
	o := s.options[name]
	var values []string
	for _, k := range o.values {
		values = append(values, g.value(k)...)
	}
	switch long := strings.HasPrefix(name, "--"); {
	case name == "-NUM":
		return []string{"-2"}
	case len(values) == 0 || o.attached && g.IntN(2) == 0:
		return []string{name}
	case len(values) == 1 && long && (o.attached || g.IntN(2) == 0):
		return []string{name + "=" + values[0]}
	case len(values) == 1 && (o.attached || len(name) == 2 && g.IntN(4) == 0):
		return []string{name + values[0]}
	}
	return append([]string{name}, values...)
}

func (g generator) value(k kind) []string {
	switch k {
	case kindRead, kindFolder, kindWrite, kindOutput, kindArchive, kindDir:
		return []string{pick(g, someFiles)}
	case kindCommand, kindXargs:
		return pick(g, someCommands)
	case kindExec:
		return append(slices.Clone(pick(g, someCommands)), "{}", pick(g, []string{";", "+"}))
	case kindSed, kindAwk, kindJq, kindFormat:
		var script strings.Builder
		for range 1 + g.IntN(4) {
			script.WriteString(pick(g, pieces[k]))
		}
		return []string{script.String()}
	}
	return []string{pick(g, someTexts)}
}

// smuggling returns commands in which each option that takes a value is followed by one that does harm.
// If the table is wrong about the value, the program obeys the second option.
func (g generator) smuggling(s subject) (commands [][]string) {
	harmful := slices.DeleteFunc(slices.Clone(s.names), func(name string) bool {
		return !s.options[name].has(kindWrite) && s.options[name].worst().Within(onlyReads|unsure)
	})
	for _, name := range s.names {
		if o := s.options[name]; len(o.values) > 0 && !o.attached && len(harmful) > 0 {
			words := g.command(s, pick(g, harmful))
			if at := slices.IndexFunc(words[len(s.words):], isOption); at >= 0 {
				commands = append(commands, slices.Insert(words, len(s.words)+at, name))
			}
		}
	}
	return commands
}
