package audit

import (
	"context"
	"sync"
	"time"

	"overslash/internal/base/background"
	"overslash/internal/base/fault"
)

const (
	// batchDelay leaves time for the write itself within 100 ms.
	batchDelay = 50 * time.Millisecond
	retryDelay = time.Second
	maxBatch   = 10_000
)

// Batch holds the entries that need not be on disk before their calls run: those of
// allowed reads, and the starts and ends of allowed calls.
type Batch struct {
	// Write stores entries in one transaction.
	Write func(context.Context, []Entry) error
	// Stopped is closed once only Flush is to write.
	Stopped <-chan struct{}
	Tasks   *background.Group

	flushing sync.Mutex

	mu      sync.Mutex
	entries []Entry
	// events counts the entries that have one.
	events int
	timer  *time.Timer
	// failure is why the last flush failed, if it did.
	failure error
}

// Add queues an entry. It fails while the log cannot be written, so that reads stop rather
// than go unrecorded. The end of a call that has run is kept. An entry with no event is
// dropped if the batch is full.
func (b *Batch) Add(e Entry) error {
	b.mu.Lock()
	defer b.mu.Unlock()
	switch {
	case e.Event.Type == "":
		if len(b.entries) >= maxBatch {
			return nil
		}
	case b.failure != nil && e.Event.Type == CallAllowed:
		return fault.Unavailable.Errorf("the audit log cannot be written: %w", b.failure)
	case b.events >= maxBatch:
		return fault.Unavailable.Errorf("the audit log is %d events behind; try again in a moment", maxBatch)
	default:
		b.events++
	}
	b.entries = append(b.entries, e)
	b.flushIn(batchDelay)
	return nil
}

// flushIn schedules a flush, unless one is scheduled. The caller holds b.mu.
func (b *Batch) flushIn(delay time.Duration) {
	if b.timer != nil {
		return
	}
	select {
	case <-b.Stopped:
	default:
		b.timer = time.AfterFunc(delay, func() { b.Tasks.Report(b.Flush(context.Background()), "cannot write the audit log") })
	}
}

// Flush writes the queued entries, and keeps them if it cannot.
func (b *Batch) Flush(ctx context.Context) error {
	b.flushing.Lock()
	defer b.flushing.Unlock()

	b.mu.Lock()
	entries, events := b.entries, b.events
	if b.timer != nil {
		b.timer.Stop()
	}
	b.entries, b.events, b.timer = make([]Entry, 0, len(entries)), 0, nil
	b.mu.Unlock()
	if len(entries) == 0 {
		return nil
	}

	err := b.Write(context.WithoutCancel(ctx), entries)
	b.mu.Lock()
	defer b.mu.Unlock()
	if b.failure = err; err != nil {
		b.entries, b.events = append(entries, b.entries...), b.events+events
		b.flushIn(retryDelay)
	}
	return err
}
