package node

import (
	"crypto/rand"
	_ "embed"
	"encoding/hex"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"os/user"
	"path/filepath"
	"regexp"
	"slices"
	"strings"

	"overslash/internal/app/config"
	"overslash/internal/base/seal"
)

const private = 0o700

//go:embed overslash.yaml
var firstConfig []byte

// Home is the folder that holds a gateway's config and state.
type Home string

// FindHome returns the home named by the flag, else by OVERSLASH_HOME, else the
// one in the user's config directory.
func FindHome(flag string, env config.Environment) (Home, error) {
	dir := flag
	if dir == "" {
		dir, _ = env.Lookup("OVERSLASH_HOME")
	}
	if dir == "" {
		base, err := os.UserConfigDir()
		if err != nil {
			return "", fmt.Errorf("cannot tell where the home should be (%w): give --home, or set OVERSLASH_HOME", err)
		}
		dir = filepath.Join(base, "overslash")
	}
	dir, err := filepath.Abs(env.ExpandHome(dir))
	return Home(dir), err
}

// ConfigFile returns the path of overslash.yaml.
func (h Home) ConfigFile() string { return filepath.Join(string(h), "overslash.yaml") }

// DatabaseFile returns the path of overslash.db.
func (h Home) DatabaseFile() string { return filepath.Join(string(h), "overslash.db") }

func (h Home) cacheDir() string { return filepath.Join(string(h), "cache") }

func (h Home) keyFile() string { return filepath.Join(string(h), "overslash.key") }

// create makes what is missing of the folder and its config, and returns the
// folder with its links resolved.
func (h Home) create() (string, error) {
	if _, err := os.Stat(h.keyFile()); errors.Is(err, fs.ErrNotExist) {
		if err := h.furnish(); err != nil {
			return "", fmt.Errorf("cannot create the home: %w", err)
		}
	}
	return filepath.EvalSymlinks(string(h))
}

func (h Home) furnish() error {
	dir := string(h)
	if err := os.MkdirAll(dir, private); err != nil {
		return err
	}
	entries, err := os.ReadDir(dir)
	if err != nil {
		return err
	}
	// A folder that was made for us is closed to others; one that also serves
	// some other purpose is not ours to change.
	if !slices.ContainsFunc(entries, func(e fs.DirEntry) bool { return !strings.HasPrefix(e.Name(), "overslash.") }) {
		if err := os.Chmod(dir, private); err != nil {
			return err
		}
	}

	return createOnce(h.ConfigFile(), firstConfig)
}

// signingKey returns the key that links are signed with, making it if need be.
func (h Home) signingKey() (seal.Key, error) {
	file := h.keyFile()
	text, err := os.ReadFile(file)
	if errors.Is(err, fs.ErrNotExist) {
		key := make([]byte, seal.KeySize)
		_, _ = rand.Read(key) // it never fails
		if err = createOnce(file, fmt.Appendf(nil, "%x\n", key)); err == nil {
			text, err = os.ReadFile(file)
		}
	}
	if err != nil {
		return nil, fmt.Errorf("cannot read the signing key: %w", err)
	}
	key, err := hex.DecodeString(strings.TrimSpace(string(text)))
	if err != nil || len(key) != seal.KeySize {
		return nil, fmt.Errorf("%s is damaged. Remove it to have a new one made; links that were sent will stop working", file)
	}
	return key, nil
}

// createOnce writes a private file, unless it exists. Linking a finished file
// replaces nothing, and never shows half of it to a process that starts with us.
func createOnce(file string, content []byte) error {
	if err := place(file, content, os.Link); !errors.Is(err, fs.ErrExist) {
		return err
	}
	return nil
}

// place writes a private draft, and then has move give it its name.
func place(file string, content []byte, move func(from, to string) error) error {
	draft, err := os.CreateTemp(filepath.Dir(file), filepath.Base(file)+".*")
	if err != nil {
		return err
	}
	defer os.Remove(draft.Name())
	_, err = draft.Write(content)
	if err := errors.Join(err, draft.Sync(), draft.Close()); err != nil {
		return err
	}
	return move(draft.Name(), file)
}

var accountName = regexp.MustCompile(`[A-Za-z0-9][A-Za-z0-9._-]{0,63}$`)

func ownerName(given string) string {
	if given != "" {
		return given
	}
	if account, err := user.Current(); err == nil && accountName.MatchString(account.Username) {
		return accountName.FindString(account.Username)
	}
	return "owner"
}
