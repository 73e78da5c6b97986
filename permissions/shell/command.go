package shell

import (
	"slices"
	"strings"

	"mvdan.cc/sh/v3/syntax"
)

// command is a simple command, while it is read.
type command struct {
	Step
	at     scope
	inputs []word
	// stdinRedirected is set if a redirection may replace those inputs.
	stdinRedirected bool
	// scripts are the lines that it has a shell run. Each needs rules of its own.
	scripts []string
	// inPlace is set if they run in the line's own shell.
	inPlace bool
	end     endDirs
}

func (l *lineReader) command(call *syntax.CallExpr, source Source, inputs []word, stdinRedirected bool, at scope) endDirs {
	c := command{Step: Step{Source: source}, at: at, inputs: inputs, stdinRedirected: stdinRedirected, end: endIn(at.dirs)}
	var spelled, words, unexpanded []string
	for _, assignment := range call.Assigns {
		spelled = append(spelled, textOf(at.source, assignment))
		l.assignment(&c.Step, assignment, at)
	}
	inFull := slices.Clone(spelled)
	for i, arg := range call.Args {
		w := l.variables.word(at.source, arg)
		if i == 0 && len(w.templates) == 1 && Known(w.templates[0]) {
			w.spelling, w.inFull = Quote(w.templates[0]), Quote(w.templates[0])
			// Without its quotes, a program named 'A=b' would read as an assignment.
			c.Vague = len(call.Assigns) == 0 && strings.Contains(w.spelling, "=")
		} else if i == 0 {
			c.Vague = true
		}
		if unexpanded = append(unexpanded, w.spelling); len(w.templates) == 1 {
			unexpanded[i] = w.templates[0]
		}
		spelled, inFull, words = append(spelled, w.spelling), append(inFull, w.inFull), append(words, w.templates...)
	}
	for _, input := range inputs {
		spelled, inFull = append(spelled, input.spelling), append(inFull, input.spelling)
	}
	if c.Text = strings.Join(spelled, " "); !slices.Equal(spelled, inFull) {
		c.InFull = strings.Join(inFull, " ")
	}
	l.run(&c, invocation{words: words, dirs: at.dirs, inShell: true})
	if len(unexpanded) != len(words) { // dash leaves braces alone, which moves the words after them
		literal := command{at: at}
		l.run(&literal, invocation{words: unexpanded, dirs: at.dirs, unsure: true})
		c.Runs = append(c.Runs, literal.Runs...)
	}
	l.add(c.Step, at)

	inner := at
	inner.depth, inner.nested = at.depth+1, true
	if inner.dirs = union(c.Dirs, at.dirs); !c.inPlace {
		inner.inLoop = false
	}
	for _, script := range c.scripts {
		if !Known(script) {
			l.opaque(c.Text, inner)
		} else if dirs := l.parse(script, inner); c.inPlace {
			c.end = endIn(dirs)
		}
	}
	return c.end
}

// invocation is a command that another, or the shell, starts.
type invocation struct {
	words, dirs []string
	// inShell is set if a builtin of that name would act on the line's own shell.
	inShell, unsure bool
	depth           int
}

// run adds to c all that follows from starting a command.
func (l *lineReader) run(c *command, in invocation) {
	if len(in.words) == 0 {
		return
	}
	if in.depth > maxDepth || len(c.Runs) > maxRuns {
		c.Vague, c.Opaque = true, true
		return
	}
	name, args := nameOf(in.words[0]), Arguments(in.words)
	p := programOf(in.words, args)
	in.dirs = p.workingDirs(args, in.dirs)
	c.Runs = append(c.Runs, Run{Words: in.words, Unsure: in.unsure, Tails: p.wraps != "" && len(in.words) <= maxTails})
	if in.inShell = in.inShell && !strings.Contains(in.words[0], "/"); in.inShell && !Known(name) {
		c.Vague = true
	}
	if in.inShell && in.words[0] == name && evaluatesArguments(name, in.words[1:]) {
		c.Vague, c.Opaque = true, true
	}

	inner, own := p.wrapped(in.words, args)
	c.Files = append(c.Files, p.filesOf(in, own)...)
	for _, words := range inner {
		l.run(c, invocation{words.Words, in.dirs, in.inShell && p.inShell, in.unsure || words.Unsure, in.depth + 1})
	}
	lines := p.linesIn(args)
	for _, script := range lines {
		l.inspectScript(&c.Step, script, in.dirs, c.at)
	}
	given := in.words[1:]
	if p.opensShell && len(inner)+len(lines) == 0 {
		name, given = "sh", nil
	}
	if scripts := c.scriptsOf(name, given, c.at.stdinPiped || l.stdinReplaced); len(scripts) > 0 {
		c.scripts, c.Dirs = append(c.scripts, scripts...), union(in.dirs, c.Dirs)
		c.inPlace = in.inShell && !slices.Contains(shells, name)
	}
	if in.inShell && in.words[0] == name {
		l.builtin(c, name, args)
	}
}

const (
	// maxRuns bounds the commands that one may start, and maxTails the words that are
	// each tried as a program.
	maxRuns  = 32
	maxTails = 32
)

// builtin follows the commands that change the shell itself.
func (l *lineReader) builtin(c *command, name string, args []Arg) {
	switch name {
	case "cd", "chdir", "pushd", "popd":
		l.changesDir, l.outOfOrder = true, l.outOfOrder || c.at.inLoop
		entered := l.entered(name, args, c.at)
		c.end = endDirs{union(entered, c.at.dirs), entered}
	case "trap":
		l.outOfOrder = true
	case "exec":
		l.stdinReplaced = l.stdinReplaced || c.at.stdinPiped
	}
}

// inspectScript adds the commands and files of a line that a program such as watch may run,
// for deny rules to check. Allow rules match only the program's own words.
func (l *lineReader) inspectScript(into *Step, script string, dirs []string, at scope) {
	if !Known(script) {
		into.Opaque = true
		return
	}
	inner := lineReader{Reader: l.Reader, variables: l.variables}
	inner.parse(script, scope{depth: at.depth + 1, dirs: dirs, stdinPiped: true})
	for _, step := range inner.steps {
		into.Runs, into.Files = append(into.Runs, step.Runs...), append(into.Files, step.Files...)
		into.Opaque = into.Opaque || step.Opaque || inner.changesDir && inner.outOfOrder || len(inner.steps) > MaxSteps
	}
}

// commandVariables hold a line that some program runs.
var commandVariables = []string{
	"BROWSER", "EDITOR", "GIT_ASKPASS", "GIT_EDITOR", "GIT_EXTERNAL_DIFF", "GIT_PAGER", "GIT_SEQUENCE_EDITOR", "GIT_SSH",
	"GIT_SSH_COMMAND", "MANPAGER", "NULLCMD", "PAGER", "READNULLCMD", "SSH_ASKPASS", "VISUAL",
}

func (l *lineReader) assignment(step *Step, a *syntax.Assign, at scope) {
	if a.Name == nil || a.Value == nil {
		return
	}
	value := l.variables.template(a.Value.Parts)
	if slices.Contains(commandVariables, a.Name.Value) {
		l.inspectScript(step, value, at.dirs, at)
	}
	if Known(value) && strings.ContainsAny(value, "/.") {
		step.Files = append(step.Files, File{Path: value, Dirs: at.dirs, Unsure: true})
	}
}

// declaration reads export, declare and their like as the commands that they are.
func (l *lineReader) declaration(step *Step, d *syntax.DeclClause, at scope) {
	words := []string{d.Variant.Value}
	for _, a := range d.Args {
		var text string
		if a.Value != nil {
			text = l.variables.template(a.Value.Parts)
		}
		switch {
		case a.Name == nil: // an option, or a word that is read as an assignment once it is expanded
			step.Opaque = step.Opaque || evaluatesDeclaration(d.Variant.Value, text)
		case a.Naked:
			text = a.Name.Value
		default:
			// Given to an array, a value in quotes is read again as its elements.
			step.Opaque = step.Opaque || strings.HasPrefix(text, "(")
			text = a.Name.Value + "=" + strings.ReplaceAll(text, AnyWords, AnyText)
		}
		words = append(words, text)
		l.assignment(step, a, at)
	}
	step.Runs, step.Vague = append(step.Runs, Run{Words: words}), step.Opaque
}
