package shell

import (
	"regexp"
	"slices"
	"strings"
	"unicode"

	"mvdan.cc/sh/v3/syntax"
)

// A template is a word as its program receives it, with one of these marks for each
// part that is settled only when the line runs. A line that holds a mark itself is
// opaque.
const (
	// AnyName is a part of a file's name, from a glob. It holds no slash, and does
	// not begin a name with a dot. The word may become several.
	AnyName = "\x01"
	// AnyText is any text within the one word.
	AnyText = "\x02"
	// AnyWords is any text, which may be split into several words.
	AnyWords = "\x03"
)

// Known reports whether a template has no marks.
func Known(template string) bool { return !strings.ContainsAny(template, AnyName+AnyText+AnyWords) }

// couldStart reports whether a template's word may begin with the character c.
func couldStart(template string, c byte) bool {
	return template != "" && (template[0] == c || !Known(template[:1]))
}

// word is one word of a command as it is written.
type word struct {
	// templates has one for each word that braces make of it.
	templates []string
	// spelling is its value in one fixed way of quoting, or its source if it expands.
	spelling string
	// inFull is the spelling, with a ~ or a $HOME that begins it written out.
	inFull string
}

// variables are those whose values are known. Each is empty if it is not.
type variables struct {
	tilde, home string
	// cat and nproc are set if that name has its usual meaning.
	cat, nproc bool
	// values has a template for each other variable that is known.
	values map[string]string
}

var (
	unquoter = strings.NewReplacer(`'`, "", `"`, "", "\\\n", "", `\`, "")
	setsHome = regexp.MustCompile(`(^|[^\w${]|[^$]\{)HOME\b|\{HOME:?=`)

	definesCat  = regexp.MustCompile(`cat\s*\(|function\s+cat`)
	leadingHome = regexp.MustCompile(`^(~|"?\$HOME|"?\$\{HOME\})/`)

	expands       = regexp.MustCompile(`[*?]|\[.*\]|\{.*(,|\.\.).*\}`)
	escapedQuoted = strings.NewReplacer(`\$`, "$", "\\`", "`", `\"`, `"`, `\\`, `\`)
	escapedInC    = strings.NewReplacer(`\n`, "\n", `\t`, "\t", `\\`, `\`)
	plainInC      = regexp.MustCompile(`^([^\\]|\\[nt\\])*$`)
)

func variablesOf(source, home string) variables {
	plain := unquoter.Replace(source[:min(len(source), MaxLine)])
	v := variables{tilde: home, home: home, cat: !strings.Contains(plain, "cat") || !definesCat.MatchString(plain)}
	v.nproc = strings.Count(plain, "nproc") == strings.Count(plain, "$(nproc)")
	switch {
	case strings.Contains(plain, "HOME") && setsHome.MatchString(plain):
		v.tilde, v.home = "", ""
	case strings.Contains(plain, "IFS"), !needsNoQuotes(home): // $HOME may be split
		v.home = ""
	}
	return v
}

// maxBraces bounds the words that braces make of one.
const maxBraces = 64

func (v variables) word(source string, w *syntax.Word) word {
	read := word{templates: []string{AnyWords}, spelling: textOf(source, w)}
	if split := *w; strings.Count(read.spelling, "{") <= maxBraces {
		syntax.SplitBraces(&split)
		if words := expandBraces(split.Parts); words != nil {
			read.templates = read.templates[:0]
			for _, parts := range words {
				if template := v.template(parts); template != "" || len(words) == 1 {
					read.templates = append(read.templates, template)
				}
			}
		}
	}
	if isLiteral(w) && len(read.templates) == 1 && Known(read.templates[0]) {
		read.spelling = Quote(read.templates[0])
	}
	read.inFull = read.spelling
	if start := leadingHome.FindString(read.spelling); start != "" && v.home != "" && len(read.templates) == 1 {
		if Known(read.templates[0]) {
			read.inFull = Quote(read.templates[0])
		} else if start[0] != '"' {
			read.inFull = v.home + read.spelling[len(start)-1:]
		}
	}
	return read
}

// isLiteral reports whether a word holds only text and quotes.
func isLiteral(w *syntax.Word) bool {
	var bare strings.Builder
	for _, part := range w.Parts {
		switch part := part.(type) {
		case *syntax.Lit:
			for i := 0; i < len(part.Value); i++ {
				if part.Value[i] == '\\' {
					i++
				} else {
					bare.WriteByte(part.Value[i])
				}
			}
		case *syntax.SglQuoted:
			if part.Dollar {
				return false
			}
		case *syntax.DblQuoted:
			if part.Dollar || len(part.Parts) > 0 && (&syntax.Word{Parts: part.Parts}).Lit() == "" {
				return false
			}
		default:
			return false
		}
	}
	return !strings.ContainsAny(bare.String(), "*?[{") || !expands.MatchString(bare.String())
}

// expandBraces returns the words that braces make, or nil if there are too many.
func expandBraces(parts []syntax.WordPart) [][]syntax.WordPart {
	words := [][]syntax.WordPart{nil}
	for _, part := range parts {
		braces, ok := part.(*syntax.BraceExp)
		if !ok || braces.Sequence {
			for i := range words {
				words[i] = append(words[i], part)
			}
			continue
		}
		var choices, longer [][]syntax.WordPart
		for _, element := range braces.Elems {
			inner := expandBraces(element.Parts)
			if choices = append(choices, inner...); inner == nil || len(choices)*len(words) > maxBraces {
				return nil
			}
		}
		for _, start := range words {
			for _, choice := range choices {
				longer = append(longer, slices.Concat(start, choice))
			}
		}
		words = longer
	}
	return words
}

func (v variables) template(parts []syntax.WordPart) string {
	var out []byte
	bracket := -1 // where an unquoted [ is open
	for i, part := range parts {
		lit, bare := part.(*syntax.Lit)
		if !bare {
			out = append(out, v.expansion(part, AnyWords)...)
			continue
		}
		text := lit.Value
		if len(out) == 0 {
			var start string
			start, text = v.start(text, parts[i+1:])
			out = append(out, start...)
		}
		for j := 0; j < len(text); j++ {
			switch c := text[j]; {
			case c == '\\' && j+1 < len(text):
				j++
				out = append(out, text[j])
			case c == '*' || c == '?':
				out = append(out, AnyName...)
			case c == ']' && bracket >= 0 && strings.Contains(string(out[bracket:]), "/"):
				out, bracket = append(out[:bracket], AnyWords...), -1 // it may hold an expansion, or be no glob at all
			case c == ']' && bracket >= 0:
				out, bracket = append(out[:bracket], bracketMark(string(out[bracket:]))...), len(out[:bracket])
			case c == '[' && bracket < 0:
				bracket, out = len(out), append(out, c)
			default:
				out = append(out, c)
			}
		}
	}
	return string(out)
}

// bracketMark returns the mark that stands for a bracket expression, with any marks in it.
func bracketMark(bracket string) string {
	if strings.ContainsAny(bracket, AnyText+AnyWords) {
		return AnyWords
	}
	return AnyName
}

// start reads the ~ or the = that begins a word, and returns the rest.
func (v variables) start(text string, later []syntax.WordPart) (value, rest string) {
	switch name, _, slash := strings.Cut(text, "/"); {
	case len(text) > 1 && text[0] == '=' && text[1] != '=': // zsh puts the folder of that program there
		return AnyText, text[1:]
	case !strings.HasPrefix(text, "~"):
		return "", text
	case name == "~" && v.tilde != "" && (slash || len(later) == 0):
		return v.tilde, text[1:]
	default:
		return AnyText, text[len(name):]
	}
}

// expansion returns the template of a part that is not bare text. unknown is the mark
// for a value that is not known.
func (v variables) expansion(part syntax.WordPart, unknown string) string {
	switch part := part.(type) {
	case *syntax.Lit:
		return escapedQuoted.Replace(part.Value)
	case *syntax.SglQuoted:
		switch {
		case !part.Dollar:
			return part.Value
		case plainInC.MatchString(part.Value):
			return escapedInC.Replace(part.Value)
		}
		return AnyText
	case *syntax.DblQuoted:
		var out strings.Builder
		if part.Dollar { // bash drops the $, and zsh keeps it
			out.WriteString(AnyText)
		}
		for _, inner := range part.Parts {
			out.WriteString(v.expansion(inner, AnyText))
		}
		return out.String()
	case *syntax.ParamExp:
		switch plain := part.Index == nil && part.Exp == nil && part.Repl == nil && part.Slice == nil && !part.Excl; {
		case part.Param == nil || !plain && !part.Length || part.Param.Value == "@":
			return AnyWords
		case isNumber(part):
			return AnyName
		case part.Param.Value == "HOME" && v.home != "":
			return v.home
		case v.values[part.Param.Value] != "":
			return v.values[part.Param.Value]
		}
	case *syntax.CmdSubst:
		if text, found := catOfHeredoc(part); found && unknown == AnyText && v.cat {
			return text
		}
		if v.nproc && isNproc(part) {
			return AnyName // a number
		}
	case *syntax.ArithmExp, *syntax.BraceExp:
		return AnyName
	case *syntax.ProcSubst:
		return "/dev/fd/" + AnyName
	}
	return unknown
}

func isNproc(subst *syntax.CmdSubst) bool {
	if len(subst.Stmts) != 1 || len(subst.Stmts[0].Redirs) > 0 {
		return false
	}
	call, _ := subst.Stmts[0].Cmd.(*syntax.CallExpr)
	return call != nil && len(call.Assigns) == 0 && len(call.Args) == 1 && call.Args[0].Lit() == "nproc"
}

// Quote returns a word in the one way of quoting that keys use.
func Quote(value string) string {
	if needsNoQuotes(value) {
		return value
	}
	return "'" + strings.ReplaceAll(value, "'", `'\''`) + "'"
}

func needsNoQuotes(value string) bool {
	return value != "" && !strings.ContainsFunc(value, func(r rune) bool {
		return !unicode.IsLetter(r) && !unicode.IsNumber(r) && !strings.ContainsRune("_@%+=:,./^-", r)
	})
}

// Glob returns the templates of a pattern for file names, such as *.{c,h}.
func Glob(pattern string) []string {
	return variables{}.word(pattern, &syntax.Word{Parts: []syntax.WordPart{&syntax.Lit{Value: pattern}}}).templates
}
