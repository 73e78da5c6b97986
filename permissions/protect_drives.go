package permissions

import (
	"net/url"
	"path"
	"regexp"
	"slices"
	"strings"

	"overslash/internal/base/strictjson"
	"overslash/permissions/internal/matching"
)

// Windows has many spellings for one place. These follow the plain ones, and
// take any other for the protected folder if it could be.

var (
	onDrive = regexp.MustCompile(`^[A-Za-z]:[/\\]`)
	// offDrive matches a share, a device, or a path from a drive's current folder.
	offDrive  = regexp.MustCompile(`^(//|/\?\?/|[A-Za-z]:([^/]|$))`)
	fileURL   = regexp.MustCompile(`(?i)^file:(//localhost/|///|/([^/]))?`)
	shortName = regexp.MustCompile(`^[^~]{1,6}~\d`)
)

func isWindowsFolder(dir string) bool {
	return onDrive.MatchString(dir) || strings.HasPrefix(dir, `\\`)
}

// touchesOnWindows is Touches, for a folder on Windows.
func (c Call) touchesOnWindows(dir string, keys []Key) (value string, found bool) {
	followed, _ := c.Paths.resolveOnDrive(withSlashes(dir))
	homes := append([]string{canonical(withSlashes(dir))}, followed...)
	inside := func(place string) bool {
		return slices.ContainsFunc(homes, func(home string) bool { return matching.Within(place, home) })
	}
	above := func(place string) bool {
		return c.Risk != Read && slices.ContainsFunc(homes, func(home string) bool { return matching.Within(home, place) })
	}
	name, drive := path.Base(homes[0]), dir[:len("C:")]

	for i, value := range c.namedPaths() {
		places, certain := c.Paths.driveCandidates(value, drive)
		// A path that is not followed may be anywhere.
		if i >= maxKeys || offDrive.MatchString(withSlashes(value)) || slices.ContainsFunc(places, inside) ||
			slices.ContainsFunc(places, above) || !certain && couldName(value, name) {
			return value, true
		}
	}
	for _, key := range keys {
		if key.Kind == Command && strings.ContainsAny(key.Value, `/\`) && couldName(key.Value, name) {
			return key.Value, true
		}
	}
	paths, seen := c.Paths, 0
	for text := range strictjson.Strings(c.Params) {
		if form := withSlashes(text); !looksAbsolute(form) && !onDrive.MatchString(form) {
			continue
		}
		if seen++; seen > maxKeys {
			paths.Resolve = nil // bound the work that one call asks of the disk
		}
		places, certain := paths.driveCandidates(text, drive)
		if slices.ContainsFunc(places, inside) || !certain && len(text) <= maxPath && couldName(text, name) {
			return text, true
		}
	}
	return "", false
}

// namedPaths returns the strings of the parameters that hold paths, by scope or by name.
func (c Call) namedPaths() (named []string) {
	for _, param := range strictjson.Members(c.Params) {
		if kind, _ := c.kindOf(param.Name); kind == Path || kind == "" && guessUse(param.Name) == namesFile {
			named = slices.AppendSeq(named, strictjson.Strings(param.Value))
		}
	}
	return named
}

// driveCandidates returns the places that value might name, and whether there can
// be no others. A path with no drive is read from the given one.
func (p Paths) driveCandidates(value, drive string) (places []string, certain bool) {
	form := withSlashes(value)
	switch {
	case onDrive.MatchString(form):
		return p.resolveOnDrive(form)
	case offDrive.MatchString(form):
		return nil, false // even to look at a share would sign in to its host
	case form == "~" || strings.HasPrefix(form, "~/"):
		return p.resolveOnDrive(withSlashes(p.UserHome) + form[1:])
	case strings.HasPrefix(form, "/"):
		places, _ = p.resolveOnDrive(drive + form)
	case p.Base != "":
		return p.resolveOnDrive(withSlashes(p.Base) + "/" + form)
	default:
		for _, base := range p.Guesses {
			found, _ := p.resolveOnDrive(withSlashes(base) + "/" + form)
			places = append(places, found...)
		}
	}
	return places, false
}

// resolveOnDrive returns a full path as written and, if it can be followed, as opened.
func (p Paths) resolveOnDrive(full string) (places []string, followed bool) {
	if !onDrive.MatchString(full) {
		return nil, false
	}
	written := canonical(full)
	if p.Resolve != nil && len(full) <= maxPath {
		if target, err := p.Resolve(cleanOnDrive(full)); err == nil {
			opened := canonical(withSlashes(target))
			return []string{written, opened}, onDrive.MatchString(opened)
		}
	}
	return []string{written}, false
}

// withSlashes returns a path or a file URL as a path with forward slashes.
func withSlashes(value string) string {
	value = strings.ReplaceAll(strings.Trim(value, " \t\r\n\"'"), `\`, "/")
	if !fileURL.MatchString(value) {
		return value
	}
	value = fileURL.ReplaceAllString(value, "$2")
	if plain, err := url.PathUnescape(value); err == nil {
		return strings.ReplaceAll(plain, `\`, "/")
	}
	return value
}

// cleanOnDrive drops what Windows ignores in a full path: the dots and spaces that
// end a name, and the stream that follows one.
func cleanOnDrive(full string) string {
	drive, rest, _ := strings.Cut(full, "/")
	names := strings.Split(path.Clean("/"+rest), "/")
	for i, name := range names {
		name, _, _ = strings.Cut(name, ":")
		names[i] = strings.TrimRight(name, ". ")
	}
	return drive + path.Clean(strings.Join(names, "/"))
}

func canonical(full string) string { return matching.Fold(cleanOnDrive(full)) }

// couldName reports whether text holds a folder's name, or a short name, which
// may stand for any.
func couldName(text, name string) bool {
	words := func(s string) []string {
		return strings.FieldsFunc(s, func(r rune) bool { return strings.ContainsRune("/:.\"'`=<>();,|& \t\r\n", r) })
	}
	found := words(matching.Fold(withSlashes(text)))
	return slices.ContainsFunc(found, shortName.MatchString) ||
		strings.Contains("/"+strings.Join(found, "/")+"/", "/"+strings.Join(words(name), "/")+"/")
}
