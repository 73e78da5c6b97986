package audit

import (
	"context"

	"overslash/internal/gate/authority"
	"overslash/internal/gate/record"
)

// Tail is a position in the log, from which a caller reads what it may see.
type Tail struct {
	after  int64
	source Source
}

// Source is where a Tail gets its events.
type Source struct {
	// Read calls After for the tail's caller.
	Read func(ctx context.Context, after int64) (events []Event, reached int64, err error)
	// Woken signals new events, and Draining is closed when the gate stops.
	Woken, Draining <-chan struct{}
	Close           func()
}

// NewTail starts after the event with the given ID.
func NewTail(after int64, source Source) *Tail { return &Tail{after, source} }

// Position returns the ID to resume from, to miss nothing that Next has yet to return.
func (tail *Tail) Position() int64 { return tail.after }

// Close ends the tail.
func (tail *Tail) Close() { tail.source.Close() }

// Next waits for events, and returns some in order. It returns none once the gate
// is stopping, and fails once the caller's credential is no longer good.
func (tail *Tail) Next(ctx context.Context) ([]Event, error) {
	for {
		events, reached, err := tail.source.Read(ctx, tail.after)
		if err != nil {
			return nil, err
		}
		if tail.after = reached; len(events) > 0 {
			return events, nil
		}
		select {
		case <-tail.source.Woken:
		case <-tail.source.Draining:
			return nil, nil
		case <-ctx.Done():
			return nil, ctx.Err()
		}
	}
}

// After returns the caller's next events, and how far the log has been read.
func After(tx Reader, who *authority.Actor, after int64) (events []Event, reached int64, err error) {
	events, err = readPage(tx, &EventQuery{
		Org: who.Self().Org, Under: who.Reach().Under, OrApprovers: who.ApproverNames(), After: after,
	}, record.MaxPage)
	if err != nil {
		return nil, after, err
	}
	if len(events) == 0 {
		reached, err = Newest(tx)
		return nil, max(reached, after), err
	}
	for i := range events {
		if events[i], err = WithResult(tx, events[i]); err != nil || events[i].Data.Result != nil {
			return events[:i+1], events[i].ID, err // results are large, so one at a time
		}
	}
	return events, events[len(events)-1].ID, nil
}
