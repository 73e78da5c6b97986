package permissions

import (
	"regexp"
	"slices"
	"strings"

	"overslash/permissions/harm"
	"overslash/permissions/internal/matching"
	"overslash/permissions/sensitive"
)

// Covers reports whether an allow rule with this pattern permits k.
func (p Pattern) Covers(k Key) bool { return p.covers(&k) }

// covers takes pointers, so that a scan of many rules copies neither.
func (p *Pattern) covers(k *Key) bool {
	switch {
	case !p.service.Matches(k.Service) || !p.action.Matches(k.Action):
		return false
	case p.limit != 0 && (k.Harm == 0 || !k.Harm.Within(p.limit)), !k.Arguments.fit(p.pins), len(k.Credentials) > 0 && !p.namesCredentials(k):
		return false
	case p.arg.IsAnything():
		return true
	case k.Kind == "" || k.Opaque || k.Guessed && p.action.Literal() == "" || p.project != "" && p.project != k.Project:
		return false
	case p.isAnyRead():
		return k.Kind == Command
	case p.limit != 0 && k.Root != "" && slices.Equal(p.arg, matching.Glob{k.Root + "/", ""}):
		return true // the project's own folder, or a worktree of it that lies elsewhere
	}
	return p.coversValue(k.Kind, k.Value) || k.InFull != "" && p.coversValue(k.Kind, k.InFull) || k.Plain != "" && p.coversValue(k.Kind, k.Plain)
}

// namesCredentials reports whether p spells out all that k touches, or was remembered for
// just that call.
func (p *Pattern) namesCredentials(k *Key) bool {
	if p.limit.Has(harm.Credentials) {
		return true
	}
	text := strings.Join(p.arg, "*") + " " + string(p.pins.AppendText(nil))
	return len(p.arg) == 1 || !slices.ContainsFunc(k.Credentials, func(names []string) bool {
		return !slices.ContainsFunc(names, func(name string) bool { return sensitive.Names(text, name) })
	})
}

func (p *Pattern) coversValue(kind Kind, value string) bool {
	switch {
	case kind == Command:
		return (strings.HasPrefix(value, strings.TrimRight(p.arg[0], " :/")) || p.arg.HasWildcardInPath()) && p.appliesTo(kind) &&
			slices.ContainsFunc(p.variants(kind), func(form matching.Glob) bool { return form.CoversCommand(value) })
	case kind == Text && p.kind == Path && strings.Contains(value, ".."):
		return false // text is not cleaned as a path is
	case !strings.HasSuffix(p.arg[len(p.arg)-1], "/"): // it has only the one form
		return p.arg.Matches(value) && p.appliesTo(kind)
	}
	return p.appliesTo(kind) && slices.ContainsFunc(p.variants(kind), func(form matching.Glob) bool { return form.Matches(value) })
}

// commandShape matches the start of a pattern that can only be meant for commands.
var commandShape = regexp.MustCompile(`^([<>] |[\w.+=-]+ |[\w+-]+\*?$|[^*]\S* \*$)`)

// appliesTo reports whether p is about values of a kind. A pattern for several actions that
// has no kind is not about commands, unless it reads as one: *.md must not allow a command
// that ends in a.md.
func (p *Pattern) appliesTo(kind Kind) bool {
	switch p.kind {
	case "", AnyKind:
		return kind != Command || p.action.Literal() != "" || commandShape.MatchString(strings.Join(p.arg, "*"))
	default:
		return kind == p.kind || kind == Text && p.action.Literal() == ""
	}
}

// variants returns every arg that p stands for. "git push *" is also "git push", and so is
// "git push:*". "/notes/" is that folder and all that is in it.
func (p *Pattern) variants(kind Kind) []matching.Glob {
	forms, last := []matching.Glob{p.arg}, len(p.arg)-1
	switch folder := strings.TrimSuffix(p.arg[last], "/"); {
	case kind == Command:
		if stem := p.arg.TrimSuffix(matching.Glob{":", ""}); len(stem) == last && p.kind == Command && !strings.Contains(stem[last-1], "/") {
			forms = append(forms, append(slices.Clone(stem[:last-1]), stem[last-1]+" ", ""), stem)
		} else if stem := p.arg.TrimSuffix(matching.Glob{" ", ""}); len(stem) == last {
			forms = append(forms, stem)
		}
	case p.kind == Path && folder != p.arg[last] && (last > 0 || folder != ""):
		forms = []matching.Glob{append(slices.Clone(p.arg), ""), append(slices.Clone(p.arg[:last]), folder)}
	}
	return forms
}

// contains reports whether p covers every key that other covers.
func (p Pattern) contains(other Pattern) bool {
	switch {
	case !p.service.Contains(other.service) || !p.action.Contains(other.action) || !p.pins.Contains(other.pins):
		return false
	case p.limit != 0 && (other.limit == 0 && len(other.arg) > 1 || !other.limit.Within(p.limit)):
		return false
	case p.arg.IsAnything():
		return true
	case p.project != "" && p.project != other.project:
		return false
	case p.isAnyRead():
		return other.kind == Command && other.limit != 0
	case other.isAnyRead():
		return false
	case other.kind == "" || other.kind == AnyKind:
		return p.containsAs(Text, other) && (p.kind == "" || p.kind == AnyKind)
	}
	return p.containsAs(other.kind, other)
}

func (p Pattern) containsAs(kind Kind, other Pattern) bool {
	for _, theirs := range other.variants(kind) {
		contained := func(ours matching.Glob) bool {
			if kind == Command && ours.HasWildcardInPath() {
				return slices.Equal(ours, theirs)
			}
			return ours.Contains(theirs)
		}
		if len(theirs) == 1 && !p.coversValue(kind, theirs[0]) || len(theirs) > 1 && !slices.ContainsFunc(p.variants(kind), contained) {
			return false
		}
	}
	return p.appliesTo(kind)
}
