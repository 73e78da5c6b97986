package storage

import "overslash/approvals"

func ticketColumns(t *approvals.Ticket) columns {
	return columns{
		"hash": &t.Hash, "purpose": &t.Purpose, "approval_id": (*nullString)(&t.ApprovalID),
		"identity_id": &t.Holder.IdentityID, "connection_id": (*nullString)(&t.Holder.ConnectionID),
		"expires_at": (*timestamp)(&t.ExpiresAt), "used_at": (*timestamp)(&t.UsedAt),
	}
}

func (t *tx) PutTicket(ticket approvals.Ticket) error {
	if err := t.exec("DELETE FROM tickets WHERE expires_at <= ?", timestamp(t.now)); err != nil {
		return err
	}
	return t.put(`
		INSERT INTO tickets (hash, purpose, identity_id, connection_id, approval_id, expires_at, used_at)
		VALUES (:hash, :purpose, :identity_id, :connection_id, :approval_id, :expires_at, :used_at)
		ON CONFLICT (hash) DO UPDATE SET used_at = coalesce(tickets.used_at, excluded.used_at)`,
		ticketColumns(&ticket))
}

func (t *tx) Ticket(hash string) (approvals.Ticket, bool, error) {
	return first(list(t, ticketColumns, "SELECT * FROM tickets WHERE hash = ? AND expires_at > ?", hash, timestamp(t.now)))
}
