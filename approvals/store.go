package approvals

import (
	"context"
	"encoding/json"
	"errors"
	"time"

	"overslash/identities"
)

// Store is the database that gates share. Package storage implements it and Tx;
// later releases may add methods to both.
type Store interface {
	// View runs fn on a consistent snapshot.
	View(ctx context.Context, fn func(Tx) error) error
	// Update runs fn as if no other Update ran at the same time. If it returns
	// nil, fn's changes are on disk; if fn fails, none of them are made. After a
	// conflict fn is run again, so it must leave nothing of one run for the next.
	Update(ctx context.Context, fn func(Tx) error) error
	// Settle returns once the events of every Update so far can be read. They can be
	// soon after in any case, and are numbered in the order that they can be.
	Settle(ctx context.Context) error
	// Changes signals soon after any process logs an event, until ctx ends. It
	// may skip the events of calls that needed no approval.
	Changes(ctx context.Context) <-chan struct{}
}

// ErrStale is returned by a guarded update that finds the row in another state.
var ErrStale = errors.New("the record changed in the meantime")

// Tx is one transaction.
type Tx interface {
	identities.Tx

	// Rules returns the matches that are neither revoked nor expired, oldest first.
	Rules(RuleQuery) ([]Rule, error)
	PutRule(Rule) error

	// Approvals returns the matches, newest first, each with its execution but
	// not the execution's result.
	Approvals(ApprovalQuery) ([]Approval, error)
	CountPending(requesterID string) (int, error)
	// CountPendingUnder counts those of an identity and of all its descendants.
	CountPendingUnder(identityID string) (int, error)
	InsertApproval(Approval) error
	// UpdateApproval stores a's state, if the stored status is from.
	UpdateApproval(a Approval, from Status) error
	// ReviseApproval stores the params and grounds of a pending approval, if the
	// stored revision is the one before a's.
	ReviseApproval(a Approval) error
	// UpdateGrounds stores the grounds and the deadline of a pending approval, but
	// leaves its keys as they are.
	UpdateGrounds(a Approval) error
	InsertExecution(approvalID string, e Execution) error
	// UpdateExecution stores e, if the stored status is from.
	UpdateExecution(e Execution, from Status) error
	// Result returns nothing for an execution that has none, or is gone.
	Result(executionID string) (json.RawMessage, error)
	// Due returns what has a passed deadline that has not yet taken effect.
	Due() (Due, error)
	Queues() (Queues, error)

	// Append logs events, and queues their deliveries.
	Append(...Event) error
	Events(EventQuery) ([]Event, error)
	Verify() (Verification, error)
	Prune(PruneQuery) (Pruned, error)

	// Sessions returns the matches, the most recently active first.
	Sessions(SessionQuery) ([]Session, error)
	PutSession(Session) error
	// SessionCalls returns the latest matches, oldest first.
	SessionCalls(SessionCallQuery) ([]SessionCall, error)
	// PutSessionCalls stores each of some different calls or, if it is known, its status
	// and any new link.
	PutSessionCalls(...SessionCall) error

	// ChannelsDue names the channels with a delivery that is due.
	ChannelsDue() ([]string, error)
	// NextDelivery returns the oldest of them on one channel.
	NextDelivery(channel string) (Delivery, bool, error)
	UpdateDelivery(Delivery) error
	DeleteDelivery(id string) error
	// WithdrawNotices deletes an approval's deliveries to people.
	WithdrawNotices(approvalID string) error
	// DelayChannel lets no delivery on a channel be due before a time.
	DelayChannel(channel string, until time.Time) error

	// Pins may be given no action, or no service either, for all.
	Pins(service, action string) ([]Pin, error)
	PutPin(Pin) error

	// Leases returns those that have not lapsed.
	Leases() ([]Lease, error)
	PutLease(Lease) error

	// Ticket returns the ticket with this hash, unless it has expired.
	Ticket(hash string) (Ticket, bool, error)
	PutTicket(Ticket) error
	// Epoch changes when the store is restored from a backup, which loses tickets.
	Epoch() (string, error)
}

// RuleQuery selects rules. Each field that is set narrows it.
type RuleQuery struct {
	Org         string
	IDPrefix    string
	IdentityIDs []string
	// Under selects the rules of an identity and of all its descendants.
	Under        string
	ConnectionID string
}

// ApprovalQuery selects approvals. Each field that is set narrows it.
type ApprovalQuery struct {
	Org         string
	ID          string
	IDPrefix    string
	UserID      string
	RequesterID string
	ResolverID  string
	// RequesterUnder and ResolverUnder select an identity or its descendants.
	RequesterUnder, ResolverUnder string
	// OrRequesterID adds one requester's approvals to those of ResolverUnder.
	OrRequesterID string
	// OrApprovers adds to those of UserID and ResolverID the approvals of policies
	// that name one of these approvers.
	OrApprovers []string
	// Unreserved leaves out the approvals of other policies.
	Unreserved bool

	Service           string
	Status            Status
	ExecutionStatuses []Status
	// Notified selects those that their resolver has been told of.
	Notified bool
	// Unconsumed, with RequesterID, selects the approval that a repeat gets.
	Unconsumed *Lookup

	// Before is a Seq.
	Before int64
	Limit  int
	// Brief leaves out the params, and the keys where there are Grounds.LoggedKeys.
	Brief bool
	// MaxParams is Brief for those alone that have such keys, or more bytes of params.
	MaxParams int
	// Outline leaves out all but the size, the IDs, statuses and nodes, the service and its
	// definition, the times of raising and deciding, and who triggered the execution.
	Outline bool
}

// Lookup is what makes two calls of one requester the same call.
type Lookup struct{ Service, Action, Digest string }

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

// Due holds the IDs of the records whose timers must fire.
type Due struct {
	// Identities have expired.
	Identities []string
	// Approvals must expire, bubble or be announced, or their executions have
	// expired or are executing on a node with no lease.
	Approvals []string
}

func (d Due) any() bool { return len(d.Identities)+len(d.Approvals) > 0 }

// Lease says that a node is alive.
type Lease struct {
	Node string
	// Address is the host and port that the node listens on, if any.
	Address string
	Until   time.Time
	// Services is keyed by name.
	Services map[string]Health
}

// Ticket backs a secret that was handed out for one purpose, such as answering
// one dialog. Only the secret's hash is stored.
type Ticket struct {
	Hash    string
	Purpose string
	// Holder is the only caller that may use it.
	Holder     identities.Caller
	ApprovalID string
	ExpiresAt  time.Time
	UsedAt     time.Time
}
