package record

import (
	"context"
	"encoding/json"
	"errors"
	"strconv"
	"time"

	"overslash/identities"
	"overslash/internal/base/fault"
	"overslash/internal/base/ids"
)

// Transact runs a function in a transaction, of which it sees only the methods in Tx.
type Transact[Tx any] func(context.Context, func(Tx) error) error

// InTx runs fn in a transaction, and returns its value if the transaction succeeds.
func InTx[T, Tx any](ctx context.Context, in Transact[Tx], fn func(Tx) (T, error)) (T, error) {
	var value, none T
	err := in(ctx, func(tx Tx) (err error) {
		value, err = fn(tx)
		return err
	})
	if err != nil {
		return none, err
	}
	return value, nil
}

// Narrow gives a package transactions of which it sees only the methods in Part. The compiler
// cannot check that Whole has them, so the caller asserts it.
func Narrow[Part, Whole any](in func(context.Context, func(Whole) error) error) Transact[Part] {
	return func(ctx context.Context, fn func(Part) error) error {
		return in(ctx, func(tx Whole) error { return fn(any(tx).(Part)) })
	}
}

// ErrStale is returned by a guarded update that finds the row in another state.
var ErrStale = errors.New("the record changed in the meantime")

// Reader reads approvals.
type Reader interface {
	// Approvals returns the matches, newest first, each with its execution but
	// not the execution's result.
	Approvals(ApprovalQuery) ([]Approval, error)
}

// ResultReader reads the results of executions.
type ResultReader interface {
	// Result returns nothing for an execution that has none, or is gone.
	Result(executionID string) (json.RawMessage, error)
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

// FindApproval returns the one approval that matches a query by ID or by prefix.
func FindApproval(tx Reader, query ApprovalQuery) (Approval, error) {
	query.Limit = 2
	found, err := tx.Approvals(query)
	if err != nil {
		return Approval{}, err
	}
	return ids.One(found, "approval", query.ID+query.IDPrefix)
}

// Unconsumed returns the approval that a requester raised with the same call, if it has
// not yet received the outcome.
func Unconsumed(tx Reader, requesterID string, call Lookup) (Approval, bool, error) {
	found, err := tx.Approvals(ApprovalQuery{RequesterID: requesterID, Unconsumed: &call, Brief: true})
	if err != nil || len(found) == 0 {
		return Approval{}, false, err
	}
	return found[0], true, nil
}

// TicketStore keeps tickets.
type TicketStore interface {
	// Ticket returns the ticket with this hash, unless it has expired.
	Ticket(hash string) (Ticket, bool, error)
	PutTicket(Ticket) error
	// Epoch changes when the store is restored from a backup, which loses tickets.
	Epoch() (string, error)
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

const (
	defaultPage = 50
	// MaxPage is the most entries in a page of any list.
	MaxPage = 200
	// PageBytes is the stored size at which a page ends early. It always has one entry.
	PageBytes = 4 << 20
)

// PageSize returns the size of a page for the limit that a caller gave, if any.
func PageSize(limit int) int {
	if limit <= 0 {
		return defaultPage
	}
	return min(limit, MaxPage)
}

// ParseCursor returns the position that a page's NextCursor stands for, or zero for no cursor.
func ParseCursor(cursor string) (int64, error) {
	if cursor == "" {
		return 0, nil
	}
	position, err := strconv.ParseInt(cursor, 10, 64)
	if err != nil || position <= 0 {
		return 0, fault.InvalidArgument.Errorf("%.40q is not a cursor: pass next_cursor as it was given", cursor)
	}
	return position, nil
}
