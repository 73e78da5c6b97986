package approvals

import (
	"context"

	"overslash/identities"
	"overslash/internal/gate/audit"
	"overslash/internal/gate/wake"
)

// FromNow is the position to tail from that skips every event already logged.
const FromNow int64 = -1

// Tail is a position in the log, from which a caller reads what it may see.
type Tail struct {
	gate   *Gate
	caller identities.Caller
	after  int64
	woken  <-chan struct{}
	stop   func()
}

// Tail starts after the event with the given ID. Close it when done.
func (g *Gate) Tail(ctx context.Context, caller identities.Caller, after int64) (*Tail, error) {
	if err := g.store.Settle(ctx); err != nil {
		return nil, err
	}
	after, err := as(ctx, g.read, caller, func(t *txn) (int64, error) {
		newest, err := audit.Newest(t)
		if after < 0 || after > newest {
			return newest, err
		}
		return after, err
	})
	if err != nil {
		return nil, err
	}
	end, err := g.BeginStream(ctx, caller)
	if err != nil {
		return nil, err
	}
	woken, stop := g.watchers.Watch(wake.Events, nil)
	return &Tail{g, caller, after, woken, func() { stop(); end() }}, nil
}

// Position returns the ID to resume from, to miss nothing that Next has yet to return.
func (tail *Tail) Position() int64 { return tail.after }

// Close ends the tail.
func (tail *Tail) Close() { tail.stop() }

// Next waits for events, and returns some in order. It returns none once the gate
// is stopping, and fails once the caller's credential is no longer good.
func (tail *Tail) Next(ctx context.Context) ([]Event, error) {
	for {
		var reached int64
		events, err := as(ctx, tail.gate.read, tail.caller, func(t *txn) (events []Event, err error) {
			events, reached, err = audit.After(t, &t.who, tail.after)
			return events, err
		})
		if err != nil {
			return nil, err
		}
		if tail.after = reached; len(events) > 0 {
			return events, nil
		}
		select {
		case <-tail.woken:
		case <-tail.gate.draining.Done():
			return nil, nil
		case <-ctx.Done():
			return nil, ctx.Err()
		}
	}
}
