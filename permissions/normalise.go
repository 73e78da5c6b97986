package permissions

import (
	"cmp"
	"maps"
	"regexp"
	"slices"
	"strings"

	"golang.org/x/net/publicsuffix"

	"overslash/internal/base/fault"
	"overslash/permissions/internal/matching"
	"overslash/permissions/shell"
)

// placeholder takes a wildcard's place while a pattern is normalised as a value. It
// is valid, and left unchanged, in a path, a host, an address and a command.
const placeholder = "wildcard7f3a9c"

var (
	hostShape = regexp.MustCompile(`^(\w+://\S+|domain:\S+|[\pL\pN_-]+(\.[\pL\pN_-]+)+\.?(:\w+)?)$`)
	mailShape = regexp.MustCompile(`^[^\s/@]+@[^\s/@]+$`)
	// unsupportedGlob matches what other programs would read as a wildcard, or from their own folder.
	unsupportedGlob = regexp.MustCompile(`\{[^{}]*,[^{}]*\}|\?|^\.\./`)
	// Punycode depends on the whole label, so it has no room for a wildcard.
	encodedWildcard = regexp.MustCompile(`xn--[^.@]*` + placeholder)
)

// Normalise spells p's arg the way that keys are spelled, so that ~/notes/*
// and *@Example.com match what they mean. The arg is of the scope's kind, if
// the scope has just one; otherwise it is read as by Read.
func (p Pattern) Normalise(scope Scope, paths Paths) (Pattern, error) {
	kinds := slices.Compact(slices.Sorted(maps.Values(scope)))
	if len(kinds) != 1 || p.arg.IsAnything() || kinds[0] != Text && guessKind(p.text()) == Path {
		return p.Read(kinds, paths) // an empty scope gives nil kinds
	}
	return p.normaliseAs(kinds[0], paths)
}

// Read is Normalise, for a pattern whose actions have keys of these kinds, or nil if that
// is not known. Where they leave a choice, the arg's shape tells. A path is always read as
// one, since deny rules see paths in any action; a relative one stays as it is.
func (p Pattern) Read(kinds []Kind, paths Paths) (Pattern, error) {
	if p.arg.IsAnything() {
		return p, nil
	}
	text, oneAction := p.text(), p.action.Literal() != ""
	if words := matching.Words(text); len(words) == 1 && strings.HasPrefix(text, "'") && guessKind(words[0]) == Path {
		text = words[0] // format 1 took it for a command, and quoted it
		p.arg = strings.Split(text, placeholder)
	}
	kind := guessKind(text)
	switch {
	case oneAction && len(kinds) == 1 && (kind != Path || kinds[0] == Command && !strings.HasPrefix(text, placeholder)):
		kind = kinds[0]
	case oneAction && kinds != nil && len(kinds) == 0 && kind != Path && !strings.ContainsAny(text, "/."):
		return Pattern{}, p.neverMatches("that action has no parameter that gives a key. Write %s", p.withArg(matching.Anything))
	case kind == AnyKind && slices.Contains(kinds, Host) && guessKind(strings.TrimSuffix(text, "/"+placeholder)) == Host:
		kind = Host
	case kind != Path && kinds != nil && !slices.Contains(kinds, kind):
		kind = AnyKind
	}
	if mistake := unsupportedGlob.FindString(text); mistake != "" && (kind == Path || kind == AnyKind) && !strings.Contains(text, " ") {
		return Pattern{}, p.neverMatches("%q is taken as it is written. Only * is a wildcard, and a folder is given in full: use those, or several rules", strings.ReplaceAll(mistake, placeholder, "*"))
	}
	if kind == AnyKind || kind == Path && !looksAbsolute(text) && !strings.HasPrefix(text, placeholder) {
		return p.Of(kind, ""), nil
	}
	return p.normaliseAs(kind, paths)
}

// CheckAllow returns an error if p, as an allow rule, would never match.
func (p Pattern) CheckAllow() error {
	if p.kind == Path && p.arg[0] != "" && p.arg[0][0] != '/' {
		return p.neverMatches("a key's path starts with a /. Write it in full, or %s for that name anywhere",
			p.withArg(append(matching.Glob{"", "/" + strings.TrimPrefix(p.arg[0], "./")}, p.arg[1:]...)))
	}
	return nil
}

// CheckDeny returns an error if p cannot be a deny rule.
func (p Pattern) CheckDeny() error {
	if p.pins != nil {
		return fault.InvalidArgument.Errorf("%s pins arguments, which a deny rule cannot: deny the whole action, or write a policy on its args", p)
	}
	return nil
}

func (p Pattern) text() string { return strings.Join(p.arg, placeholder) }

func (p Pattern) withArg(arg matching.Glob) Pattern {
	p.arg = arg
	return p
}

func (p Pattern) neverMatches(format string, args ...any) error {
	return fault.InvalidArgument.Errorf("%s would never match: "+format, append([]any{p}, args...)...)
}

// normaliseAs reads p's arg as a value of one kind.
func (p Pattern) normaliseAs(kind Kind, paths Paths) (_ Pattern, err error) {
	text := p.text()
	switch kind {
	case Path:
		text, err = p.asPath(text, paths)
	case Host:
		text, err = p.asHost(text)
	case Email:
		text, err = p.asAddress(text)
	case Command:
		text, err = p.asCommand(text, paths)
	default:
	}
	switch {
	case err != nil:
		return Pattern{}, err
	case (kind == Host || kind == Email) && encodedWildcard.MatchString(text):
		return Pattern{}, fault.InvalidArgument.Errorf("%s has a * inside an international name, which keys spell as xn--…: put a dot between them", p)
	case kind != Host && strings.Count(text, placeholder) != len(p.arg)-1:
		return p.Of(kind, ""), nil
	}
	return p.withArg(strings.Split(text, placeholder)).Of(kind, ""), nil
}

func (p Pattern) asPath(text string, paths Paths) (string, error) {
	if _, afterWildcard, _ := strings.Cut(text, placeholder); slices.Contains(strings.Split(afterWildcard, "/"), "..") {
		return "", fault.InvalidArgument.Errorf("%s has .. after a *: write the folder that you mean", p)
	}
	if p.arg[0] == "" {
		return text, nil // *.md has no folder to resolve
	}
	if paths.Windows {
		return "", fault.InvalidArgument.Errorf("%s names a path, which a rule cannot do on Windows: write * for the whole action", p)
	}
	key := paths.key(paths.spellings(text)[0])
	if key.Opaque || !shell.Known(key.Value) || strings.HasPrefix(text, "$") && !looksAbsolute(text) {
		return "", fault.InvalidArgument.Errorf("the path in %s cannot be pinned down: write it in full, from /", p)
	}
	if strings.HasSuffix(text, "/") && !strings.HasSuffix(key.Value, placeholder) && key.Value != "/" {
		return key.Value + "/", nil
	}
	return key.Value, nil
}

func (p Pattern) asHost(text string) (string, error) {
	text = strings.TrimSuffix(strings.TrimPrefix(text, "domain:"), "/"+placeholder) // the whole site is just its host
	_, address, isURL := strings.Cut(text, "://")
	if !isURL {
		address = text
	}
	if end := strings.IndexAny(strings.TrimSuffix(address, "/"), "/?#"); end >= 0 || strings.Contains(address, "@") {
		if end >= 0 {
			address = address[:end]
		}
		host := address[strings.LastIndex(address, "@")+1:]
		return "", p.neverMatches("a key holds only the host. For the whole site, write %s", p.withArg(strings.Split(host, placeholder)))
	}
	switch key := hostKey(text); {
	case !key.Opaque:
		return key.Value, nil
	case isURL:
		return "", p.neverMatches("a key holds only the host and port. Write %s", p.withArg(strings.Split(strings.TrimSuffix(address, "/"), placeholder)))
	case !strings.Contains(text, placeholder) && !strings.Contains(text, "::"):
		return "", p.neverMatches("that is no host name or address")
	}
	return strings.ToLower(text), nil
}

func (p Pattern) asAddress(text string) (string, error) {
	if keys := mailKeys(text); len(keys) == 1 && !keys[0].Opaque {
		return keys[0].Value, nil
	} else if len(keys) > 1 {
		return "", p.neverMatches("a key holds one address. Add a rule for each")
	}
	domain := strings.LastIndex(text, "@") + 1
	if domain <= 1 && !strings.HasPrefix(text, placeholder) && !strings.HasSuffix(text, placeholder) {
		return "", p.neverMatches("a key holds a whole address. For anyone there, write %s", p.withArg(strings.Split(placeholder+"@"+text[domain:], placeholder)))
	}
	return text[:domain] + strings.ToLower(text[domain:]), nil
}

func (p Pattern) asCommand(text string, paths Paths) (string, error) {
	d := derivation{Call: Call{Paths: paths}, shell: shell.Reader{Home: paths.UserHome}}
	steps := slices.DeleteFunc(d.shell.Read(text), func(step shell.Step) bool { return step.Nested })
	if len(steps) > 1 {
		var each []string
		for _, step := range steps {
			if one := strings.TrimSpace(step.Redirect + " " + step.Text); one != placeholder {
				each = append(each, p.withArg(strings.Split(one, placeholder)).String())
			}
		}
		return "", p.neverMatches("each command and redirection of a line has a key of its own. Add a rule for those that you mean: %s", strings.Join(each, ", "))
	}
	if len(steps) == 0 || steps[0].Vague || paths.Windows {
		return p.text(), nil
	}
	key := Key{Value: cmp.Or(steps[0].InFull, steps[0].Text)}
	if steps[0].Redirect != "" {
		d.redirection(&key, steps[0])
	}
	return key.Value, nil
}

// guessKind returns the kind that text can only be meant as, or AnyKind.
func guessKind(text string) Kind {
	written := strings.ReplaceAll(text, placeholder, "*")
	switch {
	case strings.HasSuffix(written, " *") && commandShape.MatchString(written):
		return Command
	case looksAbsolute(text), strings.HasPrefix(written, "*/"), strings.HasPrefix(text, "./"):
		return Path
	case mailShape.MatchString(text):
		return Email
	case hostShape.MatchString(text) && (strings.Contains(text, ":") || hasPublicSuffix(text)):
		return Host
	case strings.Contains(text, " ") && commandShape.MatchString(written) && !strings.HasSuffix(written, "/*"):
		return Command
	}
	return AnyKind
}

// hasPublicSuffix tells example.com from notes.txt. A file's ending that is also a
// country's, as in README.md, does not count.
func hasPublicSuffix(name string) bool {
	ending, public := publicsuffix.PublicSuffix(strings.ToLower(strings.TrimSuffix(name, ".")))
	if strings.HasPrefix(name, placeholder+".") && strings.Count(name, ".") == 1 {
		return false
	}
	return public && len(ending) > 2 || strings.Contains(ending, ".")
}
