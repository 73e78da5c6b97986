package storage

import (
	"slices"
	"strconv"

	"overslash/approvals"
)

const approvalFields = `a.seq, a.id, a.kind, a.response, a.org, a.user_id, a.requester_id, a.requester_name, a.node, a.service, a.action,
	a.definition, a.digest, a.status, a.resolver_id, a.resolver_name, a.reason, a.decided_by,
	a.created_at, a.expires_at, a.bubble_at, a.notify_at, a.notified_at, a.decided_at, a.consumed_at,
	a.remember, a.votes, a.revision, a.grounds, ` + executionFields

const executionFields = `e.id AS "execution.id", e.status AS "execution.status",
	e.triggered_by AS "execution.triggered_by", e.node AS "execution.node",
	e.error_code AS "execution.error_code", e.error AS "execution.error", e.truncated AS "execution.truncated",
	e.expires_at AS "execution.expires_at", e.started_at AS "execution.started_at", e.finished_at AS "execution.finished_at"`

// Neither engine reads a value to tell its octet_length.
const paramsSize = "octet_length(a.params) + coalesce(octet_length(a.original), 0)"

const outlineFields = `a.seq, a.id, a.requester_id, a.status, a.node, a.service, a.definition, a.created_at, a.decided_at,
	` + paramsSize + ` + octet_length(a.grounds) + coalesce(octet_length(a.long_keys), 0) AS size,
	e.id AS "execution.id", e.status AS "execution.status", e.node AS "execution.node", e.triggered_by AS "execution.triggered_by"`

func (t *tx) Approvals(q approvals.ApprovalQuery) ([]approvals.Approval, error) {
	if q.Unconsumed != nil && q.RequesterID != "" {
		if some, err := t.mayHaveUnconsumed(q.RequesterID, *q.Unconsumed); err != nil || !some {
			return nil, err
		}
	}
	query, args := selectApprovals(q)
	rows, err := list(t, approvalColumns, query, args...)
	return convert(rows, approvalRow.value), err
}

func (t *tx) CountPending(requesterID string) (count int, err error) {
	err = t.get(&count, "SELECT count(*) FROM approvals WHERE requester_id = ? AND status = 'pending'", requesterID)
	return count, err
}

func (t *tx) CountPendingUnder(identityID string) (count int, err error) {
	err = t.get(&count, "SELECT count(*) FROM approvals WHERE requester_id IN "+subtree+" AND status = 'pending'", identityID)
	return count, err
}

// approvalStatuses are all that the table permits.
var approvalStatuses = []approvals.Status{
	approvals.Pending, approvals.Allowed, approvals.Denied, approvals.Expired, approvals.Answered, approvals.Resolved,
}

// selectApprovals shapes the query so that its cost follows what it returns, and not
// the length of the history. SQLite plans without statistics, and needs the help.
func selectApprovals(q approvals.ApprovalQuery) (query string, args []any) {
	f := approvalFilter(q)
	page := " ORDER BY a.seq DESC" + limit(q.Limit)
	fields, tables := fieldsFor(q), "approvals a LEFT JOIN executions e ON e.approval_id = a.id"
	switch {
	case slices.Contains(q.ExecutionStatuses, approvals.Executed):
		// Most are, so the newest approvals soon fill a page.
		f.status("a.status", approvals.Allowed)
	case len(q.ExecutionStatuses) > 0:
		// Few are. In this order, SQLite starts from the index on the executions' status.
		tables = "executions e CROSS JOIN approvals a"
		f.and("e.approval_id = a.id")
	case q.Status == "" && q.Limit > 0 && q.ID == "" && q.IDPrefix == "":
		// The indexes are in order within a status. Given each by name, and no join,
		// SQLite reads at most a page of each.
		f.status("a.status", approvalStatuses...)
		return "SELECT " + fields + " FROM " + tables + " WHERE a.seq IN (SELECT a.seq FROM approvals a" + f.where() + page + ")" + page, f.args
	}
	return "SELECT " + fields + " FROM " + tables + f.where() + page, f.args
}

func fieldsFor(q approvals.ApprovalQuery) string {
	switch {
	case q.Outline:
		return outlineFields
	case q.Brief:
		return approvalFields
	case q.MaxParams > 0:
		ifSmall := ", CASE WHEN a.long_keys IS NULL AND " + paramsSize + " <= " + strconv.Itoa(q.MaxParams) + " THEN "
		return approvalFields + ifSmall + "a.params END AS params" + ifSmall + "a.original END AS original"
	default:
		return approvalFields + ", a.params, a.original, a.long_keys"
	}
}

func approvalFilter(q approvals.ApprovalQuery) (f filter) {
	if q.IDPrefix == "" {
		f.ifSet("a.org = ?", q.Org)
	} else {
		f.ifSet("a.org || '' = ?", q.Org) // or SQLite would prefer the org's index to the ID's
	}
	f.ifSet("a.id = ?", q.ID)
	f.prefix("a.id", q.IDPrefix)
	var own filter
	own.ifSet("a.user_id = ?", q.UserID)
	own.ifSet("a.resolver_id = ?", q.ResolverID)
	if q.Unreserved {
		own.and("a.resolver_id IS NOT NULL")
	}
	f.orApprover(own, "a.id", q.OrApprovers)
	f.ifSet("a.requester_id = ?", q.RequesterID)
	if q.Status != "" {
		f.status("a.status", q.Status)
	}
	f.ifSet("a.service = ?", q.Service)
	if q.Notified {
		f.and("a.notified_at IS NOT NULL")
	}
	f.under("a.requester_id", q.RequesterUnder)
	if q.OrRequesterID != "" {
		f.and("(a.requester_id = ? OR a.resolver_id IN "+subtree+")", q.OrRequesterID, q.ResolverUnder)
	} else {
		f.under("a.resolver_id", q.ResolverUnder)
	}
	f.status("e.status", q.ExecutionStatuses...)
	if call := q.Unconsumed; call != nil {
		f.and("a.consumed_at IS NULL AND a.service = ? AND a.action = ? AND a.digest = ?", call.Service, call.Action, call.Digest)
	}
	if q.Before > 0 {
		f.and("a.seq < ?", q.Before)
	}
	return f
}

// mayHaveUnconsumed asks about the action rather than the call, so that one answer
// does for all of an agent's allowed reads.
func (t *tx) mayHaveUnconsumed(requesterID string, call approvals.Lookup) (bool, error) {
	return cached(t, &t.db.caches.unconsumed, workTables, [3]string{requesterID, call.Service, call.Action}, func() (found cacheEntry[bool], err error) {
		err = t.get(&found.value, "SELECT EXISTS (SELECT 1 FROM approvals WHERE requester_id = ? AND service = ? AND action = ? AND consumed_at IS NULL)",
			requesterID, call.Service, call.Action)
		return found, err
	})
}

func (t *tx) Queues() (q approvals.Queues, err error) {
	row := t.sql.QueryRowxContext(t.ctx, `SELECT
		(SELECT count(*) FROM approvals WHERE status = 'pending'),
		(SELECT count(*) FROM executions WHERE status IN ('pending', 'executing')),
		(SELECT count(*) FROM deliveries)`)
	err = row.Scan(&q.PendingApprovals, &q.OpenExecutions, &q.UnsentNotices)
	return q, t.dbError(err)
}
