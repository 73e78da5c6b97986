package storage

import (
	"time"

	"overslash/identities"
)

func connectionColumns(c *identities.Connection) columns {
	return columns{
		"seq": new(int64), "id": &c.ID, "kind": &c.Kind, "identity_id": &c.IdentityID, "name": &c.Identity,
		"key_hash": (*nullString)(&c.KeyHash), "created_by": (*nullString)(&c.CreatedBy),
		"self_approve": &c.SelfApproveEnabled, "ask_in_client": &c.AskInClient,
		"created_at": (*timestamp)(&c.CreatedAt), "expires_at": (*timestamp)(&c.ExpiresAt), "revoked_at": (*timestamp)(&c.RevokedAt),
	}
}

func (t *tx) PutConnection(c identities.Connection) error {
	return t.put(`
		INSERT INTO connections (id, identity_id, kind, key_hash, created_by, self_approve, ask_in_client, created_at, expires_at, revoked_at)
		VALUES (:id, :identity_id, :kind, :key_hash, :created_by, :self_approve, :ask_in_client, :created_at, :expires_at, :revoked_at)
		ON CONFLICT (id) DO UPDATE SET self_approve = excluded.self_approve, ask_in_client = excluded.ask_in_client,
			revoked_at = coalesce(connections.revoked_at, excluded.revoked_at)`,
		connectionColumns(&c))
}

func (t *tx) Connections(q identities.ConnectionQuery) ([]identities.Connection, error) {
	if q.ID == "" && q.KeyHash == "" {
		return t.connections(q)
	}
	expiry := func(c identities.Connection) time.Time { return c.ExpiresAt }
	return cachedList(t, &t.db.caches.connections, q, expiry, func() ([]identities.Connection, error) { return t.connections(q) })
}

func (t *tx) connections(q identities.ConnectionQuery) ([]identities.Connection, error) {
	var f filter
	if !q.WithRevoked {
		f.and("c.revoked_at IS NULL AND (c.expires_at IS NULL OR c.expires_at > ?)", timestamp(t.now))
	}
	f.ifSet("i.org = ?", q.Org)
	f.ifSet("c.id = ?", q.ID)
	f.ifSet("c.key_hash = ?", q.KeyHash)
	f.ifSet("c.identity_id = ?", q.IdentityID)
	f.ifSet("c.created_by = ?", q.CreatedBy)
	f.prefix("c.id", q.IDPrefix)
	f.under("c.identity_id", q.Under)
	return list(t, connectionColumns,
		"SELECT c.*, i.name FROM connections c JOIN identities i ON i.id = c.identity_id"+f.where()+" ORDER BY c.seq", f.args...)
}
