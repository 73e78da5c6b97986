package storage

import (
	"slices"
	"strconv"

	"overslash/approvals"
)

const approvalColumns = `a.seq, a.id, a.kind, a.response, a.org, a.user_id, a.requester_id, a.requester_name, a.node, a.service, a.action,
	a.definition, a.digest, a.status, a.resolver_id, a.resolver_name, a.reason, a.decided_by,
	a.created_at, a.expires_at, a.bubble_at, a.notify_at, a.notified_at, a.decided_at, a.consumed_at,
	a.remember, a.votes, a.revision, a.grounds, ` + executionColumns

// Neither engine reads a value to tell its octet_length.
const paramsSize = "octet_length(a.params) + coalesce(octet_length(a.original), 0)"

const outlineColumns = `a.seq, a.id, a.requester_id, a.status, a.node, a.service, a.definition, a.created_at, a.decided_at,
	` + paramsSize + ` + octet_length(a.grounds) + coalesce(octet_length(a.long_keys), 0) AS size,
	e.id AS "execution.id", e.status AS "execution.status", e.node AS "execution.node", e.triggered_by AS "execution.triggered_by"`

func (t *tx) Approvals(q approvals.ApprovalQuery) ([]approvals.Approval, error) {
	if q.Unconsumed != nil && q.RequesterID != "" {
		if some, err := t.mayHaveUnconsumed(q.RequesterID, *q.Unconsumed); err != nil || !some {
			return nil, err
		}
	}
	query, args := selectApprovals(q)
	return list[approvalRow](t, query, args...)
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
	columns, tables := columnsFor(q), "approvals a LEFT JOIN executions e ON e.approval_id = a.id"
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
		return "SELECT " + columns + " FROM " + tables + " WHERE a.seq IN (SELECT a.seq FROM approvals a" + f.where() + page + ")" + page, f.args
	}
	return "SELECT " + columns + " FROM " + tables + f.where() + page, f.args
}

func columnsFor(q approvals.ApprovalQuery) string {
	switch {
	case q.Outline:
		return outlineColumns
	case q.Brief:
		return approvalColumns
	case q.MaxParams > 0:
		ifSmall := ", CASE WHEN a.long_keys IS NULL AND " + paramsSize + " <= " + strconv.Itoa(q.MaxParams) + " THEN "
		return approvalColumns + ifSmall + "a.params END AS params" + ifSmall + "a.original END AS original"
	default:
		return approvalColumns + ", a.params, a.original, a.long_keys"
	}
}

func approvalFilter(q approvals.ApprovalQuery) (f filter) {
	if q.IDPrefix == "" {
		f.given("a.org = ?", q.Org)
	} else {
		f.given("a.org || '' = ?", q.Org) // or SQLite would prefer the org's index to the ID's
	}
	f.given("a.id = ?", q.ID)
	f.prefix("a.id", q.IDPrefix)
	var concerned filter
	concerned.given("a.user_id = ?", q.UserID)
	concerned.given("a.resolver_id = ?", q.ResolverID)
	if q.Unreserved {
		concerned.and("a.resolver_id IS NOT NULL")
	}
	var named filter
	oneOf(&named, "approver", q.OrApprovers)
	f.either(concerned, "EXISTS (SELECT 1 FROM approvers"+named.where()+" AND approval_id = a.id)", named.args)
	f.given("a.requester_id = ?", q.RequesterID)
	if q.Status != "" {
		f.status("a.status", q.Status)
	}
	f.given("a.service = ?", q.Service)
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
	return recall(t, &t.db.memos.unconsumed, work, [3]string{requesterID, call.Service, call.Action}, func() (found answer[bool], err error) {
		err = t.get(&found.value, "SELECT EXISTS (SELECT 1 FROM approvals WHERE requester_id = ? AND service = ? AND action = ? AND consumed_at IS NULL)",
			requesterID, call.Service, call.Action)
		return found, err
	})
}
