package approvals

import (
	"strconv"

	"overslash/internal/base/fault"
)

const (
	defaultPage = 50
	maxPage     = 200
	// pageBytes is the stored size at which a page ends early. It always has one entry.
	pageBytes = 4 << 20
	// eventsAtOnce is how many events are read before their size is looked at.
	eventsAtOnce = 50
)

// approvalPage returns the first of a query's matches, and whether there are more. It
// measures them before it loads any.
func (t *txn) approvalPage(query ApprovalQuery, size int) (found []Approval, more bool, err error) {
	query.Limit, query.Outline = size+1, true
	outlines, err := t.Approvals(query)
	if err != nil || len(outlines) == 0 {
		return nil, false, err
	}
	query.Limit, query.Outline = 0, false
	bytes := 0
	for _, a := range outlines[:min(size, len(outlines))] {
		if query.MaxParams > 0 {
			a.Size = min(a.Size, query.MaxParams)
		}
		if bytes += a.Size; bytes > pageBytes && query.Limit > 0 {
			break
		}
		query.Limit++
	}
	found, err = t.Approvals(query)
	return found, len(outlines) > len(found), err
}

// eventPage returns the first of a query's matches, and leaves query after the last of them.
func (t *txn) eventPage(query *EventQuery, size int) (events []Event, _ error) {
	for bytes := 0; len(events) < size && bytes < pageBytes; {
		query.Limit = min(eventsAtOnce, size-len(events))
		found, err := t.Events(*query)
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

func pageSize(limit int) int {
	if limit <= 0 {
		return defaultPage
	}
	return min(limit, maxPage)
}

func parseCursor(cursor string) (int64, error) {
	if cursor == "" {
		return 0, nil
	}
	position, err := strconv.ParseInt(cursor, 10, 64)
	if err != nil || position <= 0 {
		return 0, fault.InvalidArgument.Errorf("%.40q is not a cursor: pass next_cursor as it was given", cursor)
	}
	return position, nil
}
