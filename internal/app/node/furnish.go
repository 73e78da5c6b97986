package node

import (
	"errors"
	"io/fs"
	"os"
	"slices"
)

// Furnish makes what is missing of the home's folder and its config, for a
// command that needs no database.
func (h Home) Furnish() error {
	_, err := h.create()
	return err
}

// ReadConfig returns the contents of the config or, if there is none yet, those
// that Furnish would give it.
func (h Home) ReadConfig() ([]byte, error) {
	data, err := os.ReadFile(h.ConfigFile())
	if errors.Is(err, fs.ErrNotExist) {
		return slices.Clone(firstConfig), nil
	}
	return data, err
}
