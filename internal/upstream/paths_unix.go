//go:build unix

package upstream

import (
	"bytes"
	"cmp"
	"errors"
	"io/fs"
	"os"
	"slices"
	"strings"
	"syscall"
	"unicode/utf8"

	"golang.org/x/text/unicode/norm"
)

const (
	onWindows = false
	// homeVariable tells a child what ~ stands for.
	homeVariable = "HOME"
	// maxLinks is how many links Linux follows in one path.
	maxLinks = 40
)

// resolve follows the links in an absolute path. Unlike filepath.EvalSymlinks it
// accepts a path that does not exist yet, and follows a link to such a path,
// since a write through it creates its target.
func resolve(path string) (string, error) {
	// The last missing names of at do not exist, so there is nothing to look up below them.
	at, links, missing := make([]byte, 0, len(path)), 0, 0
	for rest := path; rest != ""; {
		var name string
		name, rest, _ = strings.Cut(rest, "/")
		switch name {
		case "", ".":
			continue
		case "..":
			at, missing = at[:max(bytes.LastIndexByte(at, '/'), 0)], max(missing-1, 0)
			continue
		}
		dir := len(at)
		if at = append(append(at, '/'), name...); missing > 0 {
			missing++
			continue
		}
		target, err := os.Readlink(string(at))
		switch {
		case err == nil:
			if links++; links > maxLinks {
				return "", syscall.ELOOP
			}
			if at, rest = at[:dir], target+"/"+rest; strings.HasPrefix(target, "/") {
				at = at[:0]
			}
		case errors.Is(err, fs.ErrNotExist) && hasLookalike(string(at[:dir+1]), name):
			return "", errors.New("the name is spelled unlike an equivalent one beside it")
		case errors.Is(err, fs.ErrNotExist), errors.Is(err, syscall.ENOTDIR):
			missing = 1
		case !errors.Is(err, syscall.EINVAL):
			return "", err
		}
	}
	return cmp.Or(string(at), "/"), nil
}

// hasLookalike reports whether dir holds name with its accents composed another
// way. Some servers open that entry, and others make a new one.
func hasLookalike(dir, name string) bool {
	if utf8.RuneCountInString(name) == len(name) {
		return false
	}
	entries, _ := os.ReadDir(dir) // a folder that cannot be read shows no lookalike to a server either
	return slices.ContainsFunc(entries, func(e fs.DirEntry) bool { return norm.NFC.String(e.Name()) == norm.NFC.String(name) })
}
