// Package shell reads a shell line without running it: which commands it holds, which programs
// they start, and which files they name. It reads bash, and treats as unknown whatever zsh
// would read differently.
package shell

import (
	"slices"
	"strings"

	"mvdan.cc/sh/v3/syntax"
)

const (
	// MaxLine is the longest argument that Linux passes to "sh -c".
	MaxLine = 128 << 10
	// MaxSteps is where reading stops: a longer line gives only one more than that.
	MaxSteps = 1000
	// maxDepth bounds shells started by shells.
	maxDepth = 8
	// maxParsedBytes bounds the bytes that one Reader parses, inner lines included.
	maxParsedBytes = 2 * MaxLine
	// maxNestingChars bounds the depth of a line's tree, where each level takes kilobytes of stack.
	maxNestingChars = 8192
)

// Step is one thing that a line does: a command, a redirection, or a clause that sets
// variables.
type Step struct {
	// Text is the step in one fixed way of quoting. A redirection has only its file's
	// name, which is the template in Files.
	Text string
	// InFull, if it differs, is Text with each ~ and $HOME written out.
	InFull string
	// Redirect is ">" or "<" on a redirection.
	Redirect string
	// Vague is set if Text does not say which program runs.
	Vague bool
	// Opaque is set if it may do anything, beyond Runs and Files.
	Opaque bool
	// Nested is set if it is part of another step, or of a line that another step runs.
	Nested bool

	// Runs are the commands that it starts, itself or through a wrapper such as sudo.
	Runs  []Run
	Files []File
	// Dirs are templates of the folders that it may run in, the likeliest first.
	Dirs   []string
	Source Source
}

// Run is a program with its arguments, each a template.
type Run struct {
	Words []string `json:"words"`
	// Unsure is set if the words may be mere arguments of another program.
	Unsure bool `json:"unsure,omitempty"`
	// Tails is set if any of the later words might also be run as a program.
	Tails bool `json:"tails,omitempty"`
}

// Reader reads the lines of one call, within one budget of work.
type Reader struct {
	// Home is what ~ stands for. Empty means unknown.
	Home string
	// Dirs are the folders that a line may start in. None means unknown.
	Dirs []string

	parsed int
}

// MayStartIn adds dir to the folders that a line may start in.
func (r *Reader) MayStartIn(dir string) { r.Dirs = union(r.starts(), []string{dir}) }

func (r *Reader) starts() []string {
	if len(r.Dirs) == 0 {
		return []string{AnyText}
	}
	return r.Dirs
}

// Read returns a line's steps, of which there is at least one.
func (r *Reader) Read(source string) []Step {
	start := r.starts()
	l := lineReader{Reader: r, variables: variablesOf(source, r.Home)}
	if l.parse(source, scope{dirs: start}); len(l.steps) == 0 {
		return []Step{{Text: source, Vague: true, Opaque: true, Dirs: start}}
	}
	if l.changesDir && l.outOfOrder { // a command may then run after a cd that is written below it
		for i := range l.steps {
			l.steps[i].addDir(AnyText)
		}
	}
	return l.steps
}

// lineReader reads one line, and those that it runs.
type lineReader struct {
	*Reader
	variables variables
	steps     []Step
	// changesDir is set if it changes folder, and outOfOrder if some of it runs out of order.
	changesDir, outOfOrder bool
	// stdinReplaced is set once exec may have changed the shell's own input.
	stdinReplaced bool
	// sets counts the places that may set each variable.
	sets map[string]int
}

// scope is the state of the shell at a statement.
type scope struct {
	source string
	depth  int
	dirs   []string
	// stdinPiped is set where standard input may come from a pipe, or from text in the line.
	stdinPiped bool
	// stdinFile is set where it comes from a file.
	stdinFile      bool
	nested, inLoop bool
	values         knownValues
}

// endDirs are the folders that the shell may be in after a statement: in any case, and
// if it succeeded.
type endDirs struct{ always, onSuccess []string }

func endIn(dirs []string) endDirs { return endDirs{dirs, dirs} }

// parse adds the steps of a line, and returns the folders that it may end in.
func (l *lineReader) parse(source string, at scope) []string {
	at.source, at.values = source, nil
	if l.parsed += min(len(source), MaxLine); len(source) <= MaxLine && l.parsed <= maxParsedBytes && at.depth <= maxDepth &&
		!strings.ContainsAny(source, "\x00\r") && Known(source) && nestingChars(source) <= maxNestingChars {
		if file, err := syntax.NewParser(syntax.Variant(syntax.LangBash), syntax.KeepComments(true)).Parse(strings.NewReader(source), ""); err == nil && !isAmbiguous(file, source) {
			l.countSets(file)
			return l.walk(file, at)
		}
	}
	l.opaque(source, at)
	return at.dirs
}

// nestingChars counts the characters that can each add a level to a line's tree.
func nestingChars(source string) (n int) {
	for _, c := range []string{"(", "[", "{", "|", "&"} {
		n += strings.Count(source, c)
	}
	return n
}

func (l *lineReader) add(step Step, at scope) {
	step.Nested, step.Dirs = at.nested, at.dirs
	l.steps = append(l.steps, step)
}

func (l *lineReader) opaque(text string, at scope) {
	l.add(Step{Text: text, Vague: true, Opaque: true}, at)
}

// walk reads the statements inside a node in order, and returns the folders that
// they may end in.
func (l *lineReader) walk(outer syntax.Node, at scope) []string {
	syntax.Walk(outer, func(node syntax.Node) bool {
		if node == nil || len(l.steps) > MaxSteps {
			return false
		}
		if evaluatesData(node, at.source) {
			l.opaque(textOf(at.source, node), at)
		}
		if node == outer {
			return true
		}
		switch inner := at; node := node.(type) {
		case *syntax.Stmt:
			at.dirs = l.statement(node, at).always
			if _, isLine := outer.(*syntax.File); isLine {
				at.values = l.after(node, false, at.values)
			}
			return false
		case *syntax.CmdSubst:
			inner.nested = true
			l.walk(node, inner)
			return false
		case *syntax.ProcSubst:
			inner.nested, inner.stdinPiped = true, at.stdinPiped || node.Op == syntax.CmdOut
			l.walk(node, inner)
			return false
		}
		return true
	})
	return at.dirs
}

func (l *lineReader) statement(stmt *syntax.Stmt, at scope) endDirs {
	if len(l.steps) > MaxSteps {
		return endIn(at.dirs)
	}
	inputs := l.inputsOf(stmt, at)
	inner, stdinRedirected := at, slices.ContainsFunc(stmt.Redirs, redirectsStdin)
	inner.stdinPiped = at.stdinPiped || len(inputs) > 0 || stdinRedirected
	inner.stdinFile = at.stdinFile || slices.ContainsFunc(stmt.Redirs, func(r *syntax.Redirect) bool { return r.Op == syntax.RdrIn })

	var end endDirs
	if call, simple := stmt.Cmd.(*syntax.CallExpr); simple {
		end = l.command(call, l.source(stmt, call, inputs, inner), inputs, stdinRedirected, inner)
		l.walk(call, at)
	} else {
		for _, input := range inputs {
			l.add(Step{Text: input.spelling}, at)
		}
		end = l.compound(stmt.Cmd, inner)
	}
	for _, r := range stmt.Redirs {
		l.redirect(r, at)
		l.walk(r, at)
	}
	switch {
	case stmt.Background:
		return endIn(at.dirs)
	case stmt.Negated:
		return endIn(end.always)
	}
	return end
}

func (l *lineReader) compound(cmd syntax.Command, at scope) endDirs {
	switch cmd := cmd.(type) {
	case nil:
		return endIn(at.dirs)
	case *syntax.BinaryCmd:
		return l.binary(cmd, at)
	case *syntax.Subshell:
		l.walk(cmd, at)
		return endIn(at.dirs)
	case *syntax.Block, *syntax.IfClause, *syntax.CaseClause, *syntax.TimeClause:
		// These only arrange the commands inside them.
	case *syntax.WhileClause:
		at.inLoop = true
	default:
		// The rest set variables or define functions, and so change what the commands
		// after them do.
		step := Step{Text: textOf(at.source, cmd), Source: l.clauseSource(cmd, at)}
		switch cmd := cmd.(type) {
		case *syntax.ForClause:
			at.inLoop, at.values = true, l.enterLoop(cmd, at)
		case *syntax.FuncDecl, *syntax.CoprocClause:
			l.outOfOrder, at.stdinPiped = true, true
		case *syntax.DeclClause:
			l.declaration(&step, cmd, at)
		}
		l.add(step, at)
		at.nested = true
	}
	return endIn(l.walk(cmd, at))
}

// binary reads two statements that are joined by &&, || or a pipe.
func (l *lineReader) binary(cmd *syntax.BinaryCmd, at scope) endDirs {
	first, next := l.statement(cmd.X, at), at
	switch cmd.Op {
	case syntax.AndStmt:
		next.dirs, next.values = first.onSuccess, l.after(cmd.X, true, at.values)
		second := l.statement(cmd.Y, next)
		return endDirs{union(second.always, first.always), second.onSuccess}
	case syntax.OrStmt:
		next.dirs = union(at.dirs, first.always)
		return endIn(union(first.always, l.statement(cmd.Y, next).always))
	default:
		next.stdinPiped = true
		return endIn(union(at.dirs, l.statement(cmd.Y, next).always)) // zsh runs the last of a pipeline itself
	}
}

func textOf(source string, node syntax.Node) string {
	start, end := node.Pos().Offset(), min(node.End().Offset(), uint(len(source)))
	return source[min(start, end):end]
}

// isAmbiguous reports whether a real shell may split a line into other commands than our
// parser does. That includes dash, which many servers reach as sh.
func isAmbiguous(file *syntax.File, source string) (found bool) {
	syntax.Walk(file, func(node syntax.Node) bool {
		switch node := node.(type) {
		case *syntax.Comment: // a backslash does not continue one
			text, _, _ := strings.Cut(source[min(node.Pos().Offset(), uint(len(source))):], "\n")
			found = found || strings.HasSuffix(text, `\`) || strings.Contains(node.Text, "`") && strings.Contains(source[:node.Pos().Offset()], "`")
		case *syntax.Redirect: // bash joins continued lines before it looks for the end of a here-document
			found = found || node.Hdoc != nil && !isQuotedHeredoc(source, node) && strings.Contains(textOf(source, node.Hdoc), "\\\n")
		case *syntax.SglQuoted: // dash ends $'a\' at that quote
			found = found || node.Dollar && strings.Contains(node.Value, `\'`)
		case *syntax.Stmt: // dash reads "a &>f b" as two commands
			found = found || slices.ContainsFunc(node.Redirs, func(r *syntax.Redirect) bool {
				return (r.Op == syntax.RdrAll || r.Op == syntax.AppAll) && node.Cmd != nil && node.Cmd.End().After(r.Pos())
			})
		case *syntax.BinaryTest: // and "[[ a || b ]]" too
			found = found || node.Op == syntax.OrTest && strings.IndexAny(textOf(source, node.Y), `-$"!`) != 0
		}
		return !found
	})
	return found
}
