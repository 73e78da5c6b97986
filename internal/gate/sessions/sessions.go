// Package sessions keeps the timeline of each run of an agent: its calls, and what it waits for.
package sessions

import (
	"time"

	"overslash/internal/gate/audit"
	"overslash/internal/gate/record"
)

// The statuses of a session.
const (
	Running      record.Status = "running"
	WaitingInput record.Status = "waiting_input"
)

// Session is one run of an agent.
type Session struct {
	ID          string `json:"id"`
	RunID       string `json:"run_id"`
	ParentRunID string `json:"parent_run_id,omitempty"`
	IdentityID  string `json:"identity_id"`
	// Identity is the identity's name.
	Identity string `json:"identity"`
	// Status is WaitingInput while any of its approvals is pending.
	Status    record.Status `json:"status"`
	CreatedAt time.Time     `json:"created_at"`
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
	Status    record.Status `json:"status"`
	CreatedAt time.Time     `json:"created_at"`
	EndedAt   time.Time     `json:"ended_at,omitzero"`
}

// Query selects sessions. Each field that is set narrows it.
type Query struct {
	Org, IDPrefix, RunID, ParentRunID, IdentityID string
	// Under selects those of an identity and of all its descendants.
	Under string
	// ApprovalID selects those with a call that is linked to it.
	ApprovalID string
	Status     record.Status
	// Before selects those that are listed after a session with this ActiveAt and ID.
	Before *Session
	Limit  int
}

// CallQuery selects calls. Each field that is set narrows it.
type CallQuery struct {
	SessionID, ToolUseID, ApprovalID string
	// Under selects those in the sessions of an identity and of all its descendants.
	Under string
	// Unlinked selects those that have neither ended nor got an approval.
	Unlinked bool
	// Waiting selects those whose approval is pending.
	Waiting bool
	Limit   int
}

// Store is this package's part of the store.
type Store interface {
	// Sessions returns the matches, the most recently active first.
	Sessions(Query) ([]Session, error)
	PutSession(Session) error
	// SessionCalls returns the latest matches, oldest first.
	SessionCalls(CallQuery) ([]SessionCall, error)
	// PutSessionCalls stores each of some different calls or, if it is known, its status
	// and any new link.
	PutSessionCalls(...SessionCall) error
}

// Tx is what this package needs of a transaction.
type Tx interface {
	Store
	audit.Writer
}
