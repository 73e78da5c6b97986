package permissions

import (
	"cmp"
	"fmt"
	"net/url"
	"slices"
	"strings"
	"unicode"

	"overslash/permissions/harm"
	"overslash/permissions/internal/pins"
)

// Describe says in words how much the patterns allow. It leaves none out.
func Describe(patterns []Pattern) string {
	var project string
	for _, p := range patterns {
		project = cmp.Or(project, p.project)
	}
	oneProject := !slices.ContainsFunc(patterns, func(p Pattern) bool { return p.project != project })
	var phrases []string
	for rest := patterns; len(rest) > 0; {
		phrase, said := describeFirst(rest)
		switch p := rest[0]; {
		case p.project == "":
		case !oneProject || said == len(patterns):
			phrase += ", in " + p.project
		case said == len(rest):
			phrase += "; all in " + p.project
		}
		phrases, rest = append(phrases, phrase), rest[said:]
	}
	return strings.Join(phrases, "; ") + describeLimits(patterns)
}

// describeFirst describes the first pattern, with those after it that differ only in their
// action or only in their command. It returns how many that is.
func describeFirst(patterns []Pattern) (phrase string, count int) {
	p := patterns[0]
	alike := func(same func(Pattern) bool) []Pattern {
		n := 1
		for n < len(patterns) && slices.Equal(p.service, patterns[n].service) && p.project == patterns[n].project && p.pins == nil && patterns[n].pins == nil && same(patterns[n]) {
			n++
		}
		return patterns[:n]
	}
	if commands := alike(func(other Pattern) bool {
		return p.stem() != "" && other.stem() != "" && slices.Equal(p.action, other.action)
	}); len(commands) > 1 {
		stems := make([]string, len(commands))
		for i, command := range commands {
			stems[i] = command.stem()
		}
		return fmt.Sprintf("the %s commands %s, with any arguments", actionsOf(patterns[:1]), listInWords(stems, "and")), len(commands)
	}
	actions := alike(func(other Pattern) bool { return slices.Equal(p.arg, other.arg) && p.limit == other.limit })
	return p.describeFor(actionsOf(actions)), len(actions)
}

func (p Pattern) isRedirection() bool {
	return strings.HasPrefix(p.arg[0], "> ") || strings.HasPrefix(p.arg[0], "< ")
}

// stem returns the command that p allows with any arguments, if that is its shape.
func (p Pattern) stem() string {
	if p.kind != Command || len(p.arg) != 2 || p.arg[1] != "" || p.isRedirection() || strings.HasSuffix(p.arg[0], "/") {
		return ""
	}
	if stem, whole := strings.CutSuffix(p.arg[0], " "); whole {
		return stem
	}
	return p.arg[0] + "*"
}

func actionsOf(patterns []Pattern) string {
	names := make([]string, len(patterns))
	for i, p := range patterns {
		if names[i] = strings.Join(p.action, "*"); p.action.IsAnything() {
			names[i] = "every action of " + strings.Join(p.service, "*")
		}
	}
	return listInWords(names, "and")
}

const anyCommandWarning = ". That includes commands that publish, destroy or run other code"

// describeTier is Describe, with what only the call's first key can tell.
func (k Key) describeTier(patterns []Pattern) string {
	if p := patterns[0]; k.Kind == Command && p.arg.IsAnything() && p.limit == 0 && p.pins == nil {
		return Describe(patterns) + anyCommandWarning
	}
	return Describe(patterns) + k.Arguments.describeFree(patterns)
}

// describeLimits names the serious harm that the patterns with a limit allow, and that which they
// still ask about. It warns of a pattern for commands that has no limit.
func describeLimits(patterns []Pattern) (notes string) {
	var allowed, relevant harm.Set
	for _, p := range patterns {
		switch {
		case p.limit == 0 && p.kind == Command && len(p.arg) > 1:
			return anyCommandWarning
		case p.limit == 0:
		case p.isAnyRead():
			relevant |= harm.Credentials
		case p.kind == Command && !strings.HasPrefix(p.arg[0], "> "):
			relevant |= harm.ChangesElsewhere | harm.Credentials | harm.RunsCode | harm.Publishes | harm.Destroys
		case (p.kind == Path || p.kind == Command) && !p.limit.Within(onlyReads):
			relevant |= harm.Credentials | harm.Controls
		case p.kind == Path:
			relevant |= harm.Credentials
		case p.limit.Within(onlyReads) && len(patterns) == 1:
			return ". It still asks about a call that does more than read"
		default:
			relevant |= harm.Publishes | harm.Destroys
		}
		allowed |= p.limit
	}
	if included := allowed & (grave&^harm.Unknown | harm.Credentials); included != 0 {
		notes = ". That includes a call that " + listInWords(included.Phrases(), "or")
	}
	if asks := relevant &^ allowed; asks != 0 {
		notes += ". It still asks about a call that " + listInWords(asks.Phrases(), "or")
	}
	return notes
}

// describeFree names the arguments that a tier leaves free, unless it leaves all.
func (a *Arguments) describeFree(patterns []Pattern) string {
	if a == nil || !slices.ContainsFunc(patterns, func(p Pattern) bool { return p.pins == nil && !p.arg.IsAnything() || p.pins != nil && !p.pins.Open }) {
		return ""
	}
	if a.Pins && patterns[0].pins == nil {
		return ". Its other arguments may be anything"
	}
	if len(a.Free) == 0 {
		return ""
	}
	return ". Its " + listInWords(a.Free, "and") + " may be anything"
}

func listInWords(items []string, conjunction string) string {
	if last := len(items) - 1; last > 0 {
		return strings.Join(items[:last], ", ") + " " + conjunction + " " + items[last]
	}
	return strings.Join(items, "")
}

func (p Pattern) describe() string { return p.describeFor(actionsOf([]Pattern{p})) }

func (p Pattern) describeFor(action string) string {
	switch {
	case p.pins == nil:
		return p.describeValues(action)
	case p.arg.IsAnything():
		return action + ", " + describePins(p.pins)
	}
	return p.describeValues(action) + ", " + describePins(p.pins)
}

func (p Pattern) describeValues(action string) string {
	first, last := p.arg[0], p.arg[len(p.arg)-1]
	switch one := len(p.arg) == 2; {
	case p.arg.IsAnything():
		return action + ", with any arguments"
	case p.isAnyRead() && p.limit.Has(harm.HidesPaths):
		return "any " + action + " command that only reads files, even those elsewhere or named only as it runs"
	case p.isAnyRead():
		return "any " + action + " command that only reads files, even those elsewhere"
	case p.limit.Has(harm.Replies) && len(p.arg) > 1:
		return fmt.Sprintf("%s commands that reply in a code review and match %s", action, p.arg.AppendText(nil, false))
	case p.stem() != "" && p.action.Literal() != "" && len(p.variants(Command)) <= 2:
		return fmt.Sprintf("the %s command %s, with any arguments", action, p.stem())
	case len(p.arg) == 1 && p.kind == Command && p.action.Literal() != "" && !p.isRedirection():
		return fmt.Sprintf("the %s command %s only", action, first)
	case len(p.arg) == 1 && len(p.variants(p.kind)) > 1:
		return fmt.Sprintf("%s on %s and anything under it", action, first)
	case len(p.arg) == 1:
		return fmt.Sprintf("%s on %s only", action, first)
	case one && last == "" && strings.HasSuffix(first, "/") && strings.HasPrefix(first, "> "):
		return fmt.Sprintf("%s sending output to any file under %s", action, first[len("> "):])
	case one && last == "" && strings.HasSuffix(first, "/"):
		return fmt.Sprintf("%s on anything under %s", action, first)
	case one && last == "" && strings.HasSuffix(first, " "):
		return fmt.Sprintf("%s of %swith any arguments", action, first)
	case one && len(p.variants(p.kind)) > 2:
		return fmt.Sprintf("%s of %s with any arguments, or of anything that starts with %s", action, strings.TrimSuffix(first, ":"), first)
	case one && first == "" && strings.HasPrefix(last, "@"):
		return fmt.Sprintf("%s to anyone at %s", action, last[1:])
	default:
		return fmt.Sprintf("%s on anything that matches %s", action, p.arg.AppendText(nil, false))
	}
}

// describePins says which arguments p holds, and what of the others.
func describePins(p *pins.Set) string {
	values := make([]string, len(p.Values))
	for i, pin := range p.Values {
		name, value, _ := strings.Cut(pin, "=")
		if values[i] = "the same " + name; value == "" {
			values[i] = "no " + name
		} else if !strings.HasPrefix(value, "#") {
			if plain, err := url.PathUnescape(value); err == nil && !strings.ContainsFunc(plain, func(r rune) bool { return !unicode.IsPrint(r) }) {
				value = plain
			}
			values[i] = name + " = " + value
		}
	}
	switch {
	case p.Open:
		return "with " + listInWords(append(values, "any other arguments"), "and")
	case len(values) == 0:
		return "with no further options"
	}
	return "with " + strings.Join(values, ", ") + " and no further options"
}
