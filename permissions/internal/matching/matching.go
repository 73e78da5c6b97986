// Package matching compares the parts of rules with values, commands and paths, some of
// which are known only when the call runs.
package matching

import "overslash/permissions/shell"

// Certainty is how surely something applies to a call.
type Certainty int

// The certainties, in rising order.
const (
	No Certainty = iota
	Maybe
	Yes
)

// Mention is a path that a call names. Its JSON form is part of the database format.
type Mention struct {
	// Path is a template, as package shell writes them. It is absolute, or starts with
	// unknown text.
	Path  string      `json:"path"`
	Reach shell.Reach `json:"reach,omitempty"`
	// Filter is a template of the only names that a search looks at.
	Filter string `json:"filter,omitempty"`
	// Changes is set if the call is known to write it.
	Changes bool `json:"changes,omitempty"`
	// Unsure is set if it may be mere text, or is one reading of several.
	Unsure bool `json:"unsure,omitempty"`
	// Implied is set on the folder that a command runs in.
	Implied bool `json:"implied,omitempty"`
}

// Certainty says how surely the call names the path.
func (m Mention) Certainty() Certainty {
	if m.Unsure {
		return Maybe
	}
	return Yes
}
