package shell

import (
	"path"
	"slices"
	"strings"
)

// Role is what an argument is to its program.
type Role int

// The roles.
const (
	Operand Role = iota
	Option
	// Value belongs to the option before it.
	Value
	// MaybeValue follows an option that we do not know, and may be an operand.
	MaybeValue
)

// Arg is one argument of a command, or one part of it: --out=a is an option and its value.
type Arg struct {
	Text string
	Role Role
	// Names are the options that an Option holds, as written: -rf holds -r and -f.
	Names []string
	// Synonyms are the program's other names for those.
	Synonyms []string
	// Of is the option that a Value belongs to.
	Of string
	// word is the place in the command of the word that it is from.
	word int
}

// CouldBeOption reports whether an argument that is only partly known may turn out to be one.
func (a Arg) CouldBeOption() bool {
	return a.Role != Value && !Known(a.Text) && couldStart(a.Text, '-')
}

// Arguments tells a command's options from its operands, as far as we know its program.
func Arguments(words []string) []Arg {
	name := nameOf(words[0])
	p, args := programs[name], make([]Arg, 0, len(words))
	next, of, subcommand, ended := Operand, "", false, false
	for i := 1; i < len(words); i++ {
		switch text := words[i]; {
		case next == Value, next == MaybeValue && !strings.HasPrefix(text, "-"):
			args, next = append(args, Arg{Text: text, Role: next, Of: of, word: i}), Operand
		case text == "--" && !ended:
			next, ended = Operand, true
		case len(text) > 1 && text[0] == '-' && !ended:
			option, value, attached := p.option(text)
			option.word, of = i, option.Names[len(option.Names)-1]
			switch args, next = append(args, option), Operand; {
			case attached && (Known(option.Text) || p.takesValue(of)):
				args = append(args, Arg{Text: value, Role: Value, Of: of, word: i})
			case p.takesValue(of):
				next = Value
			case !Known(text), !p.complete && !p.flags.has(of) && len(option.Synonyms) == 0:
				next = MaybeValue
			}
			continue
		default:
			args, next = append(args, p.operand(text, i, !subcommand)...), Operand
		}
		if last := args[max(len(args)-1, 0):]; !subcommand && len(last) == 1 && last[0].Role != Value {
			if sub, known := programs[name+" "+last[0].Text]; known || last[0].Role == Operand && p.global {
				p = sub
			}
			subcommand = last[0].Role == Operand
		}
	}
	return args
}

// operand returns a word that is no option, as the program reads it.
func (p program) operand(text string, word int, first bool) (args []Arg) {
	if full, found := p.expandShorthand(text); found && first {
		if text = full; text == "" {
			return nil
		}
	}
	if p.refspecs && Known(text) && !strings.Contains(text, "://") && !strings.Contains(text, "@") {
		if strings.HasPrefix(text, "+") {
			args = append(args, Arg{Text: "--force", Role: Option, Names: []string{"--force"}, Synonyms: p.synonyms("--force"), word: word})
		}
		text = strings.TrimPrefix(strings.TrimPrefix(text[strings.LastIndex(text, ":")+1:], "+"), "refs/heads/")
	}
	return append(args, Arg{Text: text, word: word})
}

func (p program) expandShorthand(short string) (full string, found bool) {
	for entry := range strings.FieldsSeq(p.short) {
		if full, found = strings.CutPrefix(entry, short+"="); found {
			return full, true
		}
	}
	return "", false
}

// maxCluster bounds the short options that are read from one word.
const maxCluster = 16

// option splits a word that starts with a dash.
func (p program) option(text string) (option Arg, value string, attached bool) {
	option = Arg{Text: text, Role: Option}
	name, value, attached := strings.Cut(text, "=")
	if strings.HasPrefix(text, "--") || p.longOptions || !Known(text[:2]) {
		option.Text, option.Names = name, []string{name}
	} else {
		for i := 1; i < len(text); i++ {
			letter := "-" + text[i:i+1]
			if i > 1 && !isLetter(text[i]) || i > maxCluster {
				value, attached = strings.TrimPrefix(text[i:], "="), true
				break
			}
			if full, found := p.expandShorthand(letter); found {
				option.Names = append(option.Names, strings.Split(full, ",")...)
			} else if option.Names = append(option.Names, letter); p.takesValue(letter) {
				value, attached = strings.TrimPrefix(text[i+1:], "="), i+1 < len(text)
				break
			}
		}
	}
	for _, name := range option.Names {
		option.Synonyms = append(option.Synonyms, p.synonyms(name)...)
	}
	return option, value, attached
}

func isLetter(c byte) bool { return 'a' <= c|0x20 && c|0x20 <= 'z' }

// synonyms returns every name of an option. A long one may be cut short.
func (p program) synonyms(option string) []string {
	if p.longOptions && strings.HasPrefix(option, "--") {
		return []string{option[1:]}
	}
	for group := range strings.FieldsSeq(p.same) {
		names := strings.Split(group, ",")
		if slices.ContainsFunc(names, func(name string) bool { return name == option || len(option) > 3 && strings.HasPrefix(name, option) }) {
			return names
		}
	}
	return nil
}

// HasSubcommands reports whether a program's first operand may say what it is to do,
// and so has a fixed place.
func HasSubcommands(program string) bool { return !programs[nameOf(program)].plain }

// programOf returns what we know of a command's program or, failing that, nothing.
func programOf(words []string, args []Arg) program {
	name := nameOf(words[0])
	p := programs[name]
	for _, arg := range args {
		if arg.Role == Option || arg.Role == Value {
			continue
		}
		if sub, known := programs[name+" "+arg.Text]; known {
			sub.chdir, sub.lines, sub.from = p.chdir+" "+sub.chdir, p.lines+" "+sub.lines, arg.word
			return sub
		}
		if arg.Role == Operand {
			break
		}
	}
	return p
}

// nameOf returns a program's name without its folder. On macOS, case makes no difference.
func nameOf(program string) string { return strings.ToLower(path.Base(program)) }
