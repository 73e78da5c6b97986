// Package programs says what well-known shell commands do. The facts are data, in the files under
// table/, whose format docs/shell.md describes. What is not in the table is never a read.
package programs

import (
	"path"
	"slices"
	"strings"

	"overslash/permissions/harm"
	"overslash/permissions/shell"
)

// Command is what one simple command does.
type Command struct {
	// Harm is never empty. Syntax stands alone, and Reads has no company but Unknown.
	Harm harm.Set
	// Reads and Writes are templates of the paths that it reads, and that it writes or deletes,
	// relative to the shell's folder. "." stands for a command that works on its own folder.
	Reads, Writes []string
	// Discards are words that it takes for a branch, unless they name a path: then it destroys the changes there.
	Discards []string
	// Start is the place of the command proper, after harmless wrappers such as timeout.
	Start int
	// Stem is the start of Plain that a rule "STEM *" would keep, or nil if no such rule is sensible.
	// Its last word may be cut short, and then ends in shell.AnyText.
	Stem []string
	// Plain is the words from Start, less the options before the end of the stem that only
	// choose a folder, turn off a pager or colour, or say what the others imply.
	Plain []string
}

const (
	// anything is the harm of a command that we cannot read at all.
	anything = harm.Unknown | harm.RunsCode
	// looking has the kinds that only a command whose every option is known can be held to.
	looking = harm.Syntax | harm.Reads | harm.Fetches
	// grave has the kinds that count even if they come from a mere guess at how a command is meant.
	grave = harm.Credentials | harm.Publishes | harm.Destroys
	// maxDepth bounds the commands that start one another.
	maxDepth = 8
	// guessDepth is how much of that a guess uses up, so that no guess holds another.
	guessDepth = maxDepth/2 + 1
	// maxWords bounds the words that are read. A longer command may do anything.
	maxWords = 2000
	// maxGuesses bounds the programs that are looked for in each command of a line that runs elsewhere.
	maxGuesses = 16
	// maxGroups bounds the words before a verb that comes last.
	maxGroups = 4
)

// Judge says what one simple command does. words are templates, the program first.
func Judge(words []string) Command {
	if len(words) == 0 {
		return Command{Harm: harm.Syntax}
	}
	c := judge(words[:min(len(words), maxWords)], 0)
	if len(words) > maxWords {
		c = Command{Harm: c.Harm | anything, Reads: c.Reads, Writes: c.Writes, Plain: words}
	}
	if len(c.Writes) > 0 && !c.Harm.Has(harm.Builds|harm.Destroys) {
		c.Harm |= harm.Changes
	}
	if len(c.Reads) > 0 {
		c.Harm |= harm.Reads
	}
	if c.Harm != harm.Syntax {
		c.Harm &^= harm.Syntax
	}
	if !c.Harm.Within(harm.Reads | harm.Unknown) {
		c.Harm &^= harm.Reads
	}
	c.Reads, c.Writes = distinct(c.Reads), distinct(c.Writes)
	c.Stem, c.Plain = slices.Clone(c.Stem), slices.Clone(c.Plain)
	if len(c.Stem) == 0 || !shell.Known(strings.TrimSuffix(strings.Join(c.Stem, " "), shell.AnyText)) {
		c.Stem = nil
	}
	return c
}

func judge(words []string, depth int) Command {
	if depth > maxDepth || !shell.Known(words[0]) {
		return Command{Harm: anything, Plain: words}
	}
	folder, name := path.Split(words[0])
	p := lookUp(name)
	switch installed := folder == "" || folder == "/bin/" || folder == "/usr/bin/"; {
	case installed && p == nil:
		return judgeUnknown(words)
	case installed:
		return p.judge(words, depth)
	}
	// A file that bears a known name, as .venv/bin/python does, may also do what that program does.
	c := Command{Stem: words[:1], Plain: words}
	if p != nil {
		if known := p.judge(words, depth); known.Start == 0 {
			c = known
		} else {
			c.include(known)
		}
	}
	if !c.Harm.Has(harm.Builds) { // or the table has said what its arguments are
		c.Harm |= argumentHarm(words[1:]...)
	}
	c.Harm |= harm.Builds | scriptHarm(words[0])
	c.Reads = append(c.Reads, words[0])
	return c
}

func (p program) judge(words []string, depth int) Command {
	first := p.scan(words, false)
	c := first.judge(depth)
	if first.entry.bsd {
		c.include(p.scan(words, true).judge(depth))
	}
	return c
}

// include adds what another command does.
func (c *Command) include(other Command) {
	c.Harm |= other.Harm
	c.Reads, c.Writes = append(c.Reads, other.Reads...), append(c.Writes, other.Writes...)
	c.Discards = append(c.Discards, other.Discards...)
}

func distinct(paths []string) (kept []string) {
	seen := make(map[string]bool, len(paths))
	for _, p := range paths {
		if !seen[p] {
			seen[p], kept = true, append(kept, p)
		}
	}
	return kept
}

// joined returns a path as it is seen from outside the folder dir.
func joined(dir, name string) string {
	switch {
	case dir == "" || strings.HasPrefix(name, "/") || startsUnknown(name):
		return name
	case name == "." || name == "":
		return dir
	}
	return strings.TrimSuffix(dir, "/") + "/" + name
}

// startsUnknown reports whether a template's word may begin with anything.
func startsUnknown(word string) bool {
	return strings.HasPrefix(word, shell.AnyText) || strings.HasPrefix(word, shell.AnyWords)
}
