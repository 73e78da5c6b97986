package permissions

import (
	"path"
	"strings"
)

// A guessed kind only adds to what is known of a call. Deny rules see all that they would see
// without it, and an allow rule goes by it only if the rule names the action.

// scopedKind is kindOf, with the guesses.
func (c Call) scopedKind(name string) (kind Kind, trusted, guessed bool) {
	if kind, trusted = c.kindOf(name); kind != "" {
		return kind, trusted, false
	}
	kind = c.Traits.Guessed[name]
	return kind, kind != "", kind != ""
}

// asGuessedText returns an opaque key as text, if its parameter may be that and the value is
// plain: acct_1 or docs/a.md for a path, and +15550100 for an address. It keeps its mentions.
func (c Call) asGuessedText(k Key) Key {
	if !k.Opaque || c.Traits.Guessed[k.Param] != Text || len(k.Value) > maxPath || k.Value != strings.TrimSpace(k.Value) {
		return k
	}
	switch {
	case k.Kind == Path && k.Bounded && path.Clean(k.Value) == k.Value && k.Value != "." && !strings.Contains(k.Value, "..") && !strings.ContainsAny(k.Value, "~$%*"):
	case k.Kind == Email && !strings.ContainsFunc(k.Value, isAddressSyntax):
	default:
		return k
	}
	k.Kind, k.Opaque, k.Bounded, k.Guessed = Text, false, false, true
	return k
}

// isAddressSyntax is true of all that could name a domain, or hide one.
func isAddressSyntax(r rune) bool {
	return r < ' ' || r > '~' || strings.ContainsRune(`@%!=<>,;&\"{}[]`, r)
}
