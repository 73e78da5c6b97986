package programs

import (
	"embed"
	"path"
	"slices"
	"strings"
	"sync"

	"overslash/permissions/harm"
)

//go:embed table/*.txt
var files embed.FS

// block is the text of one entry, under one of its names.
type block struct {
	// subcommands has, for each word after the program, the patterns that it may match, joined by |.
	subcommands []string
	head, body  string

	once   sync.Once
	parsed *entry
	err    error
}

// program is the blocks of one program and of its subcommands, in the table's order.
type program []*block

// index finds where each program's blocks are, and parses none of them.
var index = sync.OnceValue(func() map[string]program {
	all := make(map[string]program, 1024)
	names, _ := files.ReadDir("table") // the compiler has checked that the files are there
	for _, name := range names {
		text, _ := files.ReadFile("table/" + name.Name())
		for rest := string(text); rest != ""; {
			var header, body string
			if header, body, rest = cutBlock(rest); header != "" && header[0] != '#' {
				addBlocks(all, header, body)
			}
		}
	}
	return all
})

// cutBlock returns the first line of text, the indented lines under it, and the rest.
func cutBlock(text string) (header, body, rest string) {
	header, text, _ = strings.Cut(text, "\n")
	for rest = text; strings.HasPrefix(rest, " "); {
		_, rest, _ = strings.Cut(rest, "\n")
	}
	return strings.TrimSpace(header), text[:len(text)-len(rest)], rest
}

func addBlocks(all map[string]program, header, body string) {
	names, head, _ := strings.Cut(strings.TrimSuffix(header, ":"), ": ")
	for name := range strings.SplitSeq(names, ", ") {
		words := strings.Split(name, " ")
		b := &block{subcommands: words[1:], head: head, body: body}
		for program := range strings.SplitSeq(words[0], "|") {
			all[program] = append(all[program], b)
		}
	}
}

// entry returns the parsed block. One that does not parse, which a test rules out, may do anything.
func (b *block) entry() *entry {
	b.once.Do(func() {
		if b.parsed, b.err = parseEntry(b.head, b.body); b.err != nil {
			b.parsed = &entry{form: form{harm: anything}}
		}
	})
	return b.parsed
}

// lookUp returns nil for a program that is not in the table.
func lookUp(name string) program {
	if plain := strings.TrimRight(name, "0123456789."); plain == "python" || plain == "pip" {
		name = plain
	}
	if p := index()[name]; !strings.ContainsAny(name, "@$") && p.find(nil) != nil {
		return p
	}
	return nil
}

// group is the entry of a command that the table knows only by its subcommands.
var group = &entry{form: form{harm: harm.Unknown}}

// about is the entry of a command that ends in --help or --version.
var about = &entry{form: form{harm: harm.Reads}}

// find returns the first entry for the given subcommands, or nil.
func (p program) find(subcommands []string) *entry {
	for _, b := range p {
		if len(b.subcommands) == len(subcommands) && b.startsWith(subcommands) {
			return b.entry()
		}
	}
	if p.continues(subcommands) {
		return group
	}
	return nil
}

// continues reports whether a further subcommand may follow the given ones.
func (p program) continues(subcommands []string) bool {
	return slices.ContainsFunc(p, func(b *block) bool {
		return len(b.subcommands) > len(subcommands) && b.subcommands[len(subcommands)][0] != '-' && b.startsWith(subcommands)
	})
}

func (b *block) startsWith(subcommands []string) bool {
	for i, word := range subcommands {
		if patterns := b.subcommands[i]; isOption(word) != isOption(patterns) || !matches(strings.Split(patterns, "|"), word) {
			return false
		}
	}
	return true
}

// matches reports whether a word matches any of the patterns, in which * also matches a slash.
func matches(patterns []string, word string) bool {
	word = strings.ReplaceAll(word, "/", "\x00")
	return slices.ContainsFunc(patterns, func(pattern string) bool {
		matched, _ := path.Match(strings.ReplaceAll(pattern, "/", "\x00"), word) // a test checks the patterns
		return matched
	})
}

func isOption(word string) bool { return len(word) > 1 && word[0] == '-' }
