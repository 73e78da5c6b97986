package permissions

import (
	"bytes"
	"encoding/json"
	"slices"
	"strings"

	"overslash/internal/base/fault"
	"overslash/internal/base/strictjson"
	"overslash/permissions/harm"
	"overslash/permissions/internal/drives"
	"overslash/permissions/internal/matching"
	"overslash/permissions/sensitive"
	"overslash/permissions/shell"
)

const (
	maxKeys = 1000
	// maxValue is the longest value that a key spells out; a longer one is opaque.
	maxValue = 16 << 10
	// maxValueBytes bounds the values of one call's keys together. The rest become one opaque key.
	maxValueBytes = 1 << 20
	// maxSlashes bounds the paths in a command. No line that "sh -c" takes has more.
	maxSlashes = shell.MaxLine
	// maxUndeclaredCommands bounds the commands in parameters that the schema lacks, such as
	// COMMAND and Command, since each is joined to all of the call's arguments.
	maxUndeclaredCommands = 4
)

// Scope names the parameters that supply an action's keys.
type Scope map[string]Kind

// defaultScope serves actions that were given no scope.
var defaultScope = Scope{
	"path": Path, "paths": Path, "file_path": Path, "source": Path, "destination": Path,
	"url": Host, "command": Command, "to": Email, "cc": Email, "bcc": Email, "repo": Text,
}

// OrUsual returns s or, if that is nil, the scope that an action's parameters suggest.
func (s Scope) OrUsual(declared []string) Scope {
	if s != nil {
		return s
	}
	usual := Scope{}
	for _, name := range declared {
		if kind, ok := defaultScope[strings.ToLower(name)]; ok {
			usual[name] = kind
		}
	}
	return usual
}

// Traits are what is known of an action beyond its schema.
type Traits struct {
	Related
	// ForeignShell is set if its commands are for a shell that is not like bash.
	ForeignShell bool
	// Shell is set if its commands are known to run in a shell like bash. A call's risk then
	// follows its line, and a line that only reads the project is a read.
	Shell bool
	// Harm is what it is known to do. Empty means that it reads if its risk says so, and is otherwise unknown.
	Harm harm.Set
	// Guessed has kinds that the schema only suggests. A parameter outside the scope gives keys of
	// that kind too. One inside it is read as text where it is plainly no path or address.
	Guessed Scope
	// Pinned reports whether the exact tier holds a parameter outside the scope to its value. It is
	// false for mere content, such as the body of a message. Nil pins none.
	Pinned func(param string) bool
	// PinsURL is set if it acts on what a URL names, so that the exact tier holds more than the host.
	PinsURL bool
	// Target names the pinned parameters that say where it acts, such as a repository's owner.
	// They stay pinned in the tier above the exact one.
	Target []string
	// Editors names the service's tools for editing files, if this is one. One tier grants them all.
	Editors []string
	// LikelyReads is set if it only looks like a read, and names every action of its service
	// that does, for one tier to offer. A name may end in *.
	LikelyReads []string
}

// Call is what keys are derived from.
type Call struct {
	Service, Action string
	Risk            Risk
	// Params is a valid JSON object with no duplicate keys.
	Params json.RawMessage
	// Scope is nil to infer it from the usual parameter names.
	Scope Scope
	// Declared lists the parameters in the action's schema.
	Declared []string
	// Secret lists the parameters whose values must not be shown or logged.
	Secret []string
	Paths  Paths
	Traits Traits
	// Project, unless empty, is the one around Paths.Base.
	Project string
	// Credentials are the config's changes to the list of files that hold them.
	Credentials sensitive.List
}

// Keys returns the call's keys, of which there is at least one.
func (c Call) Keys() ([]Key, error) {
	keys, _, err := c.Derive("")
	return keys, err
}

// Derive is Keys, and also reports whether the call touches the folder home: see Touches.
// If it only might, a key has the Doubt.
func (c Call) Derive(home string) (keys []Key, touches bool, err error) {
	if drives.IsFolder(home) {
		if keys, err = c.Keys(); err == nil {
			_, touches = c.touchesOnWindows(home, keys)
		}
		return keys, touches, err
	}
	d, err := c.derive(home)
	if err != nil {
		return nil, false, err
	}
	d.set.keys[0].Doubt = d.guard.doubt()
	return d.set.keys, d.guard.found == matching.Yes, nil
}

// derivation is the one pass over a call's arguments.
type derivation struct {
	Call
	set   keySet
	guard homeGuard
	// words are those of the action's name.
	words []string
	// starts and given are the folders that relative paths may start from, and roots those
	// that a search looks in.
	starts, roots []string
	given         []givenFolder
	// These count towards maxMentions, maxMentionBytes and maxListedEntries.
	mentions, mentionBytes, listedEntries int

	shell              shell.Reader
	undeclaredCommands int
	// dir is where its commands start, if that is known. namesDir is set if the call gives a
	// folder at all, even one that cannot be resolved.
	dir      string
	namesDir bool
	projects map[string]string

	arguments *Arguments
	// judged counts the paths of commands that were followed, and repositories the searches for one.
	judged, repositories int
}

func (c Call) derive(home string) (*derivation, error) {
	c.Paths.Resolve = memoize(c.Paths.Resolve)
	d := &derivation{Call: c, guard: homeGuard{home: matching.Fold(home), paths: c.Paths}, words: wordsOf(c.Action), starts: c.Paths.starts()}
	params := strictjson.Members(c.Params)
	d.findFolders(params)
	var scoped []strictjson.Member
	kinds := make([]Kind, len(params))
	for i, param := range params {
		if kinds[i], _ = c.kindOf(param.Name); kinds[i] != "" || c.Traits.Guessed[param.Name] != "" {
			scoped = append(scoped, param)
		}
	}
	slices.SortFunc(scoped, func(a, b strictjson.Member) int { return strings.Compare(a.Name, b.Name) })
	if slices.Contains(kinds, Command) {
		d.findDir(params)
	}

	d.arguments = d.argumentsOf(params, kinds)
	narrowed := false
	for _, param := range scoped {
		before := d.set.added
		if err := d.addKeys(param, params); err != nil {
			return d, err
		}
		_, trusted, _ := c.scopedKind(param.Name)
		narrowed = narrowed || trusted && d.set.added > before
	}
	if !narrowed {
		if err := d.set.add(Key{Service: c.Service, Action: c.Action, Related: c.Traits.Related, Arguments: d.arguments}); err != nil {
			return d, err
		}
	}

	first := &d.set.keys[0]
	if hasWord(d.words, searchingWords) {
		d.mentionSearch(first, params)
	}
	for i, param := range params {
		switch kind := kinds[i]; {
		case !strings.ContainsRune(`"[{`, rune(param.Value[0])): // it holds no text
		case kind == Path && slices.ContainsFunc(strictjson.Elements(param.Value), func(v json.RawMessage) bool { return v[0] == '{' || v[0] == '[' }):
			d.mentionAll(first, strictjson.NewReader(param.Value), param.Name, namesFile)
		case kind == Path || kind == Command && param.Value[0] == '"':
		case kind == "" && d.mentions <= maxMentions:
			d.mentionAll(first, strictjson.NewReader(param.Value), param.Name, guessUse(param.Name))
		case kind == "":
			d.mentionAll(first, strictjson.NewReader(param.Value), param.Name, unknownUse)
		default:
			d.mentionAll(first, strictjson.NewReader(param.Value), param.Name, hasOtherKind)
		}
	}
	d.judgeKeys()
	return d, nil
}

// memoize returns a function that asks the disk once about each path.
func memoize(resolve func(string) (string, error)) func(string) (string, error) {
	if resolve == nil {
		return nil
	}
	type answer struct {
		target string
		err    error
	}
	answers := map[string]answer{}
	return func(path string) (string, error) {
		a, seen := answers[path]
		if !seen {
			a.target, a.err = resolve(path)
			answers[path] = a
		}
		return a.target, a.err
	}
}

func (d *derivation) addKeys(param strictjson.Member, params []strictjson.Member) error {
	kind, trusted, guessed := d.scopedKind(param.Name)
	if guessed { // a search may look elsewhere too
		defer func(roots []string) { d.roots = roots }(d.roots)
	}
	values := strictjson.Elements(param.Value)
	if kind == Command {
		if bytes.Count(param.Value, []byte("/")) > maxSlashes {
			return fault.TooLarge.Errorf("%q has more than %d slashes, which is too many paths to check", param.Name, maxSlashes)
		}
		if len(values) > maxKeys {
			return tooManyKeys(param.Name)
		}
		if !trusted {
			if d.undeclaredCommands++; d.undeclaredCommands > maxUndeclaredCommands {
				return fault.TooLarge.Errorf("%.80q is one of more than %d commands in parameters that the action does not have", param.Name, maxUndeclaredCommands)
			}
		}
		for _, line := range argvLines(param, params) {
			values = append(values, strictjson.Quote(line))
		}
	}
	secret := slices.ContainsFunc(d.Secret, func(name string) bool { return strings.EqualFold(name, param.Name) })
	for _, value := range values {
		for _, key := range d.keysOf(kind, param.Name, value) {
			key.Service, key.Action, key.Param, key.Secret, key.Related = d.Service, d.Action, param.Name, secret, d.Traits.Related
			key.Arguments, key.Guessed = d.arguments, guessed
			if err := d.set.add(d.asGuessedText(key)); err != nil {
				return err
			}
		}
	}
	return nil
}

// kindOf returns a parameter's kind, or none if it is out of scope.
//
// A parameter that the upstream may or may not read (one not in its schema, or
// a scoped name in another case) still gives keys, but is not trusted to stand
// in for the whole action: an agent could add it to fit under a narrow rule.
func (c Call) kindOf(name string) (kind Kind, trusted bool) {
	scope := c.Scope
	if scope == nil {
		scope = defaultScope
	}
	declared := slices.Contains(c.Declared, name)
	if kind, ok := scope[name]; ok {
		return kind, declared || c.Scope != nil && len(c.Declared) == 0
	}
	if c.Scope == nil {
		return defaultScope[strings.ToLower(strings.ToUpper(name))], declared // both, to fold ſ as EqualFold does
	}
	for scoped, kind := range scope {
		if strings.EqualFold(scoped, name) {
			return kind, false
		}
	}
	return "", false
}
