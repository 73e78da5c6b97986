package storage

import (
	"path"

	"overslash/identities"
)

func identityColumns(i *identities.Identity) columns {
	return columns{
		"id": &i.ID, "org": &i.Org, "kind": &i.Kind, "name": &i.Name, "last_name": new(path.Base(i.Name)),
		"parent_id": (*nullString)(&i.ParentID), "user_id": &i.UserID, "admin": &i.Admin, "owner": &i.Owner, "email": &i.Email,
		"inherit_permissions": &i.InheritPermissions, "auto_call": &i.AutoCallOnApprove, "managed_by_platform": &i.Notifications.ManagedByPlatform,
		"created_at": (*timestamp)(&i.CreatedAt), "expires_at": (*timestamp)(&i.ExpiresAt), "removed_at": (*timestamp)(&i.RemovedAt),
	}
}

func (t *tx) PutIdentity(i identities.Identity) error {
	return t.put(`
		INSERT INTO identities (id, org, name, last_name, kind, parent_id, user_id, admin, owner, email,
			inherit_permissions, auto_call, managed_by_platform, created_at, expires_at, removed_at)
		VALUES (:id, :org, :name, :last_name, :kind, :parent_id, :user_id, :admin, :owner, :email,
			:inherit_permissions, :auto_call, :managed_by_platform, :created_at, :expires_at, :removed_at)
		ON CONFLICT (id) DO UPDATE SET email = excluded.email, admin = excluded.admin, inherit_permissions = excluded.inherit_permissions,
			auto_call = excluded.auto_call, managed_by_platform = excluded.managed_by_platform,
			removed_at = coalesce(identities.removed_at, excluded.removed_at)`,
		identityColumns(&i))
}

func (t *tx) Identities(q identities.Query) ([]identities.Identity, error) {
	var f filter
	if q.Removed {
		f.and("removed_at IS NOT NULL")
	} else {
		f.and("removed_at IS NULL")
	}
	if q.Owner {
		f.and("owner")
	}
	f.ifSet("org = ?", q.Org)
	f.ifSet("kind = ?", string(q.Kind))
	f.ifSet("name = ?", q.Name)
	f.ifSet("last_name = ?", q.LastName)
	f.ifSet("parent_id = ?", q.ParentID)
	f.prefix("id", q.IDPrefix)
	f.under("id", q.Under)
	return list(t, identityColumns, "SELECT * FROM identities"+f.where()+" ORDER BY org, name", f.args...)
}

func (t *tx) Chain(id string) (identities.Chain, error) {
	return cachedList(t, &t.db.caches.chains, id, nil, func() ([]identities.Identity, error) { return t.chain(id) })
}

func (t *tx) chain(id string) (identities.Chain, error) {
	return list(t, identityColumns, `
		WITH RECURSIVE chain (id, parent_id, depth) AS (
			SELECT id, parent_id, 0 FROM identities WHERE id = ?
			UNION ALL
			SELECT parent.id, parent.parent_id, depth + 1 FROM identities parent JOIN chain ON parent.id = chain.parent_id
		)
		SELECT identities.* FROM chain JOIN identities USING (id) ORDER BY depth`, id)
}
