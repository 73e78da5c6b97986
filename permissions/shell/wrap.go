package shell

import (
	"slices"
	"strings"
)

// wrapping is how a program runs the command in its arguments.
type wrapping string

const (
	// asWords runs the words after its own options, as sudo does.
	asWords wrapping = "words"
	// asLine joins those words, and has a shell run them.
	asLine wrapping = "line"
	// withInput adds to them what it reads, as xargs does.
	withInput wrapping = "input"
	// perFile runs those after each -exec, as find does.
	perFile wrapping = "file"
)

// wrapped returns the commands that a wrapper may start, and the arguments that are
// its own.
func (p program) wrapped(words []string, args []Arg) (runs []Run, own []Arg) {
	switch p.wraps {
	case "": // many programs that we do not know run what follows a --
		if at := slices.Index(words, "--") + 1; at > 0 && at < len(words) && Known(words[at]) && !p.plain && nameOf(words[0]) != "git" {
			runs = []Run{{Words: words[at:], Unsure: true}}
		}
		return runs, args
	case perFile:
		return p.wrappedPerFile(words, args)
	}
	operands, unsure := p.operands, false
	for i, arg := range args {
		switch {
		case arg.word <= p.from:
			continue
		case arg.Role == Option && slices.ContainsFunc(arg.Names, p.only.has):
			return runs, args
		case strings.Contains(arg.Text, AnyWords):
			return append(runs, Run{Words: []string{AnyWords}}), args
		case arg.Role == Option || arg.Role == Value || p.assigns && (arg.Text == "-" || strings.Contains(arg.Text, "=")):
			continue
		case arg.Role == Operand && operands > 0:
			operands--
			continue
		}
		run := Run{Words: words[arg.word:], Unsure: unsure || operands > 0}
		if p.wraps == withInput {
			run.Words = withUnknownInput(run.Words, args[:i])
		}
		if runs = append(runs, run); own == nil {
			own = args[:i]
		}
		if unsure = true; arg.Role == Operand && !arg.CouldBeOption() || len(runs) > maxRuns {
			return runs, own
		}
	}
	if runs == nil {
		return nil, args
	}
	return runs, own
}

// withUnknownInput returns a command as xargs runs it.
func withUnknownInput(words []string, options []Arg) []string {
	if strings.Contains(words[0], " ") { // parallel takes a whole line
		return []string{AnyWords}
	}
	words = append(slices.Clone(words), AnyWords)
	for _, option := range options {
		if option.Role == Value && names("-I -J -i --replace").has(option.Of) && option.Text != "" {
			replaceInEach(words, option.Text, AnyText)
		}
	}
	replaceInEach(words, "{}", AnyText)
	return words
}

func replaceInEach(words []string, placeholder, value string) {
	for i, word := range words {
		words[i] = strings.ReplaceAll(word, placeholder, value)
	}
}

func (p program) wrappedPerFile(words []string, args []Arg) (runs []Run, own []Arg) {
	inner := make([]bool, len(words))
	for i := 1; i < len(words); i++ {
		if strings.Contains(words[i], AnyWords) { // it may hold an -exec of its own
			return append(runs, Run{Words: []string{AnyWords}}), args
		}
		if !p.execs.has(words[i]) {
			continue
		}
		start := i + 1
		for i = start; i < len(words) && words[i] != ";" && (words[i] != "+" || words[i-1] != "{}"); i++ {
			inner[i] = true
		}
		run := Run{Words: slices.Clone(words[start:i])}
		replaceInEach(run.Words, "{}", foundFile)
		if !p.longOptions && len(run.Words) > 0 { // unlike find, it may add the file itself
			run.Words = append(run.Words, foundFile)
		}
		runs = append(runs, run)
	}
	return runs, slices.DeleteFunc(slices.Clone(args), func(a Arg) bool { return inner[a.word] })
}

// foundFile is what find puts in the place of {}. It is never an option.
const foundFile = "./" + AnyText

// linesIn returns the arguments that a program has a shell run.
func (p program) linesIn(args []Arg) (lines []string) {
	var operands []string
	for _, arg := range args {
		switch {
		case arg.Role == Value && p.lines.has(arg.Of):
			lines = append(lines, arg.Text)
		case arg.Role == Value && p.settings.has(arg.Of):
			lines = append(lines, lineInSetting(arg.Text)...)
		case arg.word > p.from && (len(operands) > 0 || arg.Role == Operand || arg.Role == MaybeValue):
			operands = append(operands, arg.Text)
		}
	}
	if p.wraps == asLine && len(operands) > p.operands {
		lines = append(lines, strings.Join(operands[p.operands:], " "))
	}
	return lines
}

// lineInSetting returns what git may run because of -c NAME=VALUE.
func lineInSetting(setting string) []string {
	name, value, _ := strings.Cut(setting, "=")
	name = strings.ToLower(name)
	switch last := name[strings.LastIndex(name, ".")+1:]; {
	case !Known(name) || strings.HasPrefix(name, "alias.") || strings.HasPrefix(name, "include") || last == "autocorrect":
		return []string{AnyText}
	case strings.HasPrefix(name, "pager.") || names("askpass cmd command editor external fsmonitor helper pager program sshcommand textconv").has(last):
		return []string{strings.TrimPrefix(value, "!")}
	}
	return nil
}
