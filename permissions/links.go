package permissions

import (
	"io/fs"
	"strings"

	"overslash/permissions/shell"
)

const (
	// maxListed bounds the entries of folders that one call's globs are tried on. To list
	// a folder, or to follow an entry, counts for lookupCost of them.
	maxListed  = 100_000
	lookupCost = 20
)

// behindLinks returns where an absolute template leads through the links that its globs
// match now. Past the budget, that may be anywhere.
func (d *derivation) behindLinks(template string) (places []string) {
	at := strings.IndexAny(template, shell.AnyName+shell.AnyText+shell.AnyWords)
	if at < 0 || template[0] != '/' || d.Paths.ReadDir == nil || d.Paths.Resolve == nil {
		return nil
	}
	at = strings.LastIndex(template[:at], "/") + 1
	name, rest, deeper := strings.Cut(template[at:], "/")
	dir, err := d.Paths.Resolve(template[:at])
	if err != nil || strings.ContainsAny(name, shell.AnyText+shell.AnyWords) { // unknown text may be any path already
		return nil
	}
	var entries []fs.DirEntry
	if d.listed <= maxListed {
		entries, _ = d.Paths.ReadDir(dir) // a shell finds no more in it than we do
	}
	d.listed, name = d.listed+lookupCost+len(entries), fold(name)
	for _, entry := range entries {
		mayLead := entry.Type()&fs.ModeSymlink != 0 || entry.IsDir() && deeper
		if !mayLead || d.listed > maxListed || !(glob{fold(entry.Name())}).overlaps(name) {
			continue
		}
		d.listed += lookupCost
		matched := strings.TrimSuffix(dir, "/") + "/" + entry.Name() + "/" + rest
		for _, place := range d.Paths.opened(matched) {
			if place != cleanTemplate(matched) {
				places = append(places, place)
			}
		}
		places = append(places, d.behindLinks(matched)...)
	}
	if d.listed > maxListed {
		d.guard.crowded = true
		return []string{shell.AnyText}
	}
	return places
}
