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
	"overslash/internal/base/atomicfile"
	"overslash/internal/base/seal"
)

const privateDir = 0o700

//go:embed overslash.yaml
var defaultConfig []byte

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

// ensure creates the folder and its config if they are missing, and returns the
// folder with its symbolic links resolved.
func (h Home) ensure() (string, error) {
	if _, err := os.Stat(h.keyFile()); errors.Is(err, fs.ErrNotExist) {
		if err := h.initHome(); err != nil {
			return "", fmt.Errorf("cannot create the home: %w", err)
		}
	}
	return filepath.EvalSymlinks(string(h))
}

func (h Home) initHome() error {
	dir := string(h)
	if err := os.MkdirAll(dir, privateDir); err != nil {
		return err
	}
	entries, err := os.ReadDir(dir)
	if err != nil {
		return err
	}
	// Make the folder private only if it is ours alone. One that holds other files
	// keeps its mode.
	if !slices.ContainsFunc(entries, func(e fs.DirEntry) bool { return !strings.HasPrefix(e.Name(), "overslash.") }) {
		if err := os.Chmod(dir, privateDir); err != nil {
			return err
		}
	}
	return atomicfile.Create(h.ConfigFile(), defaultConfig)
}

// signingKey returns the key that links are signed with, creating it if needed.
func (h Home) signingKey() (seal.Key, error) {
	file := h.keyFile()
	text, err := os.ReadFile(file)
	if errors.Is(err, fs.ErrNotExist) {
		key := make([]byte, seal.KeySize)
		_, _ = rand.Read(key) // it never fails
		if err = atomicfile.Create(file, fmt.Appendf(nil, "%x\n", key)); err == nil {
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

// Init creates the home's folder and its config if they are missing, for a
// command that needs no database.
func (h Home) Init() error {
	_, err := h.ensure()
	return err
}

// ReadConfig returns the contents of the config or, if there is none yet, those
// that Init would give it.
func (h Home) ReadConfig() ([]byte, error) {
	data, err := os.ReadFile(h.ConfigFile())
	if errors.Is(err, fs.ErrNotExist) {
		return slices.Clone(defaultConfig), nil
	}
	return data, err
}
