package permissions

import (
	"fmt"
	"slices"
	"strings"

	"overslash/permissions/harm"
)

// Describe says in words how much the patterns allow. It leaves none out.
func Describe(patterns []Pattern) string {
	oneProject := !slices.ContainsFunc(patterns, func(p Pattern) bool { return p.project != patterns[0].project })
	var phrases []string
	for rest := patterns; len(rest) > 0; {
		p, alike := rest[0], 1
		for alike < len(rest) && p.differsOnlyInAction(rest[alike]) {
			alike++
		}
		phrase := p.describeFor(actionsOf(rest[:alike]))
		if p.project != "" && (!oneProject || alike == len(patterns)) {
			phrase += ", in " + p.project
		} else if p.project != "" && alike == len(rest) {
			phrase += "; all in " + p.project
		}
		phrases, rest = append(phrases, phrase), rest[alike:]
	}
	return strings.Join(phrases, "; ") + describeLimits(patterns)
}

func (p Pattern) differsOnlyInAction(other Pattern) bool {
	return slices.Equal(p.service, other.service) && slices.Equal(p.arg, other.arg) && p.project == other.project && p.pins == nil && other.pins == nil
}

func actionsOf(patterns []Pattern) string {
	names := make([]string, len(patterns))
	for i, p := range patterns {
		if names[i] = strings.Join(p.action, "*"); p.action.isAnything() {
			names[i] = "every action of " + strings.Join(p.service, "*")
		}
	}
	return listInWords(names, "and")
}

// describeLimits names the serious harm that the patterns with a limit still ask about, and
// warns of a pattern for commands that has none.
func describeLimits(patterns []Pattern) string {
	var allowed, relevant harm.Set
	for _, p := range patterns {
		switch {
		case p.limit == 0 && p.kind == Command && len(p.arg) > 1:
			return ". That includes commands that publish, destroy or run other code"
		case p.limit == 0:
		case p.kind == Command && !strings.HasPrefix(p.arg[0], "> "):
			relevant |= harm.ChangesElsewhere | harm.Credentials | harm.RunsCode | harm.Publishes | harm.Destroys
		case (p.kind == Path || p.kind == Command) && !p.limit.Within(onlyReads):
			relevant |= harm.Credentials | harm.Controls
		case p.kind == Path:
			relevant |= harm.Credentials
		default:
			relevant |= harm.Publishes | harm.Destroys
		}
		allowed |= p.limit
	}
	if asks := relevant &^ allowed; asks != 0 {
		return ". It still asks about a call that " + listInWords(asks.Phrases(), "or")
	}
	return ""
}

// describeFree names the arguments that a tier leaves free, unless it leaves all.
func (a *Arguments) describeFree(patterns []Pattern) string {
	if a == nil || !slices.ContainsFunc(patterns, func(p Pattern) bool { return p.pins == nil && !p.arg.isAnything() || p.pins != nil && !p.pins.open }) {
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
	case p.arg.isAnything():
		return action + ", " + p.pins.describe()
	}
	return p.describeValues(action) + ", " + p.pins.describe()
}

func (p Pattern) describeValues(action string) string {
	first, last := p.arg[0], p.arg[len(p.arg)-1]
	switch one := len(p.arg) == 2; {
	case p.arg.isAnything():
		return action + ", with any arguments"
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
		return fmt.Sprintf("%s on anything that matches %s", action, p.arg.appendText(nil, false))
	}
}
