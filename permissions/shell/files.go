package shell

import (
	"slices"
	"strings"
)

// Reach is how much a command does to what is inside a folder that it names.
type Reach int

// The reaches, least first.
const (
	// Itself leaves it alone, as far as we know.
	Itself Reach = iota
	// Into may read or change it, as a search does.
	Into
	// Whole moves or deletes it.
	Whole
)

// File is a file or a folder that a step may name.
type File struct {
	// Path is a template, relative to one of Dirs unless it starts with a slash.
	Path  string
	Dirs  []string
	Reach Reach
	// Changes is set if the step is known to write or delete it.
	Changes bool
	// Unsure is set on what may be mere text.
	Unsure bool
	// Implied is set on the folder that a command runs in.
	Implied bool
}

// filesOf returns what a command may name. Any argument of a program that we do not
// know could be a file.
func (p program) filesOf(in invocation, args []Arg) (files []File) {
	add := func(f File) {
		f.Dirs, f.Unsure = in.dirs, f.Unsure || in.unsure
		files = append(files, f)
	}
	if strings.Contains(in.words[0], "/") {
		add(File{Path: in.words[0]})
	}
	if p.noFiles {
		return files
	}
	given := func(options names) bool {
		return slices.ContainsFunc(args, func(a Arg) bool { return slices.ContainsFunc(a.Names, options.has) })
	}
	reach, changes := p.reach, p.changes || given(p.changesWith)
	if given(p.recursive) {
		reach = Into
	}
	// The pattern is the first operand. After an option that we do not know, it may be the next.
	awaitsPattern, mayBePast := (p.patternFirst || p.scriptFirst) && !given("-e --regexp --expression -f --file --files"), false
	var named []string
	for i, arg := range args {
		switch isOperand := arg.Role == Operand || arg.Role == MaybeValue; {
		case arg.word <= p.from && isOperand, arg.Role == Value && p.text.has(arg.Of) && !strings.Contains(arg.Text, AnyWords):
			continue
		case isOperand && awaitsPattern:
			mayBeFile := mayBePast || p.scriptFirst || strings.ContainsAny(arg.Text, AnyWords+AnyName)
			if awaitsPattern, mayBePast = arg.Role == MaybeValue, true; !mayBeFile {
				continue
			}
			add(File{Path: arg.Text, Reach: reach, Changes: changes, Unsure: true})
		case arg.Role == Value && p.globs.has(arg.Of):
			negated := i > 1 && (args[i-2].Text == "!" || args[i-2].Text == "-not")
			for _, name := range Glob(arg.Text) {
				if !strings.HasPrefix(name, "!") && !negated {
					add(File{Path: name})
				}
			}
			continue
		case arg.Role == Value:
			add(File{Path: arg.Text})
		case isOperand && p.destination && i == len(args)-1 && !given("-t --target-directory"):
			add(File{Path: arg.Text, Changes: true})
			for _, source := range named { // it may be a folder that they go into
				add(File{Path: arg.Text + "/" + source[strings.LastIndex(source, "/")+1:], Reach: Into, Changes: true, Unsure: true})
			}
		case isOperand:
			if arg.Role == Operand || p.destination {
				named = append(named, arg.Text)
			}
			add(File{Path: arg.Text, Reach: reach, Changes: changes})
		}
		for _, piece := range piecesOf(arg) {
			add(File{Path: piece, Unsure: true})
		}
	}
	if len(named) > 0 || reach == Whole {
		reach = Itself
	}
	if !p.ignoresCwd {
		add(File{Path: ".", Reach: reach, Implied: true})
	}
	return files
}

// piecesOf returns the parts of an argument that may be files of their own, as in
// if=a.img, HEAD:.env, @body.json, -o/tmp/a or open("a.txt").
func piecesOf(arg Arg) (pieces []string) {
	text := arg.Text
	if arg.Role == Option {
		if len(text) <= 2 || text[1] == '-' {
			return nil
		}
		text = "-" + text[1:2] + " " + text[2:]
	}
	if !strings.ContainsAny(text, separators) {
		return nil
	}
	if _, value, found := strings.Cut(text, "="); found && strings.ContainsAny(value, separators) && strings.HasPrefix(value, "/") {
		pieces = append(pieces, value)
	}
	for piece := range strings.FieldsFuncSeq(text, func(r rune) bool { return strings.ContainsRune(separators, r) }) {
		if strings.ContainsAny(piece, "/.") && strings.Trim(piece, "/.") != "" || !Known(piece) {
			pieces = append(pieces, piece)
		}
	}
	return pieces
}

const separators = " \t\n'\"`=:@,;()<>|&"
