package ids

import (
	"errors"
	"regexp"
	"testing"

	"overslash/internal/base/fault"
)

func TestIdentifiersAreDistinctAndSafeInURLs(t *testing.T) {
	shape, seen := regexp.MustCompile(`^[a-z2-7]{16}$`), map[string]bool{}
	for range 1000 {
		id := New()
		if seen[id] || !shape.MatchString(id) {
			t.Fatalf("%q is repeated or misshapen", id)
		}
		seen[id] = true
	}
}

func TestASecretIsStoredAsItsSHA256(t *testing.T) {
	secret, hash := NewSecret("osk_")
	if !regexp.MustCompile(`^osk_[a-z2-7]{26,}$`).MatchString(secret) || hash != Hash(secret) {
		t.Errorf("NewSecret = %q, %q", secret, hash)
	}
	if got := Hash("abc"); got != "ba7816bf8f01cfea414140de5dae2223b00361a396177a9cb410ff61f20015ad" {
		t.Errorf("stored keys would stop working: Hash(abc) = %s", got)
	}
}

func TestAPrefixMustNameExactlyOne(t *testing.T) {
	for _, c := range []struct {
		prefix  string
		matches []string
		want    string
		err     error
	}{
		{"a", []string{"ab"}, "ab", nil},
		{"a", nil, "", fault.NotFound},
		{"a", []string{"ab", "ac"}, "", fault.InvalidArgument},
		{"", []string{"ab"}, "", fault.InvalidArgument},
	} {
		if got, err := One(c.matches, "rule", c.prefix); got != c.want || !errors.Is(err, c.err) {
			t.Errorf("%q among %v = %q, %v; want %q, %v", c.prefix, c.matches, got, err, c.want, c.err)
		}
	}
}
