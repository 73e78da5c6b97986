package approvals

import (
	"context"
	"fmt"
	"strings"
	"time"

	"overslash/identities"
	"overslash/internal/base/fault"
	"overslash/internal/base/ids"
)

const maxRunID = 200

// The statuses of a session.
const (
	Running      Status = "running"
	WaitingInput Status = "waiting_input"
)

// Origin says which run of an agent a call comes from. All of it is the agent's
// own word, and none of it gives any authority.
type Origin struct {
	// RunID names the session. A call with none belongs to no session.
	RunID       string `json:"run_id,omitzero"`
	ParentRunID string `json:"parent_run_id,omitzero"`
	// ToolUseID is the client's own ID for the call.
	ToolUseID string `json:"tool_use_id,omitzero"`
}

func (o Origin) validate() error {
	if max(len(o.RunID), len(o.ParentRunID), len(o.ToolUseID)) > maxRunID {
		return fault.TooLarge.Errorf("run_id, parent_run_id and tool_use_id may each be %d bytes long", maxRunID)
	}
	return nil
}

// Session is one run of an agent.
type Session struct {
	ID          string `json:"id"`
	RunID       string `json:"run_id"`
	ParentRunID string `json:"parent_run_id,omitempty"`
	IdentityID  string `json:"identity_id"`
	// Identity is the identity's name.
	Identity string `json:"identity"`
	// Status is WaitingInput while any of its approvals is pending.
	Status    Status    `json:"status"`
	CreatedAt time.Time `json:"created_at"`
	// ActiveAt is the time of its latest call.
	ActiveAt time.Time `json:"active_at"`
	// EndedAt is set once its client has said that it is over.
	EndedAt time.Time `json:"ended_at,omitzero"`

	Org string `json:"-"`
}

// SessionCall is one tool call of a session.
type SessionCall struct {
	ID        string `json:"id"`
	SessionID string `json:"session_id"`
	// Tool is SERVICE__ACTION, or the name of a tool that runs elsewhere.
	Tool       string `json:"tool"`
	ToolUseID  string `json:"tool_use_id,omitempty"`
	Summary    string `json:"summary,omitempty"`
	ApprovalID string `json:"approval_id,omitempty"`
	// Status is that of a call. Until a call with an approval is reported to have
	// ended, the store gives it the status of that approval's call.
	Status    Status    `json:"status"`
	CreatedAt time.Time `json:"created_at"`
	EndedAt   time.Time `json:"ended_at,omitzero"`
}

// SessionQuery selects sessions. Each field that is set narrows it.
type SessionQuery struct {
	Org, IDPrefix, RunID, ParentRunID, IdentityID string
	// Under selects those of an identity and of all its descendants.
	Under string
	// ApprovalID selects those with a call that is linked to it.
	ApprovalID string
	Status     Status
	// Before selects those that are listed after a session with this ActiveAt and ID.
	Before *Session
	Limit  int
}

// SessionCallQuery selects calls. Each field that is set narrows it.
type SessionCallQuery struct {
	SessionID, ToolUseID, ApprovalID string
	// Under selects those in the sessions of an identity and of all its descendants.
	Under string
	// Unlinked selects those that have neither ended nor got an approval.
	Unlinked bool
	// Waiting selects those whose approval is pending.
	Waiting bool
	Limit   int
}

// SessionView is a session with what it waits for.
type SessionView struct {
	Session
	WaitingOn []SessionCall `json:"waiting_on"`
	// Calls are its latest, oldest first. Lists leave them out.
	Calls []SessionCall `json:"calls,omitempty"`
}

// SessionFilter selects sessions to list.
type SessionFilter struct {
	// Status may be empty, for both.
	Status Status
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

// Sessions returns those of the caller and its descendants or, for an admin, of
// the whole org.
func (g *Gate) Sessions(ctx context.Context, caller identities.Caller, f SessionFilter) (SessionPage, error) {
	if f.Status != "" && f.Status != Running && f.Status != WaitingInput {
		return SessionPage{}, fault.InvalidArgument.Errorf("a session's status is running or waiting_input, not %.40q", f.Status)
	}
	micros, lastID, _ := strings.Cut(f.Cursor, ".")
	before, err := parseCursor(micros)
	if err == nil {
		err = g.flush(ctx)
	}
	if err != nil {
		return SessionPage{}, err
	}
	return as(ctx, g.read, caller, func(t *txn) (SessionPage, error) {
		size, query := pageSize(f.Limit), t.visibleSessions()
		query.RunID, query.ParentRunID, query.ApprovalID = f.RunID, f.ParentRunID, f.ApprovalID
		if query.Status, query.Limit = f.Status, size+1; before > 0 {
			query.Before = &Session{ID: lastID, ActiveAt: time.UnixMicro(before)}
		}
		found, err := t.Sessions(query)
		page := SessionPage{Sessions: []SessionView{}}
		if len(found) > size {
			found, page.NextCursor = found[:size], fmt.Sprintf("%d.%s", found[size-1].ActiveAt.UnixMicro(), found[size-1].ID)
		}
		for _, s := range found {
			waiting, err := t.SessionCalls(SessionCallQuery{SessionID: s.ID, Waiting: true})
			if err != nil {
				return page, err
			}
			page.Sessions = append(page.Sessions, SessionView{Session: s, WaitingOn: waiting})
		}
		return page, err
	})
}

// maxTimeline is how many calls of a session are shown.
const maxTimeline = 1000

// Session returns a session with its calls. name is its run_id, or the start of its ID.
func (g *Gate) Session(ctx context.Context, caller identities.Caller, name string) (SessionView, error) {
	if err := g.flush(ctx); err != nil {
		return SessionView{}, err
	}
	return as(ctx, g.read, caller, func(t *txn) (v SessionView, err error) {
		first, second := t.visibleSessions(), t.visibleSessions()
		first.RunID, first.Limit, second.IDPrefix, second.Limit = name, 2, name, 2
		if len(name) == ids.Length { // an agent chooses its run_id, and could pose as another's session
			first, second = second, first
		}
		found, err := t.Sessions(first)
		if err == nil && len(found) == 0 {
			found, err = t.Sessions(second)
		}
		if err == nil {
			v.Session, err = ids.One(found, "session", name)
		}
		if err == nil {
			v.WaitingOn, err = t.SessionCalls(SessionCallQuery{SessionID: v.ID, Waiting: true})
		}
		if err == nil {
			v.Calls, err = t.SessionCalls(SessionCallQuery{SessionID: v.ID, Limit: maxTimeline})
		}
		return v, err
	})
}

func (t *txn) visibleSessions() SessionQuery {
	return SessionQuery{Org: t.who.Self().Org, Under: t.who.Reach().Under}
}
