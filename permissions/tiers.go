package permissions

import (
	"path"
	"slices"
	"strings"

	"overslash/permissions/harm"
	"overslash/permissions/internal/address"
	"overslash/permissions/internal/matching"
	"overslash/permissions/internal/pins"
	"overslash/permissions/programs"
	"overslash/permissions/shell"
)

// Tier is one breadth at which an approval can be remembered.
type Tier struct {
	Keys        []Pattern `json:"keys"`
	Description string    `json:"description"`
	// Recommended is set on at most one tier: the widest that adds no new kind of harm.
	Recommended bool `json:"recommended,omitempty"`
}

// Tiers suggests breadths for a call's keys, narrowest first: the call itself; its command,
// folder, project or domain; the action; and the service. Keys that Waive marked are left out.
func Tiers(keys []Key) (tiers []Tier) {
	if len(keys) == 0 {
		return nil
	}
	first := keys[0]
	if keys = Needed(keys); slices.ContainsFunc(keys, func(k Key) bool { return k.touchesCredentials() && k.hidesValue() }) {
		return []Tier{} // a rule would have to name what cannot be spelled out
	}
	careful := widened(keys, func(k Key) []Pattern { return k.careful(first.Editors) })
	choices := [][]Pattern{widened(keys, one(Key.exact)), careful}
	if !slices.ContainsFunc(keys, Key.touchesCredentials) { // no wider rule would name them
		if siblings := widened(keys, one(Key.withSiblings)); containsAll(careful, siblings) {
			choices = slices.Insert(choices, 1, siblings)
		} else {
			choices = append(choices, siblings)
		}
		choices = append(choices, widened(keys, one(Key.wholeAction)), first.likelyReads(), widened(keys, one(Key.wholeService)))
	}
	recommends := !slices.ContainsFunc(keys, Key.deservesEachQuestion)
	for _, patterns := range choices {
		// A resolver picks a tier by the text of its keys, so no two may read the same.
		if len(patterns) > 0 && !slices.ContainsFunc(tiers, func(t Tier) bool { return sameText(t.Keys, patterns) }) {
			isCareful := sameText(patterns, careful)
			if isCareful { // the exact tier of a tool with no arguments to pin reads the same, and has no limit
				patterns = careful
			}
			tiers = append(tiers, Tier{Keys: patterns, Description: first.describeTier(patterns), Recommended: recommends && isCareful})
		}
	}
	return tiers
}

// deservesEachQuestion reports whether no rule is recommended for a call with this key. An agent's
// instructions, in Markdown, are edited as often as code is, so their exact file is recommended.
func (k Key) deservesEachQuestion() bool {
	return k.Harm == 0 || k.Harm.Has(harm.Publishes|harm.Destroys|harm.Credentials) || k.needsRule() && k.hidesValue() ||
		k.Harm.Has(harm.Controls) && (k.Kind != Path || path.Ext(k.Value) != ".md")
}

// Exact returns the narrowest patterns that cover the keys which need a rule.
func Exact(keys []Key) []Pattern { return widened(Needed(keys), one(Key.exact)) }

func one(widen func(Key) Pattern) func(Key) []Pattern {
	return func(k Key) []Pattern { return []Pattern{widen(k)} }
}

func sameText(a, b []Pattern) bool {
	return slices.EqualFunc(a, b, func(a, b Pattern) bool { return a.String() == b.String() })
}

func containsAll(wide, narrow []Pattern) bool {
	return !slices.ContainsFunc(narrow, func(p Pattern) bool {
		return !slices.ContainsFunc(wide, func(own Pattern) bool { return own.contains(p) || own.LimitedTo(0).contains(p) })
	})
}

// widened returns the patterns for the keys that need a rule, less those that add nothing.
func widened(keys []Key, widen func(Key) []Pattern) (patterns []Pattern) {
	pinsLine := slices.ContainsFunc(keys, func(k Key) bool { return k.steered() && !widen(k)[0].leavesArgumentsFree() })
	all := !slices.ContainsFunc(keys, Key.needsRule)
	index, limits, naming := map[[2]string]bool{}, map[string]harm.Set{}, map[string]bool{}
	for _, key := range keys {
		var own []Pattern
		if key.needsRule() || all {
			own = widen(key)
		} else if pinsLine {
			own = []Pattern{key.exact()}
		}
		for _, p := range own {
			id := [2]string{p.String(), p.project}
			naming[id[0]] = naming[id[0]] || key.touchesCredentials()
			if limits[id[0]] |= p.limit; !index[id] {
				index[id], patterns = true, append(patterns, p)
			}
		}
	}
	var wide []Pattern
	for i, p := range patterns {
		if patterns[i].limit = limits[p.String()]; len(p.arg) > 1 {
			wide = append(wide, patterns[i])
		}
	}
	return slices.DeleteFunc(patterns, func(p Pattern) bool {
		return !naming[p.String()] && slices.ContainsFunc(wide, func(other Pattern) bool {
			// An exact pattern may be for a key that does more than the other's limit.
			return strings.HasPrefix(p.arg[0], strings.TrimSuffix(other.arg[0], " ")) && !slices.Equal(p.arg, other.arg) &&
				(other.limit == 0 || p.limit != 0) && other.contains(p)
		})
	})
}

// exact returns the narrowest pattern that covers k and may be shown.
func (k Key) exact() Pattern {
	p := k.written()
	if k.Arguments != nil && k.Arguments.Pins {
		p.pins = &pins.Set{Values: k.Arguments.Pinned}
	}
	if k.touchesCredentials() && p.arg.IsAnything() && p.pins != nil && !k.hidesValue() {
		p.limit = k.Harm // the pins are what names them
	}
	return p
}

func (k Key) wholeAction() Pattern { return k.pattern(matching.Anything) }

func (k Key) wholeService() Pattern {
	return Pattern{service: matching.Glob{k.Service}, action: matching.Anything, arg: matching.Anything}
}

// likelyReads returns the tier for all that looks like a read, if k does.
func (k Key) likelyReads() (patterns []Pattern) {
	for _, name := range k.LikelyReads {
		patterns = append(patterns, Pattern{service: matching.Glob{k.Service}, action: strings.Split(name, "*"), arg: matching.Anything, limit: k.limit()})
	}
	return patterns
}

// limit returns the harm that is no new kind to whoever has allowed k.
func (k Key) limit() harm.Set {
	switch {
	case k.Harm == 0:
		return 0
	case k.Harm.Has(harm.Builds): // the project's code can do all of this anyway
		return k.Harm | onlyReads | harm.Fetches | harm.Changes | harm.Scratch
	case k.Kind == Command && k.Harm.Has(harm.Changes):
		return k.Harm | harm.Syntax | harm.Reads | harm.Scratch
	}
	return k.Harm | harm.Syntax | harm.Reads
}

// careful returns the widest patterns for k that add no new kind of harm.
func (k Key) careful(editors []string) []Pattern {
	switch unknown := k.Harm.Has(harm.Unknown); {
	case k.hidesValue(), k.Harm == 0, k.Harm.Has(grave&^harm.Unknown | harm.Credentials | harm.ChangesElsewhere), k.Root == noRoot:
	case k.Kind == Command && k.Root != "":
		return []Pattern{k.limited(matching.Glob{"> " + k.Root + "/", ""})}
	case k.Kind == Command && k.Shell && k.Harm.Has(harm.ReadsElsewhere) && k.Harm.Within(onlyReads):
		return []Pattern{k.limited(anyRead)}
	case k.Kind == Command:
		return k.withFamily()
	case unknown && len(k.LikelyReads) > 0, k.Harm == harm.Reads && k.Kind != Path && k.Kind != Host:
		return []Pattern{k.limited(matching.Anything)}
	case unknown, k.Kind == Email:
	case k.Kind == Path:
		p := k.limited(folderOf(k.Value))
		if k.Root != "" {
			p = k.limited(matching.Glob{k.Root + "/", ""})
		}
		patterns := []Pattern{p}
		for _, editor := range editors {
			if editor != k.Action {
				patterns = append(patterns, p.WithNames("", editor))
			}
		}
		return patterns
	default:
		return []Pattern{k.onTarget()}
	}
	return []Pattern{k.exact()}
}

// anyRead, in a pattern that is limited to reads, stands for every command that only reads.
var anyRead = matching.Glob{"< ", ""}

func (p *Pattern) isAnyRead() bool {
	return p.limit != 0 && p.limit.Within(onlyReads) && slices.Equal(p.arg, anyRead)
}

// withFamily returns k's command with any arguments, and those that do the same kind of work.
func (k Key) withFamily() (patterns []Pattern) {
	own, family := k.withSiblings(), programs.Family(k.Prefix)
	if family == nil || own.limit == 0 || k.Harm.Has(harm.Unknown) || k.Harm.Within(onlyReads) {
		return []Pattern{own}
	}
	for _, stem := range family {
		own.arg = startingWith(stem)
		patterns = append(patterns, own)
	}
	return patterns
}

// startingWith returns the glob for a Prefix with any arguments.
func startingWith(prefix string) matching.Glob {
	switch start, open := strings.CutSuffix(prefix, shell.AnyText); {
	case !open:
		return matching.Glob{start + " ", ""}
	case strings.Contains(start[strings.LastIndex(start, " ")+1:], "/"): // a * in a path stays in its word
		return matching.Glob{start, " ", ""}
	default:
		return matching.Glob{start, ""}
	}
}

func (k Key) limited(arg matching.Glob) Pattern { return k.pattern(arg).LimitedTo(k.limit()) }

// onTarget keeps k's value and the arguments that say where it acts, and frees the others.
func (k Key) onTarget() Pattern {
	p := k.written()
	if k.Arguments == nil || !k.Arguments.Pins {
		return p
	}
	if len(k.Arguments.Target) > 0 {
		p.pins = &pins.Set{Values: k.Arguments.Target, Open: true}
	}
	return p.LimitedTo(k.limit())
}

// withSiblings returns k's folder, domain, command or owner, if it has one.
func (k Key) withSiblings() Pattern {
	arg := k.siblings()
	switch {
	case k.hidesValue():
		return k.exact()
	case arg == nil && k.Kind == Command:
		return k.exact()
	case arg == nil:
		return k.onTarget()
	}
	p := k.limited(arg)
	p.pins = k.exact().pins
	if !p.covers(&k) {
		return k.exact()
	}
	return p
}

func (k Key) siblings() matching.Glob {
	switch k.Kind {
	case Path:
		return folderOf(k.Value)
	case Email:
		_, domain, _ := strings.Cut(k.Value, "@")
		return matching.Glob{"", "@" + domain}
	case Host:
		if site := address.Site(k.Value); site != "" {
			return matching.Glob{"", "." + site}
		}
	case Command:
		if first, rest, _ := strings.Cut(k.Value, " "); (first == ">" || first == "<") && folderOf(rest)[0] != "/dev/" {
			return matching.Glob{first + " " + folderOf(rest)[0], ""}
		}
		if k.Prefix != "" {
			return startingWith(k.Prefix)
		}
	case Text:
		if i := strings.LastIndex(k.Value, "/"); i > 0 {
			return matching.Glob{k.Value[:i+1], ""}
		}
	}
	return nil
}

func folderOf(file string) matching.Glob {
	return matching.Glob{strings.TrimSuffix(path.Dir(file), "/") + "/", ""}
}
