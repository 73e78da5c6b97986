package permissions

import (
	"cmp"
	"encoding/json"
	"path"
	"slices"
	"strings"

	"overslash/permissions/harm"
	"overslash/permissions/internal/matching"
)

// This file works on keys as the log has them: their text, without their project, their harm
// or the call's other arguments. Nothing here decides a call.

// maxNarrowValues is how many values of one action Narrow spells out.
const maxNarrowValues = 3

const (
	// ordinary is the harm of everyday work.
	ordinary = onlyReads | harm.Fetches | harm.Changes | harm.Builds | harm.Scratch
	// NarrowedAway is the harm that Narrow's patterns never cover. Without that limit, one
	// could name credentials that the wider pattern does not.
	NarrowedAway = harm.Credentials | harm.Publishes | harm.Destroys
)

// Recall rebuilds what it can of a key from its text. like returns what is known of the
// key's action, as a call with no Params. It reads no files.
func Recall(text string, like func(service, action string) Call) (k Key, ok bool) {
	p, err := ParsePattern(text)
	if k.Service, k.Action = p.Names(); err != nil || k.Service == "" || k.Action == "" {
		return k, false
	}
	action := like(k.Service, k.Action)
	if k.Harm = action.Traits.Harm; len(p.arg) > 1 {
		return k, true
	}
	k.Value, k.Kind = p.arg[0], action.guessKind(p.arg[0])
	again := action
	again.Service, again.Action, again.Scope, again.Declared = k.Service, k.Action, Scope{"value": k.Kind}, nil
	again.Params, _ = json.Marshal(map[string]string{"value": k.Value}) // text always has a JSON form
	again.Paths, again.Project = Paths{Base: "/project", UserHome: action.Paths.UserHome}, ""
	keys, _ := again.Keys() // with none, it stays a value that we know nothing of
	if i := slices.IndexFunc(keys, func(own Key) bool { return own.Value == k.Value }); i >= 0 {
		keys[i].Project, keys[i].Root, keys[i].Arguments = "", "", nil
		return keys[i], true
	}
	k.Harm |= HarmOf(keys) | harm.Unknown
	return k, true
}

// guessKind guesses which of the kinds in c's scope a value is of.
func (c Call) guessKind(value string) Kind {
	has := map[Kind]bool{}
	for _, kind := range c.Scope.OrUsual(c.Declared) {
		has[kind] = true
	}
	switch {
	case has[Command]:
		return Command
	case path.IsAbs(value) && (has[Path] || len(has) == 0):
		return Path
	case has[Email] && strings.Contains(value, "@"):
		return Email
	case has[Host] && !has[Text]:
		return Host
	}
	return Text
}

// MayCover reports whether p covers k by its text, whatever k's project, harm and other arguments.
func (p Pattern) MayCover(k Key) bool {
	if !p.service.Matches(k.Service) || !p.action.Matches(k.Action) {
		return false
	}
	p.project, p.limit, p.pins, k.Credentials = "", 0, nil, nil
	if p.kind != "" && p.kind != AnyKind && k.Kind != "" {
		k.Kind = p.kind
	}
	return p.covers(&k)
}

// Narrow returns patterns within p that cover the keys, which p may cover. It returns none
// if they would allow as much as p does.
func (p Pattern) Narrow(keys []Key) (narrower []Pattern) {
	var actions [][]Key
	for _, k := range keys {
		i := slices.IndexFunc(actions, func(own []Key) bool { return own[0].Service == k.Service && own[0].Action == k.Action })
		if i < 0 {
			i, actions = len(actions), append(actions, nil)
		}
		actions[i] = append(actions[i], k)
	}
	for _, own := range actions {
		patterns := around(own)
		for i := range patterns {
			patterns[i].pins = p.pins
			if !patterns[i].arg.IsAnything() {
				patterns[i].project = p.project
			}
		}
		if len(patterns) == 0 || slices.ContainsFunc(patterns, func(q Pattern) bool { return !p.contains(q) }) {
			patterns = []Pattern{p.WithNames(own[0].Service, own[0].Action)}
			if (p.kind == "" || p.kind == AnyKind) && !p.arg.IsAnything() {
				patterns[0].kind = own[0].Kind
			}
		}
		narrower = append(narrower, patterns...)
	}
	for i, q := range narrower {
		if q.String() == p.String() || !p.contains(q) {
			return nil
		}
		narrower[i].limit = cmp.Or(q.limit, harm.All) &^ NarrowedAway
	}
	return narrower
}

// around returns a few patterns that cover the keys of one action, or none if their values have too little in common.
func around(keys []Key) (patterns []Pattern) {
	first := keys[0]
	if slices.ContainsFunc(keys, func(k Key) bool { return k.Kind == "" || k.Kind != first.Kind || k.hidesValue() }) {
		return nil
	}
	if first.Kind == Path {
		folder := path.Dir(first.Value)
		for _, k := range keys {
			for folder != "/" && !strings.HasPrefix(k.Value, folder+"/") {
				folder = path.Dir(folder)
			}
		}
		if folder != "/" {
			return []Pattern{first.pattern(matching.Glob{folder + "/", ""})}
		}
	}
	index := map[string]int{}
	for _, k := range keys {
		p := k.written()
		if arg := k.siblings(); k.Kind == Command && arg != nil && !k.Harm.Has(harm.RunsCode) {
			// Its harm was judged without its folder, so only the gravest kinds are held back.
			p = k.pattern(arg).LimitedTo(k.Harm | ordinary)
		}
		if i, seen := index[p.String()]; seen {
			patterns[i].limit |= p.limit
		} else {
			index[p.String()], patterns = len(patterns), append(patterns, p)
		}
	}
	if first.Kind != Command && len(patterns) > maxNarrowValues {
		return nil
	}
	return patterns
}
