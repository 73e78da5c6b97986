package shell

import (
	"maps"
	"slices"
	"strings"

	"mvdan.cc/sh/v3/syntax"
)

// Source is how a step is written, in enough detail to tell mere syntax from a command, and to
// look a command up. Deny rules do not go by it.
type Source struct {
	// Assignments come before the command, or are all that the step does.
	Assignments []Assignment
	// Words are the command's. A word that braces make several of has one for each.
	Words []Word
	// Readings are the templates of Words: with the values of the variables that are known:
	// once for each turn of a loop over such values, and otherwise once.
	Readings [][]string
	// Inputs are its here-documents and here-strings, each spelled as Text has it.
	Inputs []Word
	// Variables are those that it expands, and Inherited those among them that the line never sets.
	Variables, Inherited []string
	// NoCommand is set if it only sets or tests variables, as a loop's first line does.
	NoCommand bool
	// Piped is set if its input may come from another step, or from a file.
	Piped bool
}

// Word is a template, with its spelling in a permission key.
type Word struct{ Template, Spelling string }

// Assignment gives a variable a value, which is a template.
type Assignment struct {
	Name, Value, Spelling string
	// Exported is set if a program gets it.
	Exported bool
}

// maxTurns bounds the values of a loop that are each read.
const maxTurns = 32

// knownValues maps variables to the templates that they may have at a statement: one for a
// constant, and one for each turn of a loop.
type knownValues map[string][]string

// source fills in how a simple command is written.
func (l *lineReader) source(stmt *syntax.Stmt, call *syntax.CallExpr, inputs []word, at scope) Source {
	s := Source{NoCommand: len(call.Args) == 0, Piped: at.stdinPiped && len(inputs) == 0 || at.stdinFile}
	for _, a := range call.Assigns {
		s.Assignments = append(s.Assignments, l.assigned(a, !s.NoCommand, at))
	}
	for _, input := range inputs {
		s.Inputs = append(s.Inputs, Word{strings.Join(input.templates, " "), input.spelling})
	}
	l.noteVariables(&s, stmt)
	var templates []string
	for _, arg := range call.Args {
		w := l.variables.word(at.source, arg)
		for _, template := range w.templates {
			spelling := w.inFull
			if Known(template) {
				spelling = Quote(template)
			}
			s.Words, templates = append(s.Words, Word{template, spelling}), append(templates, template)
		}
	}
	if s.Readings = l.readings(call, s.Variables, at); s.Readings == nil {
		s.Readings = [][]string{templates}
	}
	return s
}

// readings returns a command's templates for each combination of the known variables that it uses.
func (l *lineReader) readings(call *syntax.CallExpr, used []string, at scope) (readings [][]string) {
	turns := []map[string]string{{}}
	for _, name := range used {
		if values := at.values[name]; len(values) > 0 && len(turns)*len(values) <= maxTurns {
			var longer []map[string]string
			for _, turn := range turns {
				for _, value := range values {
					turn[name] = value
					longer = append(longer, maps.Clone(turn))
				}
			}
			turns = longer
		}
	}
	for _, turn := range turns {
		if len(turn) == 0 {
			return nil
		}
		var templates []string
		v := l.variables
		v.values = turn
		for _, arg := range call.Args {
			templates = append(templates, v.word(at.source, arg).templates...)
		}
		readings = append(readings, templates)
	}
	return readings
}

func (l *lineReader) assigned(a *syntax.Assign, exported bool, at scope) Assignment {
	read := Assignment{Value: AnyText, Spelling: textOf(at.source, a), Exported: exported}
	if a.Name != nil {
		read.Name = a.Name.Value
	}
	if a.Value != nil && !a.Append {
		read.Value = l.variables.template(a.Value.Parts)
	} else if !a.Naked && a.Array == nil && !a.Append {
		read.Value = ""
	}
	return read
}

// clauseSource is source, for a clause that is no simple command.
func (l *lineReader) clauseSource(cmd syntax.Command, at scope) (s Source) {
	l.noteVariables(&s, cmd)
	switch cmd := cmd.(type) {
	case *syntax.TestClause, *syntax.ArithmCmd:
		s.NoCommand = true
	case *syntax.ForClause:
		s.NoCommand = true
		if loop, overWords := cmd.Loop.(*syntax.WordIter); overWords {
			s.Assignments = []Assignment{{Name: loop.Name.Value}}
			for _, value := range l.itemsOf(loop, at) {
				s.Assignments = append(s.Assignments, Assignment{Name: loop.Name.Value, Value: value})
			}
		}
	case *syntax.DeclClause:
		words := []string{cmd.Variant.Value}
		s.NoCommand = len(cmd.Args) > 0
		for _, a := range cmd.Args {
			if a.Name == nil { // an option
				s.NoCommand, words = false, append(words, l.variables.template(a.Value.Parts))
			}
			s.Assignments = append(s.Assignments, l.assigned(a, cmd.Variant.Value == "export", at))
		}
		if !s.NoCommand {
			s.Assignments, s.Readings = nil, [][]string{words}
		}
	}
	return s
}

func (l *lineReader) itemsOf(loop *syntax.WordIter, at scope) (templates []string) {
	for _, item := range loop.Items {
		templates = append(templates, l.variables.word(at.source, item).templates...)
	}
	return templates
}

// enterLoop returns the variables that are known in a loop's body.
func (l *lineReader) enterLoop(clause *syntax.ForClause, at scope) knownValues {
	if loop, overWords := clause.Loop.(*syntax.WordIter); overWords && !clause.Select {
		return l.knowing(at.values, loop.Name.Value, l.itemsOf(loop, at)...)
	}
	return at.values
}

// after returns the variables that are known once a statement has run, or has succeeded.
func (l *lineReader) after(stmt *syntax.Stmt, succeeded bool, known knownValues) knownValues {
	if stmt.Background || stmt.Negated || stmt.Coprocess || len(stmt.Redirs) > 0 {
		return known
	}
	switch cmd := stmt.Cmd.(type) {
	case *syntax.BinaryCmd:
		if cmd.Op == syntax.AndStmt {
			if known = l.after(cmd.X, succeeded, known); succeeded {
				known = l.after(cmd.Y, true, known)
			}
		}
	case *syntax.CallExpr:
		for _, a := range cmd.Assigns {
			if len(cmd.Args) == 0 && a.Index == nil && a.Value != nil && !a.Append {
				if value := l.variables.template(a.Value.Parts); Known(value) && !strings.Contains(value, "~") {
					known = l.knowing(known, a.Name.Value, value)
				}
			}
		}
	}
	return known
}

// knowing adds a variable's values, if nothing else sets it and each stays one word without quotes.
func (l *lineReader) knowing(known knownValues, name string, values ...string) knownValues {
	splits := func(v string) bool { return v == "" || strings.ContainsAny(v, " \t\n*?["+AnyText+AnyWords) }
	if l.sets[name] != 1 || l.sets["IFS"] > 0 || setByShell.has(name) || len(known) >= maxTurns || slices.ContainsFunc(values, splits) {
		return known
	}
	more := knownValues{name: values}
	maps.Copy(more, known)
	return more
}

// setByShell are the variables that change with no word of the line naming them.
const setByShell names = "_ BASH_REMATCH MAPFILE MATCH OLDPWD OPTARG PWD REPLY argv match reply"

// noteVariables adds those that a node expands, leaving out the statements inside it.
func (l *lineReader) noteVariables(s *Source, outer syntax.Node) {
	syntax.Walk(outer, func(node syntax.Node) bool {
		if p, expands := node.(*syntax.ParamExp); expands && p.Param != nil && !p.Length && syntax.ValidName(p.Param.Value) && !slices.Contains(s.Variables, p.Param.Value) {
			if s.Variables = append(s.Variables, p.Param.Value); l.sets[p.Param.Value] == 0 {
				s.Inherited = append(s.Inherited, p.Param.Value)
			}
		}
		_, inner := node.(*syntax.Stmt)
		return (node == outer || !inner) && len(s.Variables) <= MaxSteps
	})
}

// setsVariables are the builtins that set those that their arguments name.
const setsVariables names = "getopts mapfile print printf read readarray unset vared wait"

// SetsVariables reports whether a builtin may set the variables that its arguments name.
func SetsVariables(builtin string) bool { return setsVariables.has(builtin) }

// countSets adds how many places in a line may set each variable.
func (l *lineReader) countSets(file *syntax.File) {
	if l.sets == nil {
		l.sets = map[string]int{}
	}
	syntax.Walk(file, func(node syntax.Node) bool {
		switch node := node.(type) {
		case *syntax.Assign:
			if node.Name != nil {
				l.sets[node.Name.Value]++
			}
		case *syntax.WordIter:
			l.sets[node.Name.Value]++
		case *syntax.CallExpr:
			named := false
			for _, arg := range node.Args {
				text := l.variables.template(arg.Parts)
				if named {
					l.sets[text]++
					if len(text) > 2 && text[0] == '-' { // printf -vNAME
						l.sets[text[2:]]++
					}
				}
				named = named || setsVariables.has(text)
			}
		}
		return true
	})
}
