// Package atomicfile writes files so that no reader ever sees a part of one.
package atomicfile

import (
	"errors"
	"io/fs"
	"os"
	"path/filepath"
)

// Write creates or replaces a file that only its owner can read.
func Write(path string, data []byte) error { return Commit(path, data, os.Rename) }

// Create is Write, but leaves an existing file as it is, even one that another process
// creates at the same moment.
func Create(path string, data []byte) error {
	if err := Commit(path, data, os.Link); !errors.Is(err, fs.ErrExist) {
		return err
	}
	return nil
}

// Commit writes data to a private temporary file beside path, syncs it, and has move put
// it in place.
func Commit(path string, data []byte, move func(from, to string) error) error {
	temp, err := os.CreateTemp(filepath.Dir(path), filepath.Base(path)+".*")
	if err != nil {
		return err
	}
	defer os.Remove(temp.Name())
	_, err = temp.Write(data)
	if err := errors.Join(err, temp.Sync(), temp.Close()); err != nil {
		return err
	}
	return move(temp.Name(), path)
}
