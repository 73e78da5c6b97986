package shell

import (
	"regexp"
	"slices"
	"strings"

	"mvdan.cc/sh/v3/syntax"
)

// A shell evaluates data as code in more places than eval. Arithmetic takes a variable's
// value for an expression, and an expression may hold a subscript such as a[$(rm x)].
// So does the name of a variable. This file finds those places.

// evaluatedVariables are evaluated when they are set, or are run later, or change what a
// name or a glob stands for.
var evaluatedVariables = []string{
	"BASH_ALIASES", "BASH_CMDS", "BASH_ENV", "BASHOPTS", "CDPATH", "ENV", "GLOBIGNORE", "HISTCMD", "MAILCHECK", "OPTIND",
	"PROMPT_COMMAND", "PS0", "PS1", "PS2", "PS4", "RANDOM", "SECONDS", "SRANDOM",
	"NULLCMD", "PROMPT4", "READNULLCMD", "ZDOTDIR", "aliases", "cdpath", "commands", "functions", "options",
}

var (
	number       = regexp.MustCompile(`^[-+]?\d\w*(#\w+)?$`)
	substitution = regexp.MustCompile("\\$\\(|`|[<>]\\(|\\$[{[]")
	// zshExpansion matches the start of $~x, $=x, $^x and $+x, which bash takes for text.
	zshExpansion  = regexp.MustCompile(`^\$[~=^+]`)
	numericFormat = regexp.MustCompile(`%[-+ #'\d.$]*(\*|[hlL]*[diouxXeEfgGn])`)
)

// evaluatesData reports whether a node itself, leaving aside those below it, may run
// what a variable or a command's output holds.
func evaluatesData(node syntax.Node, source string) bool {
	switch node := node.(type) {
	case *syntax.ArithmExp:
		return !isConstant(node.X)
	case *syntax.ArithmCmd:
		return !isConstant(node.X)
	case *syntax.LetClause:
		return !isConstant(node.Exprs...)
	case *syntax.CStyleLoop:
		return !isConstant(node.Init, node.Cond, node.Post)
	case *syntax.ArrayElem:
		return !isConstant(node.Index)
	case *syntax.Assign:
		return !isConstant(node.Index) || node.Name != nil && !node.Naked && setsEvaluated(node.Name.Value, node.Value)
	case *syntax.WordIter:
		return slices.Contains(evaluatedVariables, node.Name.Value)
	case *syntax.ParamExp:
		return evaluatesParameter(node, source)
	case *syntax.UnaryTest:
		name, _ := node.X.(*syntax.Word)
		return (node.Op == syntax.TsVarSet || node.Op == syntax.TsRefVar) && (name == nil || !syntax.ValidName(name.Lit()))
	case *syntax.BinaryTest:
		return slices.Contains([]syntax.BinTestOperator{syntax.TsEql, syntax.TsNeq, syntax.TsLeq, syntax.TsGeq, syntax.TsLss, syntax.TsGtr}, node.Op) &&
			(!isNumeral(node.X) || !isNumeral(node.Y))
	case *syntax.Redirect:
		// Bash expands the file of a >& twice.
		return node.N != nil && isUnsafeTarget(strings.Trim(node.N.Value, "{}")) ||
			node.Op == syntax.DplOut && strings.ContainsAny(variables{}.template(node.Word.Parts), "$`("+AnyText+AnyWords+AnyName)
	case *syntax.ExtGlob: // zsh reads *(e:rm x:) as a command to run on each file
		return true
	case *syntax.Lit:
		return strings.HasPrefix(node.Value, "$") && zshExpansion.MatchString(source[min(node.Pos().Offset(), uint(len(source))):])
	}
	return false
}

// setsEvaluated is false for ENV=production and SECONDS=0, in which there is nothing to evaluate.
func setsEvaluated(name string, value *syntax.Word) bool {
	if !slices.Contains(evaluatedVariables, name) {
		return false
	}
	return value == nil || !number.MatchString(value.Lit()) && (name != "ENV" || !syntax.ValidName(value.Lit()))
}

func evaluatesParameter(p *syntax.ParamExp, source string) bool {
	index, _ := p.Index.(*syntax.Word)
	all := index != nil && (index.Lit() == "@" || index.Lit() == "*")
	switch {
	case p.Param == nil, !all && !isConstant(p.Index), p.Excl && !all && p.Names == 0:
		return true
	case p.Short: // zsh reads $a[b] as a subscript
		return strings.HasPrefix(source[min(p.End().Offset(), uint(len(source))):], "[")
	case p.Slice != nil:
		return !isConstant(p.Slice.Offset, p.Slice.Length)
	case p.Repl != nil:
		return hidesSubstitution(p.Repl.Orig) || hidesSubstitution(p.Repl.With)
	case p.Exp == nil:
		return false
	case p.Exp.Op == syntax.OtherParamOps:
		return p.Exp.Word == nil || !slices.Contains([]string{"Q", "U", "u", "L"}, p.Exp.Word.Lit())
	}
	assigns := p.Exp.Op == syntax.AssignUnset || p.Exp.Op == syntax.AssignUnsetOrNull
	return assigns && slices.Contains(evaluatedVariables, p.Param.Value) || hidesSubstitution(p.Exp.Word)
}

// hidesSubstitution reports whether a word inside ${…} has text that looks like one.
// Whether quotes protect it there depends on the operator and on the quotes around.
func hidesSubstitution(w *syntax.Word) bool {
	return w != nil && slices.ContainsFunc(w.Parts, func(part syntax.WordPart) bool {
		switch part := part.(type) {
		case *syntax.Lit:
			return substitution.MatchString(part.Value)
		case *syntax.SglQuoted:
			return part.Dollar && !plainInC.MatchString(part.Value) || strings.ContainsAny(part.Value, "$`}\"")
		}
		return false
	})
}

// isConstant reports whether arithmetic has only numbers in it.
func isConstant(expressions ...syntax.ArithmExpr) bool {
	return !slices.ContainsFunc(expressions, func(e syntax.ArithmExpr) bool {
		switch e := e.(type) {
		case nil:
			return false
		case *syntax.BinaryArithm:
			return !isConstant(e.X, e.Y)
		case *syntax.UnaryArithm:
			return !isConstant(e.X)
		case *syntax.ParenArithm:
			return !isConstant(e.X)
		default:
			return !isNumeral(e)
		}
	})
}

func isNumeral(node syntax.Node) bool {
	w, ok := node.(*syntax.Word)
	if !ok || len(w.Parts) != 1 {
		return false
	}
	switch part := w.Parts[0].(type) {
	case *syntax.ParamExp:
		return isNumber(part)
	case *syntax.ArithmExp: // it is judged by itself
		return true
	}
	return number.MatchString(w.Lit())
}

// isNumber reports whether a parameter always gives a number, as $? and ${#x} do.
func isNumber(p *syntax.ParamExp) bool {
	return p.Length || p.Param != nil && names("? # $ !").has(p.Param.Value) && p.Exp == nil && p.Repl == nil && !p.Excl
}

// evaluatesArguments reports whether a builtin of bash or zsh may run what its arguments
// hold, or change what a later word means.
func evaluatesArguments(name string, args []string) bool {
	hasOption := func(letters string) bool {
		return slices.ContainsFunc(args, func(arg string) bool {
			return couldStart(arg, '-') && (!Known(arg) || strings.ContainsAny(arg, letters))
		})
	}
	switch name {
	case "test", "[":
		return testsName(args)
	case "printf":
		return len(args) > 0 && (couldStart(args[0], '-') && (args[0] != "-v" && args[0] != "--" || slices.ContainsFunc(args[1:min(2, len(args))], isUnsafeTarget)) ||
			slices.ContainsFunc(args, numericFormat.MatchString) && slices.ContainsFunc(args[1:], isUnsafeNumber))
	case "read", "unset", "getopts", "wait", "print", "vared":
		return slices.ContainsFunc(args, isUnsafeTarget) || name == "print" && hasOption("Pf")
	case "mapfile", "readarray":
		return slices.ContainsFunc(args, isUnsafeTarget) || hasOption("C")
	case "break", "continue", "exit", "return", "shift", "repeat": // zsh takes their argument for arithmetic
		return len(args) > 0 && !number.MatchString(args[0]) && args[0] != AnyName
	case "declare", "export", "local", "readonly", "typeset":
		return slices.ContainsFunc(args, func(arg string) bool { return evaluatesDeclaration(name, arg) })
	case "alias":
		return slices.ContainsFunc(args, func(arg string) bool { return !Known(arg) || strings.Contains(arg, "=") })
	case "hash":
		return hasOption("pd") || slices.ContainsFunc(args, func(arg string) bool { return strings.Contains(arg, "=") })
	case "jobs":
		return hasOption("x")
	case "set":
		return hasOption("AkH") || slices.Contains(args, "keyword") || slices.Contains(args, "histexpand")
	case "shopt":
		return slices.ContainsFunc(args, func(arg string) bool {
			return !slices.Contains([]string{"-s", "-u", "-q", "-p", "nullglob", "failglob", "nocaseglob", "nocasematch"}, arg)
		})
	case "fc", "r":
		return true
	case "autoload", "bind", "compgen", "complete", "emulate", "enable", "float", "integer", "let", "sched", "setopt", "unsetopt",
		"zle", "zmodload", "zparseopts", "zpty", "zstyle":
		return len(args) > 0
	}
	return false
}

// testsName reports whether a test may have a -v, or zsh's -t, before a subscript.
func testsName(args []string) bool {
	for i, arg := range args {
		switch {
		case strings.Contains(arg, AnyWords), strings.Contains(arg, AnyName) && arg != AnyName:
			return true
		case i+1 < len(args) && (arg == "-v" || arg == "-t" || strings.Contains(arg, AnyText)) && isUnsafeName(args[i+1]):
			return true
		}
	}
	return false
}

func isUnsafeName(arg string) bool {
	return !Known(arg) && arg != AnyName || strings.Contains(arg, "[") ||
		slices.ContainsFunc(evaluatedVariables, func(name string) bool { return arg == name || couldStart(arg, '-') && strings.HasSuffix(arg, name) })
}

// isUnsafeTarget also counts PATH, which a rule for read or printf is not meant to let a line change.
func isUnsafeTarget(arg string) bool { return arg == "PATH" || isUnsafeName(arg) }

func isUnsafeNumber(arg string) bool {
	return strings.ContainsAny(arg, "["+AnyText+AnyWords) && !numericFormat.MatchString(arg) || substitution.MatchString(arg)
}

// evaluatesDeclaration judges one argument of declare or its like. An integer, an array
// or a reference evaluates what it is given.
func evaluatesDeclaration(builtin, arg string) bool {
	if strings.HasPrefix(arg, "-") || strings.HasPrefix(arg, "+") {
		return !Known(arg) || strings.ContainsAny(arg, "aAiEF") || builtin != "export" && strings.Contains(arg, "n")
	}
	name, value, _ := strings.Cut(arg, "=")
	return !Known(name) || isUnsafeName(strings.TrimSuffix(name, "+")) || strings.Contains(value, AnyWords) || couldStart(value, '(')
}
