package storage

import "overslash/approvals"

func (t *tx) Prune(q approvals.PruneQuery) (pruned approvals.Pruned, err error) {
	t.allowSlowStatements()
	before := timestamp(q.Before)

	// An approval or execution that is still open has no time of its outcome.
	var settled filter
	settled.ifSet("org = ?", q.Org)
	settled.and(`CASE WHEN EXISTS (SELECT 1 FROM executions WHERE approval_id = approvals.id)
		THEN (SELECT finished_at FROM executions WHERE approval_id = approvals.id) ELSE decided_at END
		<= CASE WHEN consumed_at IS NULL THEN CAST(? AS BIGINT) ELSE CAST(? AS BIGINT) END`, timestamp(q.UnconsumedBefore), before)
	if pruned.Approvals, err = t.delete("approvals", settled); err != nil {
		return pruned, err
	}

	// What a channel that left the config never sent would keep its events for good.
	var abandoned filter
	abandoned.ifSet("(SELECT org FROM events WHERE events.id = event_id) = ?", q.Org)
	abandoned.and("created_at <= ?", timestamp(q.UnsentBefore))
	if _, err = t.delete("deliveries", abandoned); err != nil {
		return pruned, err
	}

	var logged filter
	logged.ifSet("org = ?", q.Org)
	logged.and("created_at <= ?", before)
	logged.and("NOT EXISTS (SELECT 1 FROM approvals WHERE approvals.id = events.approval_id)")
	logged.and("id NOT IN (SELECT event_id FROM deliveries)")
	if pruned.Events, err = t.pruneEvents(logged); err != nil {
		return pruned, err
	}

	// A session can outlive any age, so its calls go one by one. Those with an approval go with that.
	var past filter
	past.ifSet("session_id IN (SELECT s.id FROM sessions s JOIN identities i ON i.id = s.identity_id WHERE i.org = ?)", q.Org)
	past.and("approval_id IS NULL AND created_at <= ?", before)
	if _, err = t.delete("session_calls", past); err != nil {
		return pruned, err
	}

	var idle filter
	idle.ifSet("identity_id IN (SELECT id FROM identities WHERE org = ?)", q.Org)
	idle.and("active_at <= ? AND NOT EXISTS (SELECT 1 FROM session_calls WHERE session_id = sessions.id AND approval_id IS NOT NULL)", before)
	if pruned.Sessions, err = t.delete("sessions", idle); err != nil {
		return pruned, err
	}

	var ended filter
	ended.ifSet("identity_id IN (SELECT id FROM identities WHERE org = ?)", q.Org)
	ended.and("(revoked_at <= ? OR expires_at <= ? OR identity_id IN (SELECT id FROM identities WHERE removed_at <= ?))", before, before, before)
	pruned.Rules, err = t.delete("rules", ended)
	return pruned, err
}

func (t *tx) delete(table string, f filter) (int64, error) {
	return t.change("DELETE FROM "+table+f.where(), f.args...)
}
