package programs

import (
	"fmt"
	"slices"
	"strings"

	"overslash/permissions/harm"
)

// entry is what the table says of one program or subcommand.
type entry struct {
	// form holds unless an option selects one of forms, or bare holds.
	form
	forms []*form
	// bare holds when there is no operand.
	bare    *form
	options map[string]*option
	// patterns add harm when an operand matches.
	patterns []pattern

	ordered, global, bsd, singleDash, literal, here, tool, toolchain, verbLast, githubAPI, script bool
}

// form is one way to use a command.
type form struct {
	harm  harm.Set
	slots []slot
}

// has reports whether the form has a slot of one of these kinds.
func (f *form) has(kinds ...kind) bool {
	return slices.ContainsFunc(f.slots, func(s slot) bool { return slices.Contains(kinds, s.kind) })
}

// slot is a place for an operand.
type slot struct {
	kind kind
	// repeats is set if it takes any number.
	repeats bool
	// harm is added if an operand fills it.
	harm harm.Set
}

type option struct {
	harm harm.Set
	// except has the patterns of the values that do no such harm.
	except []string
	// values has the kind of each value that it takes.
	values []kind
	// attached is set if the value is optional, and so must be in the option's own word.
	attached bool
	// form is the one that it selects.
	form *form
	// replaces is set if it stands in for the first operand, as grep's -e does.
	replaces bool
	// cosmetic is set if it is left out of Command.Plain.
	cosmetic bool
}

type pattern struct {
	globs []string
	harm  harm.Set
}

func parseEntry(head, body string) (*entry, error) {
	e := &entry{options: map[string]*option{}}
	if err := e.parse(strings.Fields(head)); err != nil {
		return nil, err
	}
	return e, e.parseBody(body)
}

func (e *entry) parseBody(body string) error {
	for line := range strings.Lines(body) {
		left, right, _ := strings.Cut(line, ": ")
		if words := strings.Fields(left); len(words) > 0 && words[0] != "#" {
			if err := e.parseLine(words, strings.Fields(right)); err != nil {
				return fmt.Errorf("%s: %w", strings.TrimSpace(line), err)
			}
		}
	}
	return nil
}

// parseLine reads the words before and after a line's colon.
func (e *entry) parseLine(left, right []string) error {
	switch keyword, words := left[0], left[1:]; {
	case isOption(keyword):
		return e.declare(left, func(*option) {})
	case keyword == "is":
		return e.parseTraits(words)
	case keyword == "use":
		return e.use(words)
	case keyword == "bare":
		e.bare = &form{}
		return e.bare.parse(right)
	case keyword == "with":
		f := &form{}
		if err := f.parse(right); err != nil {
			return err
		}
		e.forms = append(e.forms, f)
		return e.declare(words, func(o *option) { o.form = f })
	case keyword == "except":
		return e.declare(words, func(o *option) { o.except = right })
	case keyword == "instead":
		return e.declare(words, func(o *option) { o.replaces = true })
	case keyword == "cosmetic":
		return e.declare(words, func(o *option) { o.cosmetic = true })
	}
	added, err := harm.Parse(left[0])
	if err != nil {
		return err
	}
	if len(right) > 0 {
		e.patterns = append(e.patterns, pattern{right, added})
	}
	return e.declare(left[1:], func(o *option) { o.harm |= added })
}

func (e *entry) parseTraits(names []string) error {
	traits := map[string]*bool{
		"ordered": &e.ordered, "global": &e.global, "bsd": &e.bsd, "single-dash": &e.singleDash,
		"literal": &e.literal, "here": &e.here, "tool": &e.tool, "toolchain": &e.toolchain, "verb-last": &e.verbLast, "github-api": &e.githubAPI,
		"script": &e.script,
	}
	for _, name := range names {
		if traits[name] == nil {
			return fmt.Errorf("%q is no trait", name)
		}
		*traits[name] = true
	}
	return nil
}

// use adds the lines that several entries share.
func (e *entry) use(names []string) error {
	for _, name := range names {
		shared := index()[name]
		if len(shared) != 1 || name[0] != '@' {
			return fmt.Errorf("%q is not defined once, with an @", name)
		}
		if err := e.parseBody(shared[0].body); err != nil {
			return err
		}
	}
	return nil
}

// declare reads options such as -v, -n=, -o=write, --color[=] and --slurpfile=text,read, and passes each to set.
func (e *entry) declare(words []string, set func(*option)) error {
	for _, word := range words {
		name, kinds, takesValue := strings.Cut(strings.TrimSuffix(word, "]"), "=")
		name, attached := strings.CutSuffix(name, "[")
		if !isOption(name) {
			return fmt.Errorf("%q is no option", word)
		}
		o := e.options[name]
		if o == nil {
			o = &option{}
			e.options[name] = o
		}
		if set(o); !takesValue {
			continue
		}
		o.values, o.attached = nil, attached
		for name := range strings.SplitSeq(kinds, ",") {
			k, err := parseKind(name)
			if err != nil {
				return err
			}
			o.values = append(o.values, k)
		}
	}
	return nil
}

// parse reads a harm and then slots, as in "reads text read*" or "reads text*!changes".
func (f *form) parse(words []string) (err error) {
	if len(words) == 0 {
		return fmt.Errorf("the harm is missing: give one of %s", ^harm.Set(0))
	}
	if f.harm, err = harm.Parse(words[0]); err != nil {
		return err
	}
	for _, word := range words[1:] {
		var s slot
		name, added, _ := strings.Cut(word, "!")
		name, s.repeats = strings.CutSuffix(name, "*")
		if s.kind, err = parseKind(name); err != nil {
			return err
		}
		if s.harm, err = harm.Parse(added); err != nil {
			return err
		}
		f.slots = append(f.slots, s)
	}
	return nil
}
