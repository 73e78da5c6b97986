// Package wording holds the phrases that the dashboard and the command line share.
// Nothing here is escaped: the caller must make the text inert before showing it.
package wording

import (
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

// Remembered says what a decision remembers, and for whom.
func Remembered(v approvals.View) string {
	text := fmt.Sprintf("%s may run %s", Grantees(v), permissions.Describe(v.RememberKeys))
	if v.RememberTTL != "" {
		text += ", for " + v.RememberTTL
	}
	return text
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
