// Package shell reads a shell line without running it: which commands it holds, which
// programs they start, and which files they name. It reads bash, and takes for unknown
// whatever zsh would read differently.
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
	// maxWork bounds the bytes that one Reader parses, inner lines included.
	maxWork = 2 * MaxLine
	// maxNesters bounds the depth of a line's tree, where each level takes kilobytes of stack.
	maxNesters = 8192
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
	Dirs []string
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
	l := line{Reader: r, variables: variablesOf(source, r.Home)}
	if l.parse(source, context{dirs: start}); len(l.steps) == 0 {
		return []Step{{Text: source, Vague: true, Opaque: true, Dirs: start}}
	}
	if l.moves && l.repeats { // a command may then run after a cd that is written below it
		for i := range l.steps {
			l.steps[i].alsoIn(AnyText)
		}
	}
	return l.steps
}

// line is the reading of one line, and of those that it runs.
type line struct {
	*Reader
	variables variables
	steps     []Step
	// moves is set if it changes folder, and repeats if some of it runs out of order.
	moves, repeats bool
	// redirected is set once exec may have changed the shell's own input.
	redirected bool
}

// context is where a statement stands.
type context struct {
	source string
	depth  int
	dirs   []string
	// fed is set where standard input may come from a pipe, or from text in the line.
	fed            bool
	nested, inLoop bool
}

// exits are the folders that the shell may be in after a statement: in any case, and
// if it succeeded.
type exits struct{ always, onSuccess []string }

func stay(dirs []string) exits { return exits{dirs, dirs} }

// parse adds the steps of a line, and returns the folders that it may end in.
func (l *line) parse(source string, at context) []string {
	at.source = source
	if l.parsed += min(len(source), MaxLine); len(source) <= MaxLine && l.parsed <= maxWork && at.depth <= maxDepth &&
		!strings.ContainsAny(source, "\x00\r") && Known(source) && nesters(source) <= maxNesters {
		if file, err := syntax.NewParser(syntax.Variant(syntax.LangBash), syntax.KeepComments(true)).Parse(strings.NewReader(source), ""); err == nil && !isAmbiguous(file, source) {
			return l.within(file, at)
		}
	}
	l.opaque(source, at)
	return at.dirs
}

// nesters counts the characters that can each add a level to a line's tree.
func nesters(source string) (n int) {
	for _, c := range []string{"(", "[", "{", "|", "&"} {
		n += strings.Count(source, c)
	}
	return n
}

func (l *line) add(step Step, at context) {
	step.Nested, step.Dirs = at.nested, at.dirs
	l.steps = append(l.steps, step)
}

func (l *line) opaque(text string, at context) {
	l.add(Step{Text: text, Vague: true, Opaque: true}, at)
}

// within reads the statements inside a node in order, and returns the folders that
// they may end in.
func (l *line) within(outer syntax.Node, at context) []string {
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
			return false
		case *syntax.CmdSubst:
			inner.nested = true
			l.within(node, inner)
			return false
		case *syntax.ProcSubst:
			inner.nested, inner.fed = true, at.fed || node.Op == syntax.CmdOut
			l.within(node, inner)
			return false
		}
		return true
	})
	return at.dirs
}

func (l *line) statement(stmt *syntax.Stmt, at context) exits {
	if len(l.steps) > MaxSteps {
		return stay(at.dirs)
	}
	inputs := l.inputsOf(stmt, at)
	inner, refed := at, slices.ContainsFunc(stmt.Redirs, feeds)
	inner.fed = at.fed || len(inputs) > 0 || refed

	var end exits
	if call, simple := stmt.Cmd.(*syntax.CallExpr); simple {
		end = l.command(call, inputs, refed, inner)
		l.within(call, at)
	} else {
		for _, input := range inputs {
			l.add(Step{Text: input.spelling}, at)
		}
		end = l.compound(stmt.Cmd, inner)
	}
	for _, r := range stmt.Redirs {
		l.redirect(r, at)
		l.within(r, at)
	}
	switch {
	case stmt.Background:
		return stay(at.dirs)
	case stmt.Negated:
		return stay(end.always)
	}
	return end
}

func (l *line) compound(cmd syntax.Command, at context) exits {
	switch cmd := cmd.(type) {
	case nil:
		return stay(at.dirs)
	case *syntax.BinaryCmd:
		return l.pair(cmd, at)
	case *syntax.Subshell:
		l.within(cmd, at)
		return stay(at.dirs)
	case *syntax.Block, *syntax.IfClause, *syntax.CaseClause, *syntax.TimeClause:
		// These only arrange the commands inside them.
	case *syntax.WhileClause:
		at.inLoop = true
	default:
		// The rest set variables or define functions, and so change what the commands
		// after them do.
		step := Step{Text: textOf(at.source, cmd)}
		switch cmd := cmd.(type) {
		case *syntax.ForClause:
			at.inLoop = true
		case *syntax.FuncDecl, *syntax.CoprocClause:
			l.repeats, at.fed = true, true
		case *syntax.DeclClause:
			l.declaration(&step, cmd, at)
		}
		l.add(step, at)
		at.nested = true
	}
	return stay(l.within(cmd, at))
}

// pair reads two statements that are joined by &&, || or a pipe.
func (l *line) pair(cmd *syntax.BinaryCmd, at context) exits {
	first, next := l.statement(cmd.X, at), at
	switch cmd.Op {
	case syntax.AndStmt:
		next.dirs = first.onSuccess
		second := l.statement(cmd.Y, next)
		return exits{union(second.always, first.always), second.onSuccess}
	case syntax.OrStmt:
		next.dirs = union(at.dirs, first.always)
		return stay(union(first.always, l.statement(cmd.Y, next).always))
	default:
		next.fed = true
		return stay(union(at.dirs, l.statement(cmd.Y, next).always)) // zsh runs the last of a pipeline itself
	}
}

func textOf(source string, node syntax.Node) string {
	start, end := node.Pos().Offset(), min(node.End().Offset(), uint(len(source)))
	return source[min(start, end):end]
}
