package permissions

import (
	"fmt"
	"slices"

	"overslash/internal/base/fault"
	"overslash/permissions/harm"
	"overslash/permissions/internal/matching"
	"overslash/permissions/shell"
)

// Kind says how a parameter's value is normalised into a key.
type Kind string

// The kinds of parameter.
const (
	Path    Kind = "path"
	Host    Kind = "host"
	Email   Kind = "email"
	Command Kind = "command"
	Text    Kind = "text"

	// AnyKind is a pattern's, where neither its actions nor its shape tell. No key has it.
	AnyKind Kind = "any"
)

// Key is one thing that a call does: an action of a service, on one value. A
// key with no Kind stands for the action as a whole.
//
// Approvals store their keys, so the JSON form is part of the database format.
type Key struct {
	Service string `json:"service"`
	Action  string `json:"action"`
	Kind    Kind   `json:"kind,omitempty"`
	Value   string `json:"value,omitempty"`
	// InFull, if it differs, is a command with each ~ and $HOME written out, as rules have it.
	InFull string `json:"in_full,omitempty"`
	// Param names the parameter that gave the value.
	Param string `json:"param,omitempty"`

	// Opaque marks a value that could not be normalised. Only a rule for the
	// whole action covers it, and any deny rule on the action might apply to it.
	Opaque bool `json:"opaque,omitempty"`
	// Bounded marks an opaque value that is no more than its Runs and Mentions say.
	Bounded bool `json:"bounded,omitempty"`
	// Project is where a command runs. A rule that is remembered for it holds only there.
	Project string `json:"project,omitempty"`
	// Guessed marks a value whose kind is a guess. A rule for several actions does not go by it.
	Guessed bool `json:"guessed,omitempty"`
	// Secret marks a redacted value. Rules match it, but it is never spelled out.
	Secret bool `json:"secret,omitempty"`
	// Doubt, unless empty, says why only a person may allow the call, whatever its rules.
	Doubt string `json:"doubt,omitempty"`
	// Aliases are other spellings of the value, for deny rules to check too.
	Aliases []string `json:"aliases,omitempty"`
	// Runs and Mentions are the commands that it starts and the paths that it names,
	// for deny rules to check too.
	Runs     []shell.Run `json:"runs,omitempty"`
	Mentions []Mention   `json:"mentions,omitempty"`
	Related  Related     `json:"related,omitzero"`
	// Stems are the known beginnings of a command, in a key of format 1.
	Stems []string `json:"stems,omitempty"`

	// Harm is what it does. It is empty in a key that an earlier release stored.
	Harm harm.Set `json:"harm,omitempty"`
	// Credentials has, for each that it touches, the names by which a rule may name it.
	Credentials [][]string `json:"credentials,omitempty"`
	// Root is the project that a path is in.
	Root string `json:"root,omitempty"`
	// Shell is set on a command that is known to run in a shell, so that a read is one.
	Shell bool `json:"shell,omitempty"`
	// Plain, if it differs, is a command without what is harmless, such as timeout 30 or CI=1.
	Plain string `json:"plain,omitempty"`
	// Prefix is the start of a command that says what it does, such as go test. It may end in shell.AnyText.
	Prefix string `json:"prefix,omitempty"`
	// Fed is set on a command that the rest of its line steers, through a variable, its input or a cd.
	Fed bool `json:"fed,omitempty"`
	// Strays is set on a command of serious harm that a cd takes out of the call's project.
	Strays bool `json:"strays,omitempty"`
	// Arguments are the call's others, for the exact tier.
	Arguments *Arguments `json:"arguments,omitempty"`
	// Editors and LikelyReads are the action's Traits of those names. Only a call's first key has them.
	Editors     []string `json:"editors,omitempty"`
	LikelyReads []string `json:"likely_reads,omitempty"`

	// waived is set by Waive.
	waived bool
}

// Related names the other actions of a service whose deny rules apply to an action too.
type Related struct {
	// Same do the same work, or are other names for it.
	Same []string `json:"same,omitempty"`
	// Readers and Editors read and change files, as the action's commands may.
	Readers []string `json:"readers,omitempty"`
	Editors []string `json:"editors,omitempty"`
}

// unbounded reports whether k may be anything at all.
func (k *Key) unbounded() bool { return k.Opaque && !k.Bounded }

// written returns k's value as a pattern, if it may be shown, and otherwise its whole action.
func (k Key) written() Pattern {
	if k.Kind == "" || k.hidesValue() {
		return k.pattern(matching.Anything)
	}
	return k.pattern(matching.Glob{k.Value})
}

// hidesValue reports whether k has a value that no suggested pattern may name.
func (k Key) hidesValue() bool { return k.Opaque || k.Secret }

func (k Key) pattern(arg matching.Glob) Pattern {
	p := Pattern{service: matching.Glob{k.Service}, action: matching.Glob{k.Action}, arg: arg}
	if !arg.IsAnything() {
		p.kind, p.project = k.Kind, k.Project
	}
	return p
}

// String returns service:action:arg, escaped so that ParsePattern reads it back
// as a pattern that covers k and may be shown.
func (k Key) String() string { return k.written().String() }

func (k Key) describe() string {
	if k.Secret {
		return fmt.Sprintf("%s (the value of %s is redacted)", k, k.Param)
	}
	if len(k.Credentials) > 0 && !k.Opaque {
		return fmt.Sprintf("%s (it touches credentials, so a rule must name them)", k)
	}
	if k.Opaque {
		return fmt.Sprintf("%s (the value %.80q cannot be pinned down to one %s)", k, k.Value, k.Kind)
	}
	return k.String()
}

// quoteRule returns the pattern of a rule that matched k, redacted if it would reveal a secret
// value.
func (k Key) quoteRule(p Pattern) string {
	if k.Secret && !p.arg.IsAnything() {
		p.arg = matching.Glob{"[redacted]"}
	}
	return p.String()
}

// SameKeys reports whether a derivation names the same things as an earlier one, and has come
// to do no serious harm that the earlier did not, as through a link that now leads to a private key.
func SameKeys(now, earlier []Key) bool {
	const serious = harm.Credentials | harm.Controls | harm.Publishes | harm.Destroys
	return slices.EqualFunc(now, earlier, func(now, earlier Key) bool {
		return now.identity() == earlier.identity() && (earlier.Harm == 0 || (now.Harm & serious).Within(earlier.Harm))
	})
}

// keyIdentity is the part of a key that says what it names.
type keyIdentity struct {
	service, action, value string
	kind                   Kind
	opaque                 bool
}

func (k Key) identity() keyIdentity {
	return keyIdentity{k.Service, k.Action, k.Value, k.Kind, k.Opaque}
}

// keySet collects distinct keys in order, up to the limits.
type keySet struct {
	keys        []Key
	index       map[keyInProject]int
	added, size int
}

// keyInProject tells apart the same command in two projects.
type keyInProject struct {
	keyIdentity
	project string
}

func (s *keySet) add(key Key) error {
	if s.added++; s.added > maxKeys {
		return tooManyKeys(key.Param)
	}
	if s.size += key.Size(); s.size > maxValueBytes && key.Kind != "" {
		key = Key{Service: key.Service, Action: key.Action, Param: key.Param, Related: key.Related, Kind: key.Kind, Value: "…", Opaque: true, Harm: key.Harm | harm.Unknown, Credentials: key.Credentials}
	}
	id := keyInProject{key.identity(), key.Project}
	if i, seen := s.index[id]; seen {
		have := &s.keys[i]
		have.Secret, have.Bounded = have.Secret || key.Secret, have.Bounded && key.Bounded
		have.Aliases, have.Mentions = append(have.Aliases, key.Aliases...), append(have.Mentions, key.Mentions...)
		have.Runs = append(slices.Clip(have.Runs), key.Runs...)
		have.Harm, have.Fed, have.Credentials = have.Harm|key.Harm, have.Fed || key.Fed, append(have.Credentials, key.Credentials...)
		if have.Strays = have.Strays || key.Strays; have.Plain != key.Plain { // the same words in another folder
			have.Plain, have.Prefix = "", ""
		}
		return nil
	}
	if s.index == nil {
		s.index = map[keyInProject]int{}
	}
	s.index[id] = len(s.keys)
	s.keys = append(s.keys, key)
	return nil
}

// Size returns about how many bytes of text k holds.
func (k Key) Size() int {
	size := len(k.Value) + len(k.InFull) + len(k.Project) + len(k.Root) + len(k.Plain) + len(k.Prefix) + k.Arguments.size()
	for _, alias := range slices.Concat(k.Aliases, k.Stems) {
		size += len(alias)
	}
	for _, m := range k.Mentions {
		size += len(m.Path)
	}
	for _, run := range k.Runs {
		for _, word := range run.Words {
			size += len(word) + len(`"",`)
		}
	}
	return size
}

func tooManyKeys(param string) error {
	return fault.TooLarge.Errorf("%q gives the call more than %d permission keys; split it into several calls", param, maxKeys)
}
