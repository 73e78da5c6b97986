// Package drives reads the many ways in which Windows spells a path.
package drives

import (
	"net/url"
	"path"
	"regexp"
	"slices"
	"strings"

	"overslash/permissions/internal/matching"
)

var (
	onDrive = regexp.MustCompile(`^[A-Za-z]:[/\\]`)
	// offDrive matches a share, a device, or a path from a drive's current folder.
	offDrive  = regexp.MustCompile(`^(//|/\?\?/|[A-Za-z]:([^/]|$))`)
	fileURL   = regexp.MustCompile(`(?i)^file:(//localhost/|///|/([^/]))?`)
	shortName = regexp.MustCompile(`^[^~]{1,6}~\d`)
)

// OnDrive reports whether a path is a full one, with its drive.
func OnDrive(name string) bool { return onDrive.MatchString(name) }

// OffDrive reports whether a path with forward slashes cannot be followed from a drive's root.
func OffDrive(name string) bool { return offDrive.MatchString(name) }

// IsFolder reports whether a folder is written as Windows writes them.
func IsFolder(dir string) bool {
	return onDrive.MatchString(dir) || strings.HasPrefix(dir, `\\`)
}

// WithSlashes returns a path or a file URL as a path with forward slashes.
func WithSlashes(value string) string {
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

// Clean drops what Windows ignores in a full path: the dots and spaces that
// end a name, and the stream that follows one.
func Clean(full string) string {
	drive, rest, _ := strings.Cut(full, "/")
	names := strings.Split(path.Clean("/"+rest), "/")
	for i, name := range names {
		name, _, _ = strings.Cut(name, ":")
		names[i] = strings.TrimRight(name, ". ")
	}
	return drive + path.Clean(strings.Join(names, "/"))
}

// Canonical gives a full path its one spelling.
func Canonical(full string) string { return matching.Fold(Clean(full)) }

// CouldName reports whether text holds a folder's name, or a short name, which
// may stand for any.
func CouldName(text, name string) bool {
	words := func(s string) []string {
		return strings.FieldsFunc(s, func(r rune) bool { return strings.ContainsRune("/:.\"'`=<>();,|& \t\r\n", r) })
	}
	found := words(matching.Fold(WithSlashes(text)))
	return slices.ContainsFunc(found, shortName.MatchString) ||
		strings.Contains("/"+strings.Join(found, "/")+"/", "/"+strings.Join(words(name), "/")+"/")
}
