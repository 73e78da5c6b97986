package permissions

import (
	"io/fs"
	"path"
	"strings"
)

// maxPath is the longest path that an operating system opens.
const maxPath = 4096

// Paths says how one service reads the paths that it is given.
type Paths struct {
	// UserHome is what ~ stands for. Empty means unknown.
	UserHome string
	// Base is the folder that relative paths start from. Empty means unknown.
	Base string
	// Guesses are folders that relative paths may start from, where Base is
	// unknown. They never make a key; deny rules and the home's guard see them.
	Guesses []string
	// Resolve follows the symbolic links in an absolute path, which need not
	// exist, taking ".." as the operating system does. It is nil for a service
	// on another machine.
	Resolve func(string) (string, error)
	// ReadDir lists a folder, for the links that a glob matches. It is set along with Resolve.
	ReadDir func(dir string) ([]fs.DirEntry, error)
	// Repository returns the root of the repository around a folder, if there is one.
	// It too is nil for a service on another machine.
	Repository func(dir string) (root string, found bool)
	// Windows marks a service whose paths and command lines may follow the rules
	// of Windows. Keys model neither, so both are opaque.
	Windows bool
}

func (p Paths) key(value string) Key {
	written, ok := p.absolute(value)
	if !ok || len(written) > maxPath {
		return opaque(Path, value)
	}
	clean := path.Clean(written)
	if p.Resolve == nil {
		return Key{Kind: Path, Value: clean}
	}
	target, err := p.Resolve(clean)
	if err != nil {
		return opaque(Path, value)
	}
	if strings.Contains(written, "..") {
		// After a link, ".." means one thing to a program that cleans the path
		// first and another to one that opens it as written.
		if opened, err := p.Resolve(written); err != nil || opened != target {
			return opaque(Path, value)
		}
	}
	key := Key{Kind: Path, Value: target}
	if clean != target {
		key.Aliases = []string{clean}
	}
	return key
}

// absolute returns value as an absolute path, not yet cleaned, if there is only
// one way to read it.
func (p Paths) absolute(value string) (string, bool) {
	switch {
	case strings.ContainsRune(value, 0), strings.Contains(value, `..\`), strings.Contains(value, `\..`):
		return "", false
	case strings.HasPrefix(value, "/"):
		return value, true
	case value == "~" || strings.HasPrefix(value, "~/"):
		return p.UserHome + value[1:], p.UserHome != ""
	case strings.HasPrefix(value, "~"), strings.Contains(value, ":/"), value != strings.TrimSpace(value):
		return "", false // another user's home, a URL, or a path that may get trimmed
	default:
		return p.Base + "/" + value, p.Base != ""
	}
}
