package record

import (
	"slices"
	"time"

	"overslash/permissions"
	"overslash/permissions/harm"
)

// PendingRules are the rules that a resolver granted along with an approval. They
// are written only if its execution succeeds, and stored as JSON.
type PendingRules struct {
	Keys []permissions.Pattern `json:"keys"`
	// Bounds has what the text of each of Keys leaves out. Database format 1 stored none.
	Bounds []Bound `json:"bounds,omitempty"`
	Levels []Ref   `json:"levels"`
	// TTL counts from the execution's success. Zero means no limit.
	TTL time.Duration `json:"ttl_ns,omitempty"`
	// NotAfter is when the granting agent's own rules end.
	NotAfter time.Time `json:"not_after,omitzero"`
	// AwaitsUse is the tool-use ID whose success the client has yet to report.
	AwaitsUse string `json:"awaits_use,omitzero"`
	// Route and ConnectionID are set for rules that end with a connection's flag.
	Route        Route  `json:"route,omitempty"`
	ConnectionID string `json:"connection_id,omitempty"`
}

// Bound is the kind, the project and the limit of a remembered key.
type Bound struct {
	Kind    permissions.Kind `json:"kind,omitempty"`
	Project string           `json:"project,omitempty"`
	Limit   harm.Set         `json:"limit,omitempty"`
}

// Patterns returns Keys with their Bounds.
func (m PendingRules) Patterns() []permissions.Pattern {
	patterns := slices.Clone(m.Keys)
	for i, bound := range m.Bounds {
		patterns[i] = patterns[i].Of(bound.Kind, bound.Project).LimitedTo(bound.Limit)
	}
	return patterns
}

// RememberLevels returns the agents that lacked a rule, and are below the given index of the
// chain. A resolver never writes a rule for itself.
func (r WithChain) RememberLevels(above int) []Ref {
	return slices.DeleteFunc(slices.Clone(r.Grounds.Gaps), func(gap Ref) bool {
		i := r.Chain.Index(gap.ID)
		return i >= above || r.Chain[i].InheritPermissions
	})
}
