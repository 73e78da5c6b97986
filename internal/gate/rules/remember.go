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

// ToRemember checks what a resolver asks to have remembered with r, against its authority.
// connectionID is the resolver's.
func (m *Manager) ToRemember(r record.WithChain, auth authority.Authority, connectionID string, d record.Decision, now time.Time) (*record.PendingRules, error) {
	ttl, err := duration.TTL(d.TTL)
	if err != nil {
		return nil, err
	}
	chosen, err := m.chosenKeys(r.Keys(), d.RememberKeys)
	if err != nil {
		return nil, err
	}
	keys, err := permissions.Remember(r.Keys(), chosen)
	if err != nil {
		return nil, err
	}
	until, held := auth.Boundary.Holds(keys, now)
	grantor := auth.Boundary[0].Name
	switch {
	case !held:
		return nil, fault.OutsideBoundary.Errorf("%s does not hold all of: %s. Remember narrower keys, or allow the call once", grantor, permissions.Describe(keys))
	case ttl > 0 && !until.IsZero() && now.Add(ttl).After(until):
		return nil, fault.OutsideBoundary.Errorf("%s holds these keys for only %s more: give a shorter ttl, or none", grantor, duration.Format(until.Sub(now)))
	}
	remember := &record.PendingRules{Keys: keys, Levels: r.RememberLevels(auth.Above), TTL: ttl, NotAfter: until, Route: auth.Route}
	for _, key := range keys {
		remember.Bounds = append(remember.Bounds, record.Bound{Kind: key.Kind(), Project: key.Project(), Limit: key.Limit()})
	}
	if auth.Route != "" {
		remember.ConnectionID = connectionID
	}
	return remember, nil
}

// chosenKeys parses remember_keys. Those taken from a tier are spelled as the
// call's keys are; others are normalised like any rule.
func (m *Manager) chosenKeys(keys []permissions.Key, texts []string) ([]permissions.Pattern, error) {
	suggested := permissions.Offered(keys)
	if len(texts) > max(len(keys), len(suggested))+maxSpareKeys {
		return nil, fault.TooLarge.Errorf("there are %d remember_keys for a call with %d keys", len(texts), len(keys))
	}
	chosen := make([]permissions.Pattern, len(texts))
	for i, text := range texts {
		var err error
		if offered := suggested[text]; offered != nil {
			chosen[i] = offered[0]
		} else if chosen[i], err = m.parse(text, false); err != nil {
			return nil, err
		}
	}
	return chosen, nil
}

// maxSpareKeys is how many more patterns than keys a resolver may name.
const maxSpareKeys = 16

// Remember writes the rules that were granted with an approval. It writes none, and returns
// false, if the connection that they came through may no longer decide.
func Remember(tx Tx, actor identities.Principal, a record.Approval) (written bool, err error) {
	pending := a.Remember
	if pending.Route != "" {
		found, err := tx.Connections(identities.ConnectionQuery{ID: pending.ConnectionID})
		if err != nil || len(found) != 1 || !pending.Route.OpenOn(found[0]) {
			return false, err
		}
	}
	expires := pending.NotAfter
	if end := tx.Now().Add(pending.TTL); pending.TTL > 0 && (expires.IsZero() || end.Before(expires)) {
		expires = end
	}
	chain, err := tx.Chain(a.Requester.ID)
	if err != nil {
		return false, err
	}
	for _, level := range pending.Levels {
		from := chain[chain.Index(level.ID):]
		if !from.LiveAt(tx.Now()) {
			continue
		}
		like := Rule{ExpiresAt: expires, CreatedBy: a.DecidedBy, ApprovalID: a.ID, Route: pending.Route, ConnectionID: pending.ConnectionID}
		if _, err := addMissing(tx, actor, from.Self(), pending.Patterns(), like); err != nil {
			return false, err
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
