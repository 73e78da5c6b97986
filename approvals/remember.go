package approvals

import (
	"slices"
	"time"

	"overslash/identities"
	"overslash/internal/base/duration"
	"overslash/internal/base/fault"
	"overslash/permissions"
)

// Remembrance is the rules that a resolver granted along with an approval. They
// are written only if its execution succeeds. It is stored as JSON.
type Remembrance struct {
	Keys []permissions.Pattern `json:"keys"`
	// Bounds has what the text of each of Keys leaves out. Format 1 stored none.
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

// Bound is the kind and the project of a remembered key.
type Bound struct {
	Kind    permissions.Kind `json:"kind,omitempty"`
	Project string           `json:"project,omitempty"`
}

// patterns returns Keys with their Bounds.
func (m Remembrance) patterns() []permissions.Pattern {
	patterns := slices.Clone(m.Keys)
	for i, bound := range m.Bounds {
		patterns[i] = patterns[i].Of(bound.Kind, bound.Project)
	}
	return patterns
}

// remembrance checks what a resolver asks to have remembered.
func (t *txn) remembrance(r request, granted authority, d Decision) (*Remembrance, error) {
	ttl, err := duration.TTL(d.TTL)
	if err != nil {
		return nil, err
	}
	chosen, err := t.chosenKeys(r.Grounds.Keys, d.RememberKeys)
	if err != nil {
		return nil, err
	}
	keys, err := permissions.Remember(r.Grounds.Keys, chosen)
	if err != nil {
		return nil, err
	}
	until, held := granted.boundary.Holds(keys, t.Now())
	grantor := granted.boundary[0].Name
	switch {
	case !held:
		return nil, fault.OutsideBoundary.Errorf("%s does not hold all of: %s. Remember narrower keys, or allow the call once", grantor, permissions.Describe(keys))
	case ttl > 0 && !until.IsZero() && t.Now().Add(ttl).After(until):
		return nil, fault.OutsideBoundary.Errorf("%s holds these keys for only %s more: give a shorter ttl, or none", grantor, duration.Format(until.Sub(t.Now())))
	}
	remember := &Remembrance{Keys: keys, Levels: r.rememberLevels(granted.above), TTL: ttl, NotAfter: until, Route: granted.route}
	for _, key := range keys {
		remember.Bounds = append(remember.Bounds, Bound{key.Kind(), key.Project()})
	}
	if granted.route != "" {
		remember.ConnectionID = t.who.Connection.ID
	}
	return remember, nil
}

// chosenKeys parses remember_keys. Those taken from a tier are spelled as the
// call's keys are; others are normalised like any rule.
func (t *txn) chosenKeys(keys []permissions.Key, texts []string) ([]permissions.Pattern, error) {
	if len(texts) > len(keys)+maxSpareKeys {
		return nil, fault.TooLarge.Errorf("there are %d remember_keys for a call with %d keys", len(texts), len(keys))
	}
	suggested := map[string]permissions.Pattern{}
	for _, tier := range permissions.Tiers(keys) {
		for _, p := range tier.Keys {
			suggested[p.String()] = p.Of(p.Kind(), "") // Remember finds its projects again
		}
	}
	chosen := make([]permissions.Pattern, len(texts))
	for i, text := range texts {
		p, ok := suggested[text]
		if !ok {
			var err error
			if p, err = t.gate.pattern(text, false); err != nil {
				return nil, err
			}
		}
		chosen[i] = p
	}
	return chosen, nil
}

// maxSpareKeys is how many more patterns than keys a resolver may name.
const maxSpareKeys = 16

// rememberLevels returns the levels that had the gap, below the one at index
// above: a resolver never writes a rule for itself.
func (r request) rememberLevels(above int) []Ref {
	return slices.DeleteFunc(slices.Clone(r.Grounds.Gaps), func(gap Ref) bool {
		i := r.chain.Index(gap.ID)
		return i >= above || r.chain[i].InheritPermissions
	})
}

// keepRules writes the remembered rules of an execution that succeeded, and then
// allows the approvals that they make needless.
func (t *txn) keepRules(a Approval) error {
	m := a.Remember
	expires := m.NotAfter
	if end := t.Now().Add(m.TTL); m.TTL > 0 && (expires.IsZero() || end.Before(expires)) {
		expires = end
	}
	chain, err := t.Chain(a.Requester.ID)
	if err != nil {
		return err
	}
	if open, err := t.routeStillOpen(*m); err != nil || !open {
		return err
	}
	for _, level := range m.Levels {
		from := chain[chain.Index(level.ID):]
		if !from.LiveAt(t.Now()) {
			continue
		}
		for _, key := range m.patterns() {
			rule := Rule{
				Key: key, ExpiresAt: expires, CreatedBy: a.DecidedBy,
				ApprovalID: a.ID, Route: m.Route, ConnectionID: m.ConnectionID,
			}
			if _, err := t.addRule(from.Self(), rule); err != nil {
				return err
			}
		}
	}
	return t.cascade(a)
}

func (t *txn) routeStillOpen(m Remembrance) (bool, error) {
	if m.Route == "" {
		return true, nil
	}
	found, err := t.Connections(identities.ConnectionQuery{ID: m.ConnectionID})
	return len(found) == 1 && m.Route.openOn(found[0]), err
}
