package rules

import (
	"fmt"
	"time"

	"overslash/identities"
	"overslash/internal/base/duration"
	"overslash/internal/base/fault"
	"overslash/internal/gate/authority"
	"overslash/internal/gate/record"
	"overslash/permissions"
)

// Choose checks what a resolver asks to have remembered with r, against its authority.
// connectionID is the resolver's.
func (p *Parser) Choose(r record.Held, granted authority.Authority, connectionID string, d record.Decision, now time.Time) (*record.PendingRules, error) {
	ttl, err := duration.TTL(d.TTL)
	if err != nil {
		return nil, err
	}
	chosen, err := p.chosenKeys(r.Grounds.Keys, d.RememberKeys)
	if err != nil {
		return nil, err
	}
	keys, err := permissions.Remember(r.Grounds.Keys, chosen)
	if err != nil {
		return nil, err
	}
	until, held := granted.Boundary.Holds(keys, now)
	grantor := granted.Boundary[0].Name
	switch {
	case !held:
		return nil, fault.OutsideBoundary.Errorf("%s does not hold all of: %s. Remember narrower keys, or allow the call once", grantor, permissions.Describe(keys))
	case ttl > 0 && !until.IsZero() && now.Add(ttl).After(until):
		return nil, fault.OutsideBoundary.Errorf("%s holds these keys for only %s more: give a shorter ttl, or none", grantor, duration.Format(until.Sub(now)))
	}
	remember := &record.PendingRules{Keys: keys, Levels: r.RememberLevels(granted.Above), TTL: ttl, NotAfter: until, Route: granted.Route}
	for _, key := range keys {
		remember.Bounds = append(remember.Bounds, record.Bound{Kind: key.Kind(), Project: key.Project()})
	}
	if granted.Route != "" {
		remember.ConnectionID = connectionID
	}
	return remember, nil
}

// chosenKeys parses remember_keys. Those taken from a tier are spelled as the
// call's keys are; others are normalised like any rule.
func (p *Parser) chosenKeys(keys []permissions.Key, texts []string) ([]permissions.Pattern, error) {
	if len(texts) > len(keys)+maxSpareKeys {
		return nil, fault.TooLarge.Errorf("there are %d remember_keys for a call with %d keys", len(texts), len(keys))
	}
	suggested := map[string]permissions.Pattern{}
	for _, tier := range permissions.Tiers(keys) {
		for _, key := range tier.Keys {
			suggested[key.String()] = key.Of(key.Kind(), "") // Remember finds its projects again
		}
	}
	chosen := make([]permissions.Pattern, len(texts))
	for i, text := range texts {
		key, ok := suggested[text]
		if !ok {
			var err error
			if key, err = p.parse(text, false); err != nil {
				return nil, err
			}
		}
		chosen[i] = key
	}
	return chosen, nil
}

// maxSpareKeys is how many more patterns than keys a resolver may name.
const maxSpareKeys = 16

// Remember writes the rules that were granted with an approval. It writes none, and returns
// false, if the connection that they came through may no longer decide.
func Remember(tx Tx, actor identities.Principal, a record.Approval) (written bool, err error) {
	m := a.Remember
	if m.Route != "" {
		found, err := tx.Connections(identities.ConnectionQuery{ID: m.ConnectionID})
		if err != nil || len(found) != 1 || !m.Route.OpenOn(found[0]) {
			return false, err
		}
	}
	expires := m.NotAfter
	if end := tx.Now().Add(m.TTL); m.TTL > 0 && (expires.IsZero() || end.Before(expires)) {
		expires = end
	}
	chain, err := tx.Chain(a.Requester.ID)
	if err != nil {
		return false, err
	}
	for _, level := range m.Levels {
		from := chain[chain.Index(level.ID):]
		if !from.LiveAt(tx.Now()) {
			continue
		}
		for _, key := range m.Patterns() {
			rule := Rule{Key: key, ExpiresAt: expires, CreatedBy: a.DecidedBy, ApprovalID: a.ID, Route: m.Route, ConnectionID: m.ConnectionID}
			if _, err := add(tx, actor, from.Self(), rule); err != nil {
				return false, err
			}
		}
	}
	return true, nil
}

// Forget revokes the rules that were remembered through a connection, by a route that it
// no longer has. holder is the connection's identity.
func Forget(tx Tx, actor identities.Principal, holder identities.Identity, c identities.Connection) error {
	found, err := tx.Rules(Query{ConnectionID: c.ID})
	for _, rule := range found {
		if rule.Route.OpenOn(c) {
			continue
		}
		if _, err := revoke(tx, actor, holder, rule, fmt.Sprintf("%s ended on its connection", rule.Route)); err != nil {
			return err
		}
	}
	return err
}
