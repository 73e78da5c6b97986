// Package wording holds the phrases that the dashboard and the command line share.
// Nothing here is escaped: the caller must make the text inert before showing it.
package wording

import (
	"cmp"
	"encoding/json"
	"fmt"
	"strings"

	"overslash/approvals"
	"overslash/internal/base/strictjson"
	"overslash/internal/base/wire"
	"overslash/permissions"
)

// Count puts a number before a noun whose plural ends in s.
func Count(n int, noun string) string {
	if n == 1 {
		return "1 " + noun
	}
	return fmt.Sprintf("%d %ss", n, noun)
}

const (
	// UntilRevoked is how long a rule lasts wherever it is granted, unless a ttl is given.
	UntilRevoked = "until you revoke it"
	// NoneRecommended goes with the tiers of a call for which none is.
	NoneRecommended = "No rule is recommended for a call like this. It is safer to allow it once."
)

// Lifetime says how long a rule with a ttl, which may be empty, lasts.
func Lifetime(ttl string) string {
	if ttl == "" {
		return UntilRevoked
	}
	return "for " + ttl
}

// Remembered says what a decision remembers, for whom, and for how long.
func Remembered(v approvals.View) string {
	lifetime := Lifetime(v.RememberTTL)
	if v.RememberTTL == "" && !v.RememberNotAfter.IsZero() {
		lifetime = "until the rules of the agent above it end"
	}
	// A gateway of an earlier release sends no description.
	allowed := cmp.Or(v.RememberDescription, permissions.Describe(v.RememberKeys))
	return Grantees(v) + " may run " + Lasting(allowed, lifetime)
}

// Grant returns the first sentence of what permissions.Describe says, without the notes that follow it.
func Grant(description string) string {
	for _, note := range []string{". It still asks", ". That includes", ". Its "} {
		description, _, _ = strings.Cut(description, note)
	}
	return description
}

// Lasting puts a lifetime into a description, where it cannot be read as part of a note.
func Lasting(description, lifetime string) string {
	grant := Grant(description)
	return grant + ", " + lifetime + description[len(grant):]
}

// Grantees names the agents that get a rule if the approval is remembered.
func Grantees(v approvals.View) string {
	if len(v.RememberLevels) == 0 {
		return "nobody (no level lacks a rule)"
	}
	return strings.Join(v.RememberLevels, " and ")
}

// Result returns the text of a tool's result or, if it has none, its JSON.
func Result(result json.RawMessage) string {
	if texts := wire.ObjectOf(result).Texts(); len(texts) > 0 {
		return strings.Join(texts, "\n")
	}
	return Value(result)
}

// Value returns a JSON string as its text, and any other value as indented JSON.
func Value(value json.RawMessage) string {
	if text, isString := strictjson.Unquote(value); isString && text != "" {
		return text
	}
	return string(strictjson.Indent(value))
}
