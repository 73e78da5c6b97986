package importer

import (
	"bytes"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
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
	draft, err := writeDraft(target, next, info.Mode().Perm())
	if err != nil {
		return err
	}
	defer os.Remove(draft)
	// Clients take no lock that we could share, so look as late as possible.
	if now, err := os.ReadFile(target); err != nil {
		return err
	} else if !bytes.Equal(now, old) {
		return fmt.Errorf("%s changed while it was being edited. Run this again", path)
	}
	return os.Rename(draft, target)
}

// writePrivate writes a file that only its owner can read, in one step.
func writePrivate(path string, data []byte) error {
	draft, err := writeDraft(path, data, 0o600)
	if err != nil {
		return err
	}
	defer os.Remove(draft)
	return os.Rename(draft, path)
}

func writeDraft(beside string, data []byte, mode fs.FileMode) (string, error) {
	draft, err := os.CreateTemp(filepath.Dir(beside), filepath.Base(beside)+".*")
	if err != nil {
		return "", err
	}
	_, err = draft.Write(data)
	if err := errors.Join(err, draft.Chmod(mode), draft.Sync(), draft.Close()); err != nil {
		return "", errors.Join(err, os.Remove(draft.Name()))
	}
	return draft.Name(), nil
}

// realPath resolves a path's links, if it exists.
func realPath(path string) string {
	if target, err := filepath.EvalSymlinks(path); err == nil {
		return target
	}
	return path
}
