package shell

import (
	"crypto/sha256"
	"fmt"
	"regexp"
	"slices"
	"strings"

	"mvdan.cc/sh/v3/syntax"
)

// What a program reads can be a program too. So text that a line gives as input is part
// of the command's step, and what a shell is given to run is read as a line of its own.

var (
	shells = []string{"sh", "ash", "bash", "csh", "dash", "fish", "ksh", "mksh", "rbash", "tcsh", "zsh"}

	shellOption = regexp.MustCompile(`^[-+][-\w]*$`)
	descriptor  = regexp.MustCompile(`^(\d+-?|-)$`)
	leadingTabs = regexp.MustCompile(`(?m)^\t+`)
)

// scriptsOf returns the templates of the lines that a command has a shell run.
func (c *command) scriptsOf(name string, args []string, stdinPiped bool) (scripts []string) {
	if len(args) > 0 && args[0] == "--" {
		args = args[1:]
	}
	isShell := slices.Contains(shells, name)
	switch {
	case name == "eval" && len(args) > 0:
		return []string{strings.Join(args, " ")}
	case name == "trap" && len(args) > 0 && (len(args) > 1 || !Known(args[0])) && !strings.HasPrefix(args[0], "-"):
		return args[:1]
	case isShell:
		scripts = afterDashC(args)
	case name != "source" && name != "." || len(args) == 0:
		return nil
	}
	switch file, reads := scriptFile(args); {
	case !reads:
	case !Known(file) && !isScriptName(file) || strings.Contains(file, "/fd/") && !strings.HasSuffix(file, "/fd/0"):
		scripts = append(scripts, AnyText)
	case file != "" && !strings.Contains(file, "dev/") && !strings.Contains(file, "proc/"):
	case len(c.inputs) == 1 && !c.stdinRedirected:
		scripts = append(scripts, c.inputs[0].templates...)
	case stdinPiped:
		scripts = append(scripts, AnyText)
	}
	return scripts
}

// afterDashC returns the arguments of a shell that may be the line for its -c.
func afterDashC(args []string) []string {
	if len(args) == 0 || !shellOption.MatchString(args[0]) && !couldStart(args[0], '-') {
		return nil
	}
	at := slices.IndexFunc(args, func(arg string) bool { // an unknown word could be -c
		return !Known(arg) && couldStart(arg, '-') || shellOption.MatchString(arg) && !strings.HasPrefix(arg, "--") && strings.Contains(arg, "c")
	})
	if at < 0 {
		return nil
	}
	return slices.DeleteFunc(slices.Clone(args[at:]), shellOption.MatchString)
}

// scriptFile returns the file that a shell reads its commands from, which is empty for
// standard input. It reports false if there is none.
func scriptFile(args []string) (file string, reads bool) {
	for _, arg := range args {
		switch short := !strings.HasPrefix(arg, "--"); {
		case !shellOption.MatchString(arg):
			return arg, true
		case short && strings.Contains(arg, "c"), arg == "--version":
			return "", false
		case short && strings.ContainsAny(arg, "soO"), strings.HasSuffix(arg, "file"): // a word that follows may be no script
			if at := slices.IndexFunc(args, func(arg string) bool { return !Known(arg) || strings.Contains(arg, "/fd/") }); at >= 0 {
				return args[at], true
			}
			return "", !slices.Contains(args, "-c")
		}
	}
	return "", true
}

// isScriptName reports whether a template ends in a name that no descriptor has.
func isScriptName(template string) bool {
	end := template[strings.LastIndexAny(template, AnyName+AnyText+AnyWords)+1:]
	return !strings.Contains(template, AnyWords) && strings.ContainsAny(end, "./") && !strings.Contains(end, "stdin") &&
		strings.TrimRight(end, "0123456789") == end
}

// inputsOf returns a statement's here-documents and here-strings. Each is spelled as a
// digest, since it may be a whole file, and keys are logged.
func (l *lineReader) inputsOf(stmt *syntax.Stmt, at scope) (inputs []word) {
	for _, r := range stmt.Redirs {
		var input word
		switch r.Op {
		case syntax.WordHdoc:
			if input = l.variables.word(at.source, r.Word); !isLiteral(r.Word) {
				input.templates = []string{AnyText}
			}
		case syntax.Hdoc, syntax.DashHdoc:
			input = readHeredoc(at.source, r)
		default:
			continue
		}
		input.spelling = fmt.Sprintf("<< %.16x", sha256.Sum256(fmt.Appendf(nil, "%t %s", Known(input.templates[0]), input.spelling)))
		inputs = append(inputs, input)
	}
	return inputs
}

func readHeredoc(source string, r *syntax.Redirect) word {
	if r.Hdoc == nil {
		return word{templates: []string{""}}
	}
	text := r.Hdoc.Lit()
	if text == "" || !isQuotedHeredoc(source, r) && strings.Contains(text, `\`) {
		return word{templates: []string{AnyText}, spelling: textOf(source, r.Hdoc)}
	}
	if r.Op == syntax.DashHdoc {
		text = leadingTabs.ReplaceAllString(text, "")
	}
	return word{templates: []string{text}, spelling: text}
}

// catOfHeredoc returns the text of $(cat <<'EOF' … EOF), which is how agents write a long argument.
func catOfHeredoc(subst *syntax.CmdSubst) (text string, found bool) {
	if len(subst.Stmts) != 1 || len(subst.Stmts[0].Redirs) != 1 {
		return "", false
	}
	call, _ := subst.Stmts[0].Cmd.(*syntax.CallExpr)
	r := subst.Stmts[0].Redirs[0]
	if call == nil || len(call.Assigns) > 0 || len(call.Args) != 1 || call.Args[0].Lit() != "cat" || r.Op != syntax.Hdoc || r.N != nil || r.Hdoc == nil {
		return "", false
	}
	text, quoted := r.Hdoc.Lit(), r.Word.Lit() == ""
	return strings.TrimRight(text, "\n"), text != "" && (quoted || !strings.Contains(text, `\`))
}

func isQuotedHeredoc(source string, r *syntax.Redirect) bool {
	return strings.ContainsAny(textOf(source, r.Word), `'"\`)
}

// redirectsStdin reports whether a redirection may take input from a command or a descriptor.
func redirectsStdin(r *syntax.Redirect) bool {
	switch r.Op {
	case syntax.DplIn:
		return true
	case syntax.Hdoc, syntax.DashHdoc, syntax.WordHdoc:
		return r.N != nil && r.N.Value != "0" // standard input is then still what it was
	case syntax.DplOut:
		return r.N != nil && r.N.Value == "0"
	case syntax.RdrIn, syntax.RdrInOut:
		file := variables{}.template(r.Word.Parts)
		return !Known(file) && !isScriptName(file) || strings.Contains(file, "dev/") && file != "/dev/null" || strings.Contains(file, "proc/")
	default:
		return false
	}
}

func (l *lineReader) redirect(r *syntax.Redirect, at scope) {
	target, direction := l.variables.word(at.source, r.Word), ">"
	switch r.Op {
	case syntax.Hdoc, syntax.DashHdoc, syntax.WordHdoc:
		return // they name no file
	case syntax.DplIn, syntax.DplOut:
		if len(target.templates) == 1 && descriptor.MatchString(target.templates[0]) {
			return // a descriptor, as in 2>&1
		}
	case syntax.RdrIn:
		direction = "<"
	default:
	}
	step := Step{Text: target.spelling, Redirect: direction}
	for _, file := range target.templates {
		step.Files = append(step.Files, File{Path: file, Dirs: at.dirs, Changes: direction == ">"})
	}
	l.add(step, at)
}
