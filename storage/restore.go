package storage

import (
	"time"

	"overslash/approvals"
	"overslash/internal/base/ids"
)

// By the time that a backup is restored, whatever was open in it may have been decided,
// run or used, on the original or on another restore of the same backup.

// noEpoch is the epoch of a backup. No signed token has it.
const noEpoch = "none"

// Epoch gives a restored database an epoch of its own when it first needs one. So each
// restore of a backup has another, even if the backup was opened to be checked.
func (t *tx) Epoch() (id string, err error) {
	if err := t.get(&id, "SELECT id FROM epoch"); err != nil || id != noEpoch {
		return id, err
	}
	if id = ids.New(); t.writing {
		err = t.exec("UPDATE epoch SET id = ?", id)
	}
	return id, err
}

// markAsBackup makes a copy that was taken at some time safe to restore. An execution
// that was running needs nothing: its node has no lease there, so it is orphaned.
func (t *tx) markAsBackup(taken time.Time) error {
	err := t.exec(`UPDATE executions SET status = 'cancelled', finished_at = ?, error_code = 'restored', error = ? WHERE status = 'pending'`,
		timestamp(taken), "restored: it was still to run when a backup was taken at "+taken.Format(time.RFC3339)+", and may have run since")
	if err != nil {
		return err
	}
	return t.invalidateOpenWork()
}

// upgradeBackup is for a database of format 1, whose backups were given an epoch, and
// had their executions cancelled, but no more. Nothing tells one from a home that was
// restored long ago.
func (t *tx) upgradeBackup() error {
	if epoch, err := t.Epoch(); err != nil || epoch == "" {
		return err
	}
	return t.invalidateOpenWork()
}

// invalidateOpenWork voids all that could let a call run with nobody asked again.
func (t *tx) invalidateOpenWork() error {
	if err := t.exec("UPDATE epoch SET id = ?", noEpoch); err != nil {
		return err
	}
	// These are sign-in links, and the dialogs and signed tokens that could still decide something.
	if err := t.exec("DELETE FROM tickets WHERE approval_id IS NULL OR approval_id IN (SELECT id FROM approvals WHERE status = 'pending')"); err != nil {
		return err
	}
	// Votes were for one run.
	if err := t.exec("UPDATE approvals SET votes = NULL WHERE status = 'pending'"); err != nil {
		return err
	}
	if err := rewrite(t, "grounds", "status = 'pending'", func(g *approvals.Grounds) { g.Restored = true }); err != nil {
		return err
	}
	// The report may have come since, and the rules that it wrote have been revoked.
	return rewrite(t, "remember", `remember LIKE '%"awaits_use"%'`, func(r *approvals.Remembrance) { r.AwaitsUse = "" })
}

// rewrite changes a JSON column of the approvals that meet a condition.
func rewrite[T any](t *tx, column, condition string, change func(*T)) error {
	type row struct {
		id    string
		value T
	}
	rows, err := list(t, func(r *row) columns { return columns{"id": &r.id, column: asJSON(&r.value)} },
		"SELECT id, "+column+" FROM approvals WHERE "+condition)
	if err != nil {
		return err
	}
	for _, r := range rows {
		change(&r.value)
		if err := t.exec("UPDATE approvals SET "+column+" = ? WHERE id = ?", asJSON(&r.value), r.id); err != nil {
			return err
		}
	}
	return nil
}
