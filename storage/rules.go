package storage

import (
	"database/sql/driver"
	"strings"
	"time"

	"overslash/approvals"
	"overslash/permissions"
)

type ruleRow struct {
	Seq          int64            `db:"seq"`
	ID           string           `db:"id"`
	IdentityID   string           `db:"identity_id"`
	Identity     string           `db:"name"`
	Pattern      pattern          `db:"pattern"`
	Kind         permissions.Kind `db:"kind"`
	Project      string           `db:"project"`
	Deny         bool             `db:"deny"`
	CreatedBy    string           `db:"created_by"`
	ApprovalID   optional         `db:"approval_id"`
	Route        approvals.Route  `db:"route"`
	ConnectionID optional         `db:"connection_id"`
	CreatedAt    stamp            `db:"created_at"`
	ExpiresAt    stamp            `db:"expires_at"`
	RevokedAt    stamp            `db:"revoked_at"`
}

// pattern is stored as it is written. One that does not parse fails the query,
// and so the call: skipping it could skip a deny rule.
type pattern struct{ permissions.Pattern }

// PostgreSQL cannot hold a NUL. A pattern's own backslashes are all doubled.
var unescapeNUL = strings.NewReplacer(`\\`, `\\`, `\0`, "\x00")

func (p pattern) Value() (driver.Value, error) {
	return strings.ReplaceAll(p.String(), "\x00", `\0`), nil
}

func (p *pattern) Scan(src any) error {
	var text optional
	if err := text.Scan(src); err != nil {
		return err
	}
	return p.UnmarshalText([]byte(unescapeNUL.Replace(string(text))))
}

func (r ruleRow) value() approvals.Rule {
	return approvals.Rule{
		ID: r.ID, IdentityID: r.IdentityID, Identity: r.Identity, Key: r.Pattern.Of(r.Kind, r.Project), Kind: r.Kind, Project: r.Project, Deny: r.Deny,
		CreatedBy: r.CreatedBy, ApprovalID: string(r.ApprovalID), Route: r.Route, ConnectionID: string(r.ConnectionID),
		CreatedAt: r.CreatedAt.Time, ExpiresAt: r.ExpiresAt.Time, RevokedAt: r.RevokedAt.Time,
	}
}

func (t *tx) PutRule(r approvals.Rule) error {
	return t.put(`
		INSERT INTO rules (id, identity_id, pattern, kind, project, deny, created_by, approval_id, route, connection_id, created_at, expires_at, revoked_at)
		VALUES (:id, :identity_id, :pattern, :kind, :project, :deny, :created_by, :approval_id, :route, :connection_id, :created_at, :expires_at, :revoked_at)
		ON CONFLICT (id) DO UPDATE SET revoked_at = coalesce(rules.revoked_at, excluded.revoked_at)`,
		ruleRow{
			ID: r.ID, IdentityID: r.IdentityID, Pattern: pattern{r.Key}, Kind: r.Kind, Project: r.Project, Deny: r.Deny, CreatedBy: r.CreatedBy,
			ApprovalID: optional(r.ApprovalID), Route: r.Route, ConnectionID: optional(r.ConnectionID),
			CreatedAt: stamp{r.CreatedAt}, ExpiresAt: stamp{r.ExpiresAt}, RevokedAt: stamp{r.RevokedAt},
		})
}

func (t *tx) Rules(q approvals.RuleQuery) ([]approvals.Rule, error) {
	if len(q.IdentityIDs) == 0 {
		return t.rules(q)
	}
	key := ruleKey{q.Org, q.IDPrefix, strings.Join(q.IdentityIDs, " "), q.Under, q.ConnectionID}
	expiry := func(r approvals.Rule) time.Time { return r.ExpiresAt }
	return recallList(t, &t.db.memos.rules, key, expiry, func() ([]approvals.Rule, error) { return t.rules(q) })
}

// ruleKey is a RuleQuery that can be compared.
type ruleKey struct{ org, idPrefix, identityIDs, under, connectionID string }

func (t *tx) rules(q approvals.RuleQuery) ([]approvals.Rule, error) {
	var f filter
	f.and("r.revoked_at IS NULL AND i.removed_at IS NULL AND (r.expires_at IS NULL OR r.expires_at > ?)", stamp{t.now})
	f.given("i.org = ?", q.Org)
	f.given("r.connection_id = ?", q.ConnectionID)
	f.prefix("r.id", q.IDPrefix)
	f.under("r.identity_id", q.Under)
	oneOf(&f, "r.identity_id", q.IdentityIDs)
	return list[ruleRow](t,
		"SELECT r.*, i.name FROM rules r JOIN identities i ON i.id = r.identity_id"+f.where()+" ORDER BY r.seq", f.args...)
}
