package approvals

import (
	"context"

	"overslash/identities"
)

// FromNow is the place to tail from that skips every event already logged.
const FromNow int64 = -1

// Tail is a place in the log, from which a caller reads what it may see.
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
		newest, err := newestEvent(t)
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
	woken, stop := g.watchers.watch(topicEvents, nil)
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
			events, reached, err = t.eventsAfter(tail.after)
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
		case <-tail.gate.patience.Done():
			return nil, nil
		case <-ctx.Done():
			return nil, ctx.Err()
		}
	}
}

// eventsAfter returns the caller's next events, and how far the log has been read.
func (t *txn) eventsAfter(after int64) (events []Event, reached int64, err error) {
	events, err = t.eventPage(&EventQuery{
		Org: t.who.Self().Org, Under: t.who.Reach().Under, OrApprovers: t.approverNames(t.who.Self()), After: after,
	}, maxPage)
	if err != nil {
		return nil, after, err
	}
	if len(events) == 0 {
		reached, err = newestEvent(t)
		return nil, max(reached, after), err
	}
	for i := range events {
		if events[i], err = t.withResult(events[i]); err != nil || events[i].Data.Result != nil {
			return events[:i+1], events[i].ID, err // results are large, so one at a time
		}
	}
	return events, events[len(events)-1].ID, nil
}

func newestEvent(tx Tx) (int64, error) {
	newest, err := tx.Events(EventQuery{Newest: true, Brief: true, Limit: 1})
	if len(newest) == 0 {
		return 0, err
	}
	return newest[0].ID, err
}

// withResult adds the result to the event of an execution that fired by itself,
// since no caller may be waiting for it. The log itself holds no results.
func (t *txn) withResult(e Event) (_ Event, err error) {
	if e.Type == eventExecuted && e.Data.TriggeredBy == triggeredAuto {
		e.Data.Result, err = t.Result(e.Data.ExecutionID)
	}
	return e, err
}
