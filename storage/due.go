package storage

import (
	"slices"
	"time"

	"overslash/approvals"
)

type dueRow struct {
	ID       string `db:"id"`
	Identity bool   `db:"identity"`
}

// Due first checks the next deadline, which is cached or read outside the transaction. Every
// transaction asks, and nearly always nothing is due.
func (t *tx) Due() (approvals.Due, error) {
	next, err := cached(t, &t.db.caches.deadline, workTables, struct{}{}, func() (cacheEntry[time.Time], error) {
		next, err := t.db.engine.sideReader(t).nextDeadline()
		return cacheEntry[time.Time]{value: next}, err
	})
	if err != nil || next.IsZero() || next.After(t.now) {
		return approvals.Due{}, err
	}
	return t.due()
}

// nextDeadline returns the first time, if any, at which due finds something.
func (t *tx) nextDeadline() (time.Time, error) {
	var next timestamp
	err := t.get(&next, `SELECT min(at) FROM (
		SELECT min(expires_at) AS at FROM identities WHERE expires_at IS NOT NULL AND removed_at IS NULL
		UNION ALL SELECT min(expires_at) FROM approvals WHERE decided_at IS NULL
		UNION ALL SELECT min(bubble_at) FROM approvals WHERE bubble_at IS NOT NULL
		UNION ALL SELECT min(notify_at) FROM approvals WHERE notify_at IS NOT NULL
		UNION ALL SELECT min(expires_at) FROM executions WHERE status = 'pending'
		UNION ALL SELECT coalesce((SELECT expires_at FROM leases WHERE leases.node = executions.node), 1) FROM executions WHERE status = 'executing'
	) AS deadlines`)
	return time.Time(next), err
}

func (t *tx) due() (approvals.Due, error) {
	now := timestamp(t.now)
	rows, err := selectAll[dueRow](t, `
		SELECT id, TRUE AS identity FROM identities WHERE expires_at <= ? AND removed_at IS NULL
		UNION ALL SELECT id, FALSE FROM approvals WHERE decided_at IS NULL AND expires_at <= ?
		UNION ALL SELECT id, FALSE FROM approvals WHERE bubble_at <= ?
		UNION ALL SELECT id, FALSE FROM approvals WHERE notify_at <= ?
		UNION ALL SELECT approval_id, FALSE FROM executions WHERE status = 'pending' AND expires_at <= ?
		UNION ALL SELECT approval_id, FALSE FROM executions WHERE status = 'executing'
			AND NOT EXISTS (SELECT 1 FROM leases WHERE leases.node = executions.node AND leases.expires_at > ?)`,
		now, now, now, now, now, now)
	var due approvals.Due
	for _, r := range rows {
		if r.Identity {
			due.Identities = append(due.Identities, r.ID)
		} else {
			due.Approvals = append(due.Approvals, r.ID)
		}
	}
	due.Approvals = slices.Compact(slices.Sorted(slices.Values(due.Approvals))) // one may have several timers due
	return due, err
}
