package approvals

import (
	"context"
	"sync"
	"time"

	"overslash/internal/base/fault"
)

const (
	// batchDelay leaves time for the write itself within 100 ms.
	batchDelay = 50 * time.Millisecond
	maxBacklog = 10_000
)

// backlog holds the events that need not be on disk before their calls run:
// those of allowed reads, and the ends of allowed calls.
type backlog struct {
	flushing sync.Mutex

	mu        sync.Mutex
	events    []Event
	sightings []sighting
	timer     *time.Timer
	// failure is why the last flush failed, if it did.
	failure error
}

// logSoon queues an event. It fails while the log cannot be written, so that
// reads stop rather than go unrecorded. The end of a call that has run is kept.
func (g *Gate) logSoon(e Event, seen sighting) error {
	b := &g.backlog
	b.mu.Lock()
	defer b.mu.Unlock()
	switch {
	case b.failure != nil && e.Type == eventCallAllowed:
		return fault.Unavailable.Errorf("the audit log cannot be written: %w", b.failure)
	case len(b.events) >= maxBacklog:
		return fault.Unavailable.Errorf("the audit log is %d events behind; try again in a moment", maxBacklog)
	}
	b.events, b.sightings = append(b.events, e), append(b.sightings, seen)
	g.flushIn(batchDelay)
	return nil
}

// trackSoon queues a call that has begun for its session's timeline, which is no
// reason to keep the call waiting for the disk.
func (g *Gate) trackSoon(seen sighting) {
	b := &g.backlog
	b.mu.Lock()
	defer b.mu.Unlock()
	if len(b.sightings) < maxBacklog {
		b.sightings = append(b.sightings, seen)
		g.flushIn(batchDelay)
	}
}

// flushIn arranges a flush, unless one is arranged. The caller holds backlog.mu.
func (g *Gate) flushIn(delay time.Duration) {
	if g.backlog.timer == nil && g.life.Err() == nil {
		g.backlog.timer = time.AfterFunc(delay, func() {
			g.report(g.flush(context.Background()), "cannot write the audit log")
		})
	}
}

// flush writes the queued events, and keeps them if it cannot.
func (g *Gate) flush(ctx context.Context) error {
	b := &g.backlog
	b.flushing.Lock()
	defer b.flushing.Unlock()

	b.mu.Lock()
	events, sightings := b.events, b.sightings
	if b.timer != nil {
		b.timer.Stop()
	}
	b.events, b.sightings, b.timer = make([]Event, 0, len(events)), make([]sighting, 0, len(sightings)), nil
	b.mu.Unlock()
	if len(events)+len(sightings) == 0 {
		return nil
	}

	err := g.store.Update(context.WithoutCancel(ctx), func(tx Tx) error {
		t := g.begin(tx)
		if err := t.track(sightings...); err != nil {
			return err
		}
		return t.Append(events...)
	})
	b.mu.Lock()
	defer b.mu.Unlock()
	if b.failure = err; err != nil {
		b.events, b.sightings = append(events, b.events...), append(sightings, b.sightings...)
		g.flushIn(tick)
	}
	return err
}
