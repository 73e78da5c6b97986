package audit

import (
	"strconv"

	"overslash/internal/gate/authority"
	"overslash/internal/gate/record"
)

// eventsAtOnce is how many events are read before their size is looked at.
const eventsAtOnce = 50

// Reader is a transaction that can read the log.
type Reader interface {
	record.ResultReader
	Events(EventQuery) ([]Event, error)
}

// EventQuery selects events. Each field that is set narrows it.
type EventQuery struct {
	Org string
	// Under selects the events about an identity or its descendants.
	Under string
	// OrApprovers adds to those the events of approvals that name one of these.
	OrApprovers []string
	ApprovalID  string
	TypePrefix  string
	// After and Before are event IDs.
	After, Before int64
	// Newest orders the events newest first.
	Newest bool
	// Brief leaves out all but the ID, the type and the approval's ID.
	Brief bool
	Limit int
}

// Filter selects events.
type Filter struct {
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
type AuditPage struct { //nolint:revive // the OpenAPI document has it by this name
	Events     []Event `json:"events"`
	NextCursor string  `json:"next_cursor,omitempty"`
}

// Verification is what a check of the log's signatures found.
type Verification struct {
	Events int64 `json:"events"`
	Pruned int64 `json:"pruned"`
	// LastID only ever grows. Noted elsewhere, it shows a whole database put back to
	// an earlier state, which no signature can.
	LastID int64 `json:"last_id"`
	// Faults is empty if the log is whole.
	Faults []string `json:"faults"`
}

// List returns the events about the caller and its descendants or, for an admin, the whole org.
func List(tx Reader, who *authority.Actor, f Filter) (page AuditPage, err error) {
	query := EventQuery{Org: who.Self().Org, Under: who.Reach().Under, TypePrefix: f.Type, Newest: !f.Oldest}
	if query.Before, err = record.ParseCursor(f.Cursor); err != nil {
		return page, err
	}
	if f.Oldest {
		query.After, query.Before = query.Before, 0
	}
	if f.ApprovalID != "" {
		r, err := who.Readable(f.ApprovalID)
		if err != nil {
			return page, err
		}
		query.ApprovalID, query.Under = r.ID, "" // a named approver may read it, from outside its chain
	}
	if page.Events, err = readPage(tx, &query, record.PageSize(f.Limit)); err != nil || len(page.Events) == 0 {
		return AuditPage{Events: []Event{}}, err
	}
	query.Limit, query.Brief = 1, true
	more, err := tx.Events(query)
	if len(more) > 0 {
		page.NextCursor = strconv.FormatInt(page.Events[len(page.Events)-1].ID, 10)
	}
	return page, err
}

// readPage returns the first of a query's matches, and leaves query after the last of them.
func readPage(tx Reader, query *EventQuery, size int) (events []Event, _ error) {
	for bytes := 0; len(events) < size && bytes < record.PageBytes; {
		query.Limit = min(eventsAtOnce, size-len(events))
		found, err := tx.Events(*query)
		if err != nil {
			return nil, err
		}
		for _, e := range found {
			if bytes += e.Data.size(); query.Newest {
				query.Before = e.ID
			} else {
				query.After = e.ID
			}
		}
		if events = append(events, found...); len(found) < query.Limit {
			break
		}
	}
	return events, nil
}

// size counts the fields that a call can make long.
func (d EventData) size() int {
	size := len(d.Summary) + len(d.Reason)
	for _, key := range d.Keys {
		size += len(key)
	}
	return size
}

// Newest returns the ID of the last event, or zero.
func Newest(tx Reader) (int64, error) {
	newest, err := tx.Events(EventQuery{Newest: true, Brief: true, Limit: 1})
	if len(newest) == 0 {
		return 0, err
	}
	return newest[0].ID, err
}

// WithResult adds the result to the event of an execution that was triggered automatically,
// since no caller may be waiting for it. The log itself holds no results.
func WithResult(tx Reader, e Event) (_ Event, err error) {
	if e.Type == Executed && e.Data.TriggeredBy == record.TriggeredAuto {
		e.Data.Result, err = tx.Result(e.Data.ExecutionID)
	}
	return e, err
}

// After returns the caller's next events, and how far the log has been read.
func After(tx Reader, who *authority.Actor, after int64) (events []Event, reached int64, err error) {
	events, err = readPage(tx, &EventQuery{
		Org: who.Self().Org, Under: who.Reach().Under, OrApprovers: who.ApproverNames(), After: after,
	}, record.MaxPage)
	if err != nil {
		return nil, after, err
	}
	if len(events) == 0 {
		reached, err = Newest(tx)
		return nil, max(reached, after), err
	}
	for i := range events {
		if events[i], err = WithResult(tx, events[i]); err != nil || events[i].Data.Result != nil {
			return events[:i+1], events[i].ID, err // results are large, so one at a time
		}
	}
	return events, events[len(events)-1].ID, nil
}
