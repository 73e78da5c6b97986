package approvals

import (
	"context"
	"strconv"

	"overslash/identities"
)

// AuditFilter selects events.
type AuditFilter struct {
	// Type is the start of a type, such as "approval.".
	Type       string
	ApprovalID string
	// Oldest lists from the start of the log, instead of its end.
	Oldest bool
	// Cursor is the NextCursor of the page before.
	Cursor string
	Limit  int
}

// AuditPage is a part of the log.
type AuditPage struct {
	Events     []Event `json:"events"`
	NextCursor string  `json:"next_cursor,omitempty"`
}

// Audit returns the events about the caller and its descendants or, for an
// admin, the whole org.
func (g *Gate) Audit(ctx context.Context, caller identities.Caller, f AuditFilter) (AuditPage, error) {
	if err := g.settleLog(ctx); err != nil {
		return AuditPage{}, err
	}
	return as(ctx, g.read, caller, func(t *txn) (page AuditPage, err error) {
		query := EventQuery{Org: t.who.Self().Org, Under: t.who.Reach().Under, TypePrefix: f.Type, Newest: !f.Oldest}
		if query.Before, err = parseCursor(f.Cursor); err != nil {
			return page, err
		}
		if f.Oldest {
			query.After, query.Before = query.Before, 0
		}
		if f.ApprovalID != "" {
			r, err := t.readable(f.ApprovalID)
			if err != nil {
				return page, err
			}
			query.ApprovalID, query.Under = r.ID, "" // a named approver may read it, from outside its chain
		}
		if page.Events, err = t.eventPage(&query, pageSize(f.Limit)); err != nil || len(page.Events) == 0 {
			return AuditPage{Events: []Event{}}, err
		}
		query.Limit, query.Brief = 1, true
		more, err := t.Events(query)
		if len(more) > 0 {
			page.NextCursor = strconv.FormatInt(page.Events[len(page.Events)-1].ID, 10)
		}
		return page, err
	})
}
