// Package ids makes identifiers and secrets, and finds objects by a shortened
// identifier.
package ids

import (
	"crypto/rand"
	"crypto/sha256"
	"encoding/hex"
	"strconv"
	"strings"
	"time"

	"overslash/internal/base/fault"
)

// Length is the length of an identifier from New: 80 random bits, in base 32.
const Length = 16

// New returns an identifier. It is random from its first character, so that a
// short prefix is likely to be unique.
func New() string { return strings.ToLower(rand.Text()[:Length]) }

// Ordered returns an identifier for a record that nobody types the name of. Those of
// about the same time sort together, so storing many touches few pages of an index.
func Ordered(now time.Time) string { return strconv.FormatInt(now.UnixMilli(), 36) + New() }

// NewSecret returns a secret of at least 128 random bits, and its Hash.
func NewSecret(prefix string) (secret, hash string) {
	secret = prefix + strings.ToLower(rand.Text())
	return secret, Hash(secret)
}

// Hash returns the form in which a secret is stored. The secrets are random, so
// a slow hash would add nothing.
func Hash(secret string) string {
	sum := sha256.Sum256([]byte(secret))
	return hex.EncodeToString(sum[:])
}

// One returns the only match for prefix, among objects called noun.
func One[T any](matches []T, noun, prefix string) (T, error) {
	var none T
	switch {
	case prefix == "":
		return none, fault.InvalidArgument.Errorf("the %s's ID is missing", noun)
	case len(matches) == 0:
		return none, fault.NotFound.Errorf("there is no %s %.40q", noun, prefix)
	case len(matches) > 1:
		return none, fault.InvalidArgument.Errorf("more than one %s starts with %q: give more of the ID", noun, prefix)
	}
	return matches[0], nil
}
