package sessions

import (
	"fmt"
	"strings"
	"time"

	"overslash/identities"
	"overslash/internal/base/fault"
	"overslash/internal/base/ids"
	"overslash/internal/gate/record"
)

// maxTimeline is how many calls of a session are shown.
const maxTimeline = 1000

// SessionView is a session with what it waits for.
type SessionView struct {
	Session
	WaitingOn []SessionCall `json:"waiting_on"`
	// Calls are its latest, oldest first. Lists leave them out.
	Calls []SessionCall `json:"calls,omitempty"`
}

// Filter selects sessions to list.
type Filter struct {
	// Status may be empty, for both.
	Status record.Status
	// RunID and ParentRunID find a session's relatives, and ApprovalID the sessions
	// that made an approval's call.
	RunID, ParentRunID, ApprovalID string
	// Cursor is the NextCursor of the page before.
	Cursor string
	Limit  int
}

// SessionPage is a part of a list, the most recently active first.
type SessionPage struct {
	Sessions   []SessionView `json:"sessions"`
	NextCursor string        `json:"next_cursor,omitempty"`
}

// Parse returns the query for one page of a filter's matches.
func Parse(f Filter) (Query, error) {
	query := Query{RunID: f.RunID, ParentRunID: f.ParentRunID, ApprovalID: f.ApprovalID, Status: f.Status, Limit: record.PageSize(f.Limit)}
	if f.Status != "" && f.Status != Running && f.Status != WaitingInput {
		return query, fault.InvalidArgument.Errorf("a session's status is running or waiting_input, not %.40q", f.Status)
	}
	micros, lastID, _ := strings.Cut(f.Cursor, ".")
	before, err := record.ParseCursor(micros)
	if before > 0 {
		query.Before = &Session{ID: lastID, ActiveAt: time.UnixMicro(before)}
	}
	return query, err
}

// List returns the matches of the caller and its descendants or, for an admin, of the whole org.
func List(tx Store, who identities.Principal, query Query) (SessionPage, error) {
	size := query.Limit
	query.Org, query.Under, query.Limit = who.Self().Org, who.Reach().Under, size+1
	found, err := tx.Sessions(query)
	page := SessionPage{Sessions: []SessionView{}}
	if len(found) > size {
		found, page.NextCursor = found[:size], fmt.Sprintf("%d.%s", found[size-1].ActiveAt.UnixMicro(), found[size-1].ID)
	}
	for _, s := range found {
		waiting, err := tx.SessionCalls(CallQuery{SessionID: s.ID, Waiting: true})
		if err != nil {
			return page, err
		}
		page.Sessions = append(page.Sessions, SessionView{Session: s, WaitingOn: waiting})
	}
	return page, err
}

// Get returns a session with its calls. name is its run_id, or the start of its ID.
func Get(tx Store, who identities.Principal, name string) (v SessionView, err error) {
	first := Query{Org: who.Self().Org, Under: who.Reach().Under, Limit: 2}
	second := first
	first.RunID, second.IDPrefix = name, name
	if len(name) == ids.Length { // an agent chooses its run_id, and could pose as another's session
		first, second = second, first
	}
	found, err := tx.Sessions(first)
	if err == nil && len(found) == 0 {
		found, err = tx.Sessions(second)
	}
	if err == nil {
		v.Session, err = ids.One(found, "session", name)
	}
	if err == nil {
		v.WaitingOn, err = tx.SessionCalls(CallQuery{SessionID: v.ID, Waiting: true})
	}
	if err == nil {
		v.Calls, err = tx.SessionCalls(CallQuery{SessionID: v.ID, Limit: maxTimeline})
	}
	return v, err
}
