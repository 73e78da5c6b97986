package permissions

import (
	"path"
	"slices"
	"strings"

	"overslash/internal/base/strictjson"
	"overslash/permissions/internal/drives"
	"overslash/permissions/internal/matching"
)

// Windows has many spellings for one place. These follow the plain ones, and
// take any other for the protected folder if it could be.

// touchesOnWindows is Touches, for a folder on Windows.
func (c Call) touchesOnWindows(dir string, keys []Key) (value string, found bool) {
	followed, _ := c.Paths.resolveOnDrive(drives.WithSlashes(dir))
	homes := append([]string{drives.Canonical(drives.WithSlashes(dir))}, followed...)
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
		if i >= maxKeys || drives.OffDrive(drives.WithSlashes(value)) || slices.ContainsFunc(places, inside) ||
			slices.ContainsFunc(places, above) || !certain && drives.CouldName(value, name) {
			return value, true
		}
	}
	for _, key := range keys {
		if key.Kind == Command && strings.ContainsAny(key.Value, `/\`) && drives.CouldName(key.Value, name) {
			return key.Value, true
		}
	}
	paths, seen := c.Paths, 0
	for text := range strictjson.Strings(c.Params) {
		if form := drives.WithSlashes(text); !looksAbsolute(form) && !drives.OnDrive(form) {
			continue
		}
		if seen++; seen > maxKeys {
			paths.Resolve = nil // bound the work that one call asks of the disk
		}
		places, certain := paths.driveCandidates(text, drive)
		if slices.ContainsFunc(places, inside) || !certain && len(text) <= maxPath && drives.CouldName(text, name) {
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
	form := drives.WithSlashes(value)
	switch {
	case drives.OnDrive(form):
		return p.resolveOnDrive(form)
	case drives.OffDrive(form):
		return nil, false // even to look at a share would sign in to its host
	case form == "~" || strings.HasPrefix(form, "~/"):
		return p.resolveOnDrive(drives.WithSlashes(p.UserHome) + form[1:])
	case strings.HasPrefix(form, "/"):
		places, _ = p.resolveOnDrive(drive + form)
	case p.Base != "":
		return p.resolveOnDrive(drives.WithSlashes(p.Base) + "/" + form)
	default:
		for _, base := range p.Guesses {
			found, _ := p.resolveOnDrive(drives.WithSlashes(base) + "/" + form)
			places = append(places, found...)
		}
	}
	return places, false
}

// resolveOnDrive returns a full path as written and, if it can be followed, as opened.
func (p Paths) resolveOnDrive(full string) (places []string, followed bool) {
	if !drives.OnDrive(full) {
		return nil, false
	}
	written := drives.Canonical(full)
	if p.Resolve != nil && len(full) <= maxPath {
		if target, err := p.Resolve(drives.Clean(full)); err == nil {
			opened := drives.Canonical(drives.WithSlashes(target))
			return []string{written, opened}, drives.OnDrive(opened)
		}
	}
	return []string{written}, false
}
