package importer

import (
	"bytes"
	"fmt"
	"os"
	"path/filepath"

	"overslash/internal/base/atomicfile"
)

// replace gives a file new contents in one step, if it still has the old ones.
// It keeps the file's mode, and the links that lead to it.
func replace(path string, old, next []byte) error {
	target := realPath(path)
	info, err := os.Stat(target)
	if err != nil {
		return err
	}
	if info.Mode()&0o200 == 0 {
		return fmt.Errorf("%s is read-only. Make it writable, and run this again", path)
	}
	return atomicfile.Commit(target, next, func(temp, target string) error {
		if err := os.Chmod(temp, info.Mode().Perm()); err != nil {
			return err
		}
		// Clients take no lock that we could share, so check as late as possible.
		if now, err := os.ReadFile(target); err != nil {
			return err
		} else if !bytes.Equal(now, old) {
			return fmt.Errorf("%s changed while it was being edited. Run this again", path)
		}
		return os.Rename(temp, target)
	})
}

// realPath resolves a path's links, if it exists.
func realPath(path string) string {
	if target, err := filepath.EvalSymlinks(path); err == nil {
		return target
	}
	return path
}
