package matching

import (
	"path"
	"regexp"
	"slices"
	"strings"

	"overslash/permissions/shell"
)

// CommandPattern is a deny rule's arg, read as the words of a command. A command matches it if
// it runs that program, with those subcommands first, and the options and other arguments
// anywhere.
type CommandPattern struct {
	// text is all of it, folded and without quotes.
	text    Glob
	program Glob
	// subcommands have fixed places.
	subcommands, options, arguments []Glob
	// closed is set if it allows for no other operand, and bare if for no argument at all.
	closed, bare bool
	// file is set instead, if it is a redirection.
	direction string
	file      Glob
}

// maxSubcommands leaves the main of "git push origin main" free to stand anywhere.
const maxSubcommands = 2

var subcommandShape = regexp.MustCompile(`^[\pL\pN][\pL\pN_:-]*` + shell.AnyText + `?$`)

// CommandPatternOf reads a rule's arg.
func CommandPatternOf(arg Glob) (p CommandPattern) {
	spelled := strings.Join(arg, shell.AnyText)
	if direction, file, _ := strings.Cut(spelled, " "); file != "" && (direction == ">" || direction == "<") {
		return CommandPattern{direction: direction, file: globOf(file)}
	}
	words := Words(spelled)
	if len(words) == 0 {
		return p
	}
	p.text = globOf(strings.Join(words, " "))
	last := words[len(words)-1]
	if stem, found := strings.CutSuffix(last, ":"+shell.AnyText); found && subcommandShape.MatchString(strings.TrimLeft(path.Base(stem), "-")) {
		words[len(words)-1] = stem // as Claude Code writes "and any arguments"
	}
	p.program, p.bare = globOf(words[0]), len(words) == 1 && !strings.HasSuffix(last, shell.AnyText)

	leading := shell.HasSubcommands(words[0])
	for _, a := range shell.Arguments(words) {
		switch {
		case a.Text == shell.AnyText:
			leading = leading && a.Role != shell.Operand
		case a.Role == shell.Option:
			for _, name := range a.Names {
				p.options = append(p.options, strings.Split(foldOption(name), shell.AnyText))
			}
		case leading && a.Role == shell.Operand && len(p.subcommands) < maxSubcommands && subcommandShape.MatchString(a.Text):
			p.subcommands = append(p.subcommands, globOf(a.Text))
		default:
			p.arguments, leading = append(p.arguments, globOf(a.Text)), leading && a.Role != shell.Operand
		}
	}
	p.closed = !strings.Contains(spelled, shell.AnyText) && len(p.options)+len(p.arguments) == 0
	return p
}

// globOf reads a template's unknown text as wildcards.
func globOf(template string) Glob { return strings.Split(Fold(template), shell.AnyText) }

// Command is what a deny rule sees of one permission key. The fields are those of the key.
type Command struct {
	Value    string
	Opaque   bool
	Runs     []shell.Run
	Mentions []Mention
	Stems    []string
}

// Forbids says whether k runs a command that matches p.
func (p CommandPattern) Forbids(k Command) (found Certainty) {
	if p.file != nil {
		if strings.HasPrefix(k.Value, p.direction+" ") {
			return PathPatternOf(p.file).MatchMentions(k.Mentions)
		}
		return No
	}
	if p.program == nil {
		return No
	}
	if k.Opaque && len(k.Runs) == 0 && len(k.Value) > 1 && p.text.Overlaps(k.Value[:2]+shell.AnyText) { // a redirection to an unknown file
		found = Maybe
	}
	for _, run := range k.Runs {
		met := p.matchRun(run.Words, k.Mentions)
		if run.Unsure {
			met = min(met, Maybe)
		}
		for i := 1; run.Tails && met == No && i < len(run.Words); i++ {
			if shell.Known(run.Words[i]) {
				met = min(p.matchRun(run.Words[i:], k.Mentions), Maybe)
			}
		}
		found = max(found, met)
	}
	// Format 1 stored the known beginning of a command in the place of its words.
	if slices.ContainsFunc(k.Stems, func(stem string) bool { return p.text.Overlaps(Fold(stem) + shell.AnyWords) }) {
		found = max(found, Maybe)
	}
	return found
}

func (p CommandPattern) matchRun(words []string, mentions []Mention) Certainty {
	if strings.Contains(words[0], shell.AnyWords) || words[0] == shell.AnyName {
		return Maybe
	}
	runs := p.matchProgram(Fold(words[0]))
	if runs == No && len(p.program) == 1 {
		return No
	}
	text := Fold(strings.Join(append([]string{path.Base(words[0])}, words[1:]...), " "))
	switch {
	case p.text.Matches(text) && shell.Known(words[0]):
		return Yes
	case p.program[0] == "" && !shell.Known(text) && p.text.Overlaps(text):
		return max(Maybe, min(runs, p.matchArguments(words, mentions)))
	}
	return min(runs, p.matchArguments(words, mentions))
}

// matchProgram says whether a folded template is p's program. One of the same name in another
// folder counts, since the folder is often left out.
func (p CommandPattern) matchProgram(program string) Certainty {
	found := max(p.program.MatchTemplate(program), p.program.MatchTemplate(path.Clean(program)))
	written := strings.Join(p.program, shell.AnyText)
	if name := path.Base(written); name != shell.AnyText {
		found = max(found, globOf(name).MatchTemplate(strings.TrimSuffix(path.Base(program), ".exe")))
	}
	return found
}

func (p CommandPattern) matchArguments(words []string, mentions []Mention) Certainty {
	args := shell.Arguments(words)
	if p.bare {
		return hasNone(args, func(shell.Arg) bool { return true })
	}
	found := p.matchOperands(p.subcommands, args, 0)
	for _, option := range p.options {
		if found > No {
			found = min(found, hasOption(option, args))
		}
	}
	for _, argument := range p.arguments {
		if found > No {
			found = min(found, hasArgument(argument, args, mentions))
		}
	}
	return found
}

// maxSkipped bounds the words that matchOperands tries both as a value and as an operand.
const maxSkipped = 4

// matchOperands says whether args start with these operands.
func (p CommandPattern) matchOperands(want []Glob, args []shell.Arg, skipped int) (found Certainty) {
	if len(want) == 0 && p.closed {
		return hasNone(args, func(a shell.Arg) bool { return a.Role == shell.Operand || a.Role == shell.MaybeValue })
	}
	if len(want) == 0 {
		return Yes
	}
	for i, a := range args {
		if strings.Contains(a.Text, shell.AnyWords) || skipped > maxSkipped {
			return max(found, Maybe)
		}
		if a.Role == shell.Option || a.Role == shell.Value {
			continue
		}
		met := want[0].MatchTemplate(Fold(a.Text))
		if met > No && !strings.Contains(a.Text, shell.AnyName) { // a glob may give the later words too
			met = min(met, p.matchOperands(want[1:], args[i+1:], skipped))
		}
		if skipped > 0 {
			met = min(met, Maybe)
		}
		if found = max(found, met); found == Yes || a.Role == shell.Operand && !a.CouldBeOption() {
			return found
		}
		skipped++
	}
	return found
}

// hasNone says whether args have none that counts. An argument that may expand to nothing
// gives maybe.
func hasNone(args []shell.Arg, counts func(shell.Arg) bool) Certainty {
	found := Yes
	for _, a := range args {
		switch {
		case !counts(a):
		case a.Role == shell.MaybeValue, !shell.Known(a.Text) && strings.Trim(a.Text, shell.AnyWords) == "", a.CouldBeOption():
			found = Maybe
		default:
			return No
		}
	}
	return found
}

// foldOption keeps the case of one letter, since -f and -F are seldom alike.
func foldOption(name string) string {
	if len(name) == len("-f") {
		return name
	}
	return Fold(name)
}

func hasOption(want Glob, args []shell.Arg) (found Certainty) {
	for _, a := range args {
		if a.CouldBeOption() || strings.Contains(a.Text, shell.AnyWords) || a.Role == shell.Option && !shell.Known(a.Text) {
			found = Maybe
		}
		for _, name := range slices.Concat(a.Names, a.Synonyms) {
			name = foldOption(name)
			if want.Matches(name) {
				return Yes
			}
			if len(name) > len("--a") && len(a.Synonyms) == 0 && strings.HasPrefix(want[0], name) { // it may be cut short
				found = Maybe
			}
		}
	}
	return found
}

func hasArgument(want Glob, args []shell.Arg, mentions []Mention) (found Certainty) {
	for _, a := range args {
		if strings.Contains(a.Text, shell.AnyWords) {
			found = max(found, Maybe)
		}
		if text := Fold(a.Text); a.Role != shell.Option || len(want) > 1 {
			found = max(found, want.MatchTemplate(text), want.MatchTemplate(path.Clean(text)), want.MatchTemplate(text+"/"))
		}
	}
	// "/*" is about how a path is written: read as a place, it would be every file.
	if text := strings.Join(want, "*"); found == Yes || !strings.ContainsAny(text, "/.") || strings.Trim(text, "/.*") == "" && text != "/" || strings.Contains(text, "://") {
		return found
	}
	named := slices.DeleteFunc(slices.Clone(mentions), func(m Mention) bool { return m.Implied })
	paths := PathPatternOf(want)
	paths.inside = nil // rm -r /srv is not about the files in it, one by one
	return max(found, paths.MatchMentions(named))
}
