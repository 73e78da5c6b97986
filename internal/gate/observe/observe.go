// Package observe measures the gate, for an Observer such as package metrics.
package observe

import (
	"context"
	"errors"
	"slices"
	"time"

	"overslash/internal/gate/audit"
	"overslash/internal/gate/catalog"
	"overslash/internal/gate/record"
	"overslash/permissions"
)

// Observer is told what a gate does, for metrics. Each text that it is given is a
// constant or a name from the config, never a caller's. It must not block.
type Observer interface {
	// Decided is told of each call that this node has decided.
	Decided(service string, effect permissions.Effect)
	// Invoked is told of each call that this node has tried to send. The outcome is
	// ok, error, no_answer or not_sent.
	Invoked(service, outcome string, took time.Duration)
	// Settled is told of each approval that stops being pending, in whichever process.
	Settled(status record.Status, waited time.Duration)
	// Limited is told which limit turned a caller away.
	Limited(limit string)
}

// Queues is the unfinished work of all nodes.
type Queues struct{ PendingApprovals, OpenExecutions, UnsentNotices int }

// Load is how busy the gateway is. Waiters and Streams are this node's.
type Load struct {
	Queues
	Waiters, Streams int
}

// Nop is the Observer of a gate that has none.
var Nop Observer = nop{}

type nop struct{}

func (nop) Decided(string, permissions.Effect)    {}
func (nop) Invoked(string, string, time.Duration) {}
func (nop) Settled(record.Status, time.Duration)  {}
func (nop) Limited(string)                        {}

// Invoke sends a call to the service with this name, and tells o how that went.
func Invoke(ctx context.Context, o Observer, name string, service catalog.Service, call catalog.Invocation) (catalog.Result, error) {
	began := time.Now()
	result, err := service.Invoke(ctx, call)
	outcome := "ok"
	switch {
	case errors.Is(err, catalog.ErrNotSent):
		outcome = "not_sent"
	case err != nil:
		outcome = "no_answer"
	case result.Failed:
		outcome = "error"
	}
	o.Invoked(name, outcome, time.Since(began))
	return result, err
}

// Settled tells o of the approvals that events have ended. It goes by the log, because most
// decisions are made by a command, which is gone before anyone could ask it for metrics.
func Settled(ctx context.Context, o Observer, view record.Transact[record.Reader], events []audit.Event) error {
	if o == Nop || !slices.ContainsFunc(events, audit.EndsApproval) {
		return nil
	}
	return view(ctx, func(tx record.Reader) error {
		for _, e := range events {
			if !audit.EndsApproval(e) {
				continue
			}
			found, err := tx.Approvals(record.ApprovalQuery{ID: e.Data.ApprovalID, Outline: true})
			if err != nil {
				return err
			}
			for _, a := range found {
				o.Settled(a.Status, max(a.DecidedAt.Sub(a.CreatedAt), 0))
			}
		}
		return nil
	})
}
