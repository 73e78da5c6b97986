package permissions

import (
	"fmt"
	"path"
	"slices"
	"strings"

	"golang.org/x/net/publicsuffix"

	"overslash/internal/base/fault"
	"overslash/permissions/shell"
)

// Tier is one breadth at which an approval can be remembered.
type Tier struct {
	Keys        []Pattern `json:"keys"`
	Description string    `json:"description"`
	// Recommended is set on at most one tier: the widest that adds no new kind of harm.
	Recommended bool `json:"recommended,omitempty"`
}

// Tiers suggests two to four breadths for a call's keys, narrowest first: the
// keys themselves, their folders or domains, the action, and the service.
func Tiers(keys []Key) []Tier {
	var tiers []Tier
	for _, widen := range []func(Key) Pattern{Key.exact, Key.withSiblings, Key.wholeAction, Key.wholeService} {
		patterns := widened(keys, widen)
		sameAs := func(t Tier) bool { return slices.EqualFunc(t.Keys, patterns, Pattern.contains) }
		if !slices.ContainsFunc(tiers, sameAs) {
			tiers = append(tiers, Tier{Keys: patterns, Description: Describe(patterns)})
		}
	}
	return tiers
}

// widened returns a pattern for each key, less those that add nothing.
func widened(keys []Key, widen func(Key) Pattern) []Pattern {
	var patterns, wide []Pattern
	seen := map[[2]string]bool{}
	for _, key := range keys {
		p := widen(key)
		if id := [2]string{p.String(), p.project}; !seen[id] {
			if seen[id], patterns = true, append(patterns, p); len(p.arg) > 1 {
				wide = append(wide, p)
			}
		}
	}
	return slices.DeleteFunc(patterns, func(p Pattern) bool {
		return slices.ContainsFunc(wide, func(other Pattern) bool {
			return strings.HasPrefix(p.arg[0], strings.TrimSuffix(other.arg[0], " ")) && !slices.Equal(p.arg, other.arg) && other.contains(p)
		})
	})
}

func (k Key) wholeAction() Pattern { return k.pattern(anything) }

func (k Key) wholeService() Pattern {
	return Pattern{service: glob{k.Service}, action: anything, arg: anything}
}

// withSiblings returns k's folder, domain, program or owner, if it has one.
func (k Key) withSiblings() Pattern {
	if k.hidesValue() {
		return k.exact()
	}
	switch k.Kind {
	case Path:
		return k.pattern(folderOf(k.Value))
	case Email:
		_, domain, _ := strings.Cut(k.Value, "@")
		return k.pattern(glob{"", "@" + domain})
	case Host:
		if site, err := publicsuffix.EffectiveTLDPlusOne(k.Value); err == nil && site != k.Value && !endsInNumber.MatchString(site) && domainName.MatchString(site) {
			return k.pattern(glob{"", "." + site})
		}
	case Command:
		first, rest, more := strings.Cut(k.Value, " ")
		if first == ">" || first == "<" {
			if folder := folderOf(rest)[0]; folder != "/dev/" {
				return k.pattern(glob{first + " " + folder, ""})
			}
		} else if more && shell.Quote(first) == first && !strings.Contains(first, "=") {
			return k.pattern(glob{first + " ", ""})
		}
	case Text:
		if i := strings.LastIndex(k.Value, "/"); i > 0 {
			return k.pattern(glob{k.Value[:i+1], ""})
		}
	}
	return k.exact()
}

func folderOf(file string) glob { return glob{strings.TrimSuffix(path.Dir(file), "/") + "/", ""} }

// Describe says in words how much the patterns allow. It leaves none out.
func Describe(patterns []Pattern) string {
	phrases := make([]string, len(patterns))
	for i, p := range patterns {
		phrases[i] = p.describe()
	}
	if len(patterns) > 1 && patterns[0].project != "" && !slices.ContainsFunc(patterns, func(p Pattern) bool { return p.project != patterns[0].project }) {
		return strings.Join(phrases, "; ") + "; all in " + patterns[0].project
	}
	for i, p := range patterns {
		if p.project != "" {
			phrases[i] += ", in " + p.project
		}
	}
	return strings.Join(phrases, "; ")
}

func (p Pattern) describe() string {
	action := strings.Join(p.action, "*")
	if p.action.isAnything() {
		action = "every action of " + strings.Join(p.service, "*")
	}
	first, last := p.arg[0], p.arg[len(p.arg)-1]
	switch one := len(p.arg) == 2; {
	case p.arg.isAnything():
		return action + ", with any arguments"
	case len(p.arg) == 1 && len(p.variants(p.kind)) > 1:
		return fmt.Sprintf("%s on %s and anything under it", action, first)
	case len(p.arg) == 1:
		return fmt.Sprintf("%s on %s only", action, first)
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

// Remember returns the patterns to keep as rules for a call. Those chosen must
// cover all its keys, each cover one, and stay within the widest tier; with
// none chosen, they are the exact keys.
func Remember(keys []Key, chosen []Pattern) ([]Pattern, error) {
	if len(chosen) == 0 {
		if i := slices.IndexFunc(keys, Key.hidesValue); i >= 0 {
			return nil, fault.InvalidArgument.Errorf(
				"there is no exact key to remember, only %s. Allow it once, or name that key to allow every such call", keys[i].describe())
		}
		return widened(keys, Key.exact), nil
	}
	for _, p := range chosen {
		if !slices.ContainsFunc(keys, func(key Key) bool { return p.covers(&key) }) {
			return nil, fault.InvalidArgument.Errorf("%s does not cover any key of this call, such as %s", p, keys[0].describe())
		}
		if widest := keys[0].wholeService(); !widest.contains(p) {
			return nil, fault.InvalidArgument.Errorf("%s is wider than the widest tier, %s", p, widest)
		}
	}
	for _, key := range keys {
		if !slices.ContainsFunc(chosen, func(p Pattern) bool { return p.covers(&key) }) {
			return nil, fault.InvalidArgument.Errorf("the keys to remember do not cover %s", key.describe())
		}
	}
	return bind(keys, chosen), nil
}

// bind gives patterns the kind and the project of the keys that they are remembered for.
// One that covers commands in two projects becomes two.
func bind(keys []Key, patterns []Pattern) (bound []Pattern) {
	seen := map[string]bool{}
	for _, p := range patterns {
		if seen[p.String()] {
			continue
		}
		first := len(bound)
		seen[p.String()], p.project = true, ""
		for i := 0; i < len(keys) && !p.arg.isAnything(); i++ {
			typed := p
			if p.kind == "" && p.action.literal() != "" {
				typed.kind = keys[i].Kind
			}
			if !typed.covers(&keys[i]) {
				continue
			}
			typed = p.Of(keys[i].Kind, keys[i].Project)
			if !slices.ContainsFunc(bound[first:], func(have Pattern) bool { return have.kind == typed.kind && have.project == typed.project }) {
				bound = append(bound, typed)
			}
		}
		if len(bound) == first {
			bound = append(bound, p)
		}
	}
	return bound
}
