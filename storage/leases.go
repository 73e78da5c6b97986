package storage

import "overslash/approvals"

func leaseColumns(l *approvals.Lease) columns {
	return columns{"node": &l.Node, "address": &l.Address, "services": asJSON(&l.Services), "expires_at": (*timestamp)(&l.Until)}
}

func (t *tx) PutLease(l approvals.Lease) error {
	err := t.exec(`
		INSERT INTO leases (node, address, services, expires_at) VALUES (?, ?, ?, ?)
		ON CONFLICT (node) DO UPDATE SET address = excluded.address, services = excluded.services, expires_at = excluded.expires_at`,
		l.Node, l.Address, asJSON(&l.Services), timestamp(l.Until))
	if err != nil || l.Until.After(t.now) {
		return err
	}
	// A lease that is given up frees its node's executions for others to run.
	t.wakeOthers = true
	return t.exec("DELETE FROM leases WHERE expires_at <= ?", timestamp(t.now))
}

func (t *tx) Leases() ([]approvals.Lease, error) {
	return list(t.db.engine.sideReader(t), leaseColumns, "SELECT * FROM leases WHERE expires_at > ? ORDER BY expires_at DESC", timestamp(t.now))
}
