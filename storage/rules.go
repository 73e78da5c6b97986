package storage

import (
	"database/sql/driver"
	"strings"
	"time"

	"overslash/approvals"
	"overslash/permissions"
	"overslash/permissions/harm"
)

func ruleColumns(r *approvals.Rule) columns {
	return columns{
		"seq": new(int64), "id": &r.ID, "identity_id": &r.IdentityID, "name": &r.Identity,
		"pattern": pattern{&r.Key}, "kind": &r.Kind, "project": &r.Project, "harm_limit": harmSet{&r.Limit}, "deny": &r.Deny,
		"created_by": &r.CreatedBy, "approval_id": (*nullString)(&r.ApprovalID), "route": &r.Route, "connection_id": (*nullString)(&r.ConnectionID),
		"created_at": (*timestamp)(&r.CreatedAt), "expires_at": (*timestamp)(&r.ExpiresAt), "revoked_at": (*timestamp)(&r.RevokedAt),
	}
}

// pattern is stored as it is written. One that does not parse fails the query,
// and so the call: skipping it could skip a deny rule.
type pattern struct{ *permissions.Pattern }

// PostgreSQL cannot hold a NUL. A pattern's own backslashes are all doubled.
var unescapeNUL = strings.NewReplacer(`\\`, `\\`, `\0`, "\x00")

func (p pattern) Value() (driver.Value, error) {
	return strings.ReplaceAll(p.String(), "\x00", `\0`), nil
}

func (p pattern) Scan(src any) error {
	var text nullString
	if err := text.Scan(src); err != nil {
		return err
	}
	return p.UnmarshalText([]byte(unescapeNUL.Replace(string(text))))
}

// harmSet is stored by the names of its kinds.
type harmSet struct{ *harm.Set }

func (s harmSet) Value() (driver.Value, error) { return s.String(), nil }

func (s harmSet) Scan(src any) error {
	var text nullString
	if err := text.Scan(src); err != nil {
		return err
	}
	return s.UnmarshalText([]byte(text))
}

func (t *tx) PutRule(r approvals.Rule) error {
	return t.put(`
		INSERT INTO rules (id, identity_id, pattern, kind, project, harm_limit, deny, created_by, approval_id, route, connection_id, created_at, expires_at, revoked_at)
		VALUES (:id, :identity_id, :pattern, :kind, :project, :harm_limit, :deny, :created_by, :approval_id, :route, :connection_id, :created_at, :expires_at, :revoked_at)
		ON CONFLICT (id) DO UPDATE SET revoked_at = coalesce(rules.revoked_at, excluded.revoked_at)`,
		ruleColumns(&r))
}

func (t *tx) Rules(q approvals.RuleQuery) ([]approvals.Rule, error) {
	if len(q.IdentityIDs) == 0 {
		return t.rules(q)
	}
	key := ruleKey{q.Org, q.IDPrefix, strings.Join(q.IdentityIDs, " "), q.Under, q.ConnectionID}
	expiry := func(r approvals.Rule) time.Time { return r.ExpiresAt }
	return cachedList(t, &t.db.caches.rules, key, expiry, func() ([]approvals.Rule, error) { return t.rules(q) })
}

// ruleKey is a RuleQuery that can be compared.
type ruleKey struct{ org, idPrefix, identityIDs, under, connectionID string }

func (t *tx) rules(q approvals.RuleQuery) ([]approvals.Rule, error) {
	var f filter
	f.and("r.revoked_at IS NULL AND i.removed_at IS NULL AND (r.expires_at IS NULL OR r.expires_at > ?)", timestamp(t.now))
	f.ifSet("i.org = ?", q.Org)
	f.ifSet("r.connection_id = ?", q.ConnectionID)
	f.prefix("r.id", q.IDPrefix)
	f.under("r.identity_id", q.Under)
	f.oneOf("r.identity_id", q.IdentityIDs)
	rules, err := list(t, ruleColumns,
		"SELECT r.*, i.name FROM rules r JOIN identities i ON i.id = r.identity_id"+f.where()+" ORDER BY r.seq", f.args...)
	for i, r := range rules {
		rules[i].Key = r.Pattern()
	}
	return rules, err
}
