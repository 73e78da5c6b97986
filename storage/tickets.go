package storage

import (
	"overslash/approvals"
	"overslash/identities"
)

type ticketRow struct {
	Hash         string   `db:"hash"`
	Purpose      string   `db:"purpose"`
	IdentityID   string   `db:"identity_id"`
	ConnectionID optional `db:"connection_id"`
	ApprovalID   optional `db:"approval_id"`
	ExpiresAt    stamp    `db:"expires_at"`
	UsedAt       stamp    `db:"used_at"`
}

func (r ticketRow) value() approvals.Ticket {
	return approvals.Ticket{
		Hash: r.Hash, Purpose: r.Purpose, ApprovalID: string(r.ApprovalID),
		Holder:    identities.Caller{IdentityID: r.IdentityID, ConnectionID: string(r.ConnectionID)},
		ExpiresAt: r.ExpiresAt.Time, UsedAt: r.UsedAt.Time,
	}
}

func (t *tx) PutTicket(ticket approvals.Ticket) error {
	if err := t.exec("DELETE FROM tickets WHERE expires_at <= ?", stamp{t.now}); err != nil {
		return err
	}
	return t.exec(`
		INSERT INTO tickets (hash, purpose, identity_id, connection_id, approval_id, expires_at, used_at)
		VALUES (?, ?, ?, ?, ?, ?, ?)
		ON CONFLICT (hash) DO UPDATE SET used_at = coalesce(tickets.used_at, excluded.used_at)`,
		ticket.Hash, ticket.Purpose, ticket.Holder.IdentityID, optional(ticket.Holder.ConnectionID),
		optional(ticket.ApprovalID), stamp{ticket.ExpiresAt}, stamp{ticket.UsedAt})
}

func (t *tx) Ticket(hash string) (approvals.Ticket, bool, error) {
	found, err := list[ticketRow](t, "SELECT * FROM tickets WHERE hash = ? AND expires_at > ?", hash, stamp{t.now})
	if err != nil || len(found) == 0 {
		return approvals.Ticket{}, false, err
	}
	return found[0], true, nil
}
