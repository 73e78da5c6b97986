package audit

import (
	"time"

	"overslash/identities"
	"overslash/internal/gate/record"
)

// Entry is one step in the life of a call: an event, a tool call, people to notify, or several of these.
type Entry struct {
	// Event goes into the log.
	Event Event
	// Call is the tool call that began, was held or ended.
	Call Call
	// Reviewers are the people to notify that Approval waits for them.
	Reviewers []identities.Identity
	Approval  *record.Approval
}

// Call is one tool call by an agent, whether or not it needed an approval.
type Call struct {
	// ID is the same in each entry about the call.
	ID     string
	By     identities.Identity
	Origin record.Origin
	// Tool is SERVICE__ACTION.
	Tool, Summary      string
	ApprovalID         string
	Status             record.Status
	CreatedAt, EndedAt time.Time
}
