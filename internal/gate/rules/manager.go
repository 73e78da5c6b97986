package rules

import (
	"sync"

	"overslash/identities"
	"overslash/internal/gate/catalog"
	"overslash/permissions"
)

// Manager reads and checks rules, spelling their permission keys as their services do. It is safe for concurrent use.
type Manager struct {
	Services catalog.Services

	// respelled maps the ID of each deny rule of database format 1 to its Pattern today, or to false.
	respelled sync.Map
}

// parse refuses a permission key that would never match.
func (m *Manager) parse(text string, deny bool) (permissions.Pattern, error) {
	key, err := permissions.ParsePattern(text)
	if err == nil {
		key, err = m.Services.Normalise(key)
	}
	switch {
	case err != nil:
		return key, err
	case deny:
		return key, key.CheckDeny()
	}
	return key, key.CheckAllow()
}

// Levels returns chain with each identity's live rules.
func (m *Manager) Levels(tx Store, chain identities.Chain) (permissions.Chain, error) {
	levels := make(permissions.Chain, len(chain))
	query := Query{IdentityIDs: make([]string, len(chain))}
	for i, identity := range chain {
		levels[i] = permissions.Level{ID: identity.ID, Name: identity.Name, Inherits: identity.InheritPermissions}
		query.IdentityIDs[i] = identity.ID
	}
	rules, err := tx.Rules(query)
	for _, rule := range rules {
		level := &levels[chain.Index(rule.IdentityID)]
		level.Rules = append(level.Rules, permissions.Rule{Pattern: rule.Pattern(), Deny: rule.Deny, Expires: rule.ExpiresAt})
		if today, differs := m.respell(rule); differs {
			level.Rules = append(level.Rules, permissions.Rule{Pattern: today, Deny: true, Expires: rule.ExpiresAt})
		}
	}
	return levels, err
}

// respell returns a deny rule of database format 1 as it would be read today, if that differs, as
// it does for $HOME/private/*. Both readings then hold, so it never blocks less than it did.
func (m *Manager) respell(rule Rule) (today permissions.Pattern, differs bool) {
	if !rule.Deny || rule.Kind != "" {
		return today, false
	}
	known, seen := m.respelled.Load(rule.ID)
	if !seen {
		known = false
		if key, err := m.Services.Normalise(rule.Key); err == nil && key.String() != rule.Key.String() {
			known = key
		}
		m.respelled.Store(rule.ID, known)
	}
	today, differs = known.(permissions.Pattern)
	return today, differs
}
