// Package wake wakes the callers that wait in this process when the log has news for them.
// A wake-up says only "look again": the store is the truth.
package wake

import (
	"context"
	"strings"
	"sync"

	"overslash/internal/gate/audit"
	"overslash/internal/gate/catalog"
	"overslash/internal/gate/record"
)

// Topics that can be watched, beside an approval's ID.
const (
	Approvals = "approvals"
	Events    = "events"
	Access    = "access"
)

// followBatch is how many events are read at a time.
const followBatch = 500

// Watchers are the callers that wait. The zero value has none.
type Watchers struct {
	mu      sync.Mutex
	byTopic map[string]map[*watcher]struct{}
	// seen is the last event that Follow has read.
	seen int64
}

type watcher struct {
	woken    chan struct{}
	progress func(catalog.Progress)
}

// Watch signals after each change to topic, until stop is called.
func (ws *Watchers) Watch(topic string, progress func(catalog.Progress)) (woken <-chan struct{}, stop func()) {
	w := &watcher{woken: make(chan struct{}, 1), progress: progress}
	ws.mu.Lock()
	defer ws.mu.Unlock()
	if ws.byTopic == nil {
		ws.byTopic = map[string]map[*watcher]struct{}{}
	}
	if ws.byTopic[topic] == nil {
		ws.byTopic[topic] = map[*watcher]struct{}{}
	}
	ws.byTopic[topic][w] = struct{}{}
	return w.woken, func() {
		ws.mu.Lock()
		defer ws.mu.Unlock()
		if delete(ws.byTopic[topic], w); len(ws.byTopic[topic]) == 0 {
			delete(ws.byTopic, topic)
		}
	}
}

// Wake signals those who watch any of topics.
func (ws *Watchers) Wake(topics ...string) {
	ws.mu.Lock()
	defer ws.mu.Unlock()
	for _, topic := range topics {
		for w := range ws.byTopic[topic] {
			w.wake()
		}
	}
}

func (ws *Watchers) wakeAll() {
	ws.mu.Lock()
	defer ws.mu.Unlock()
	for _, group := range ws.byTopic {
		for w := range group {
			w.wake()
		}
	}
}

func (w *watcher) wake() {
	select {
	case w.woken <- struct{}{}:
	default:
	}
}

// Report passes an execution's progress to those who wait for it.
func (ws *Watchers) Report(approvalID string, p catalog.Progress) {
	ws.mu.Lock()
	defer ws.mu.Unlock()
	for w := range ws.byTopic[approvalID] {
		if w.progress != nil {
			w.progress(p)
		}
	}
}

// SkipToEnd makes Follow ignore the events that are already logged.
func (ws *Watchers) SkipToEnd(ctx context.Context, view record.Transact[audit.Reader]) (err error) {
	ws.seen, err = record.Get(ctx, view, audit.Newest)
	return err
}

// Follow wakes whoever waits for the events since the last call, and passes those to
// then. Only one goroutine may call it.
func (ws *Watchers) Follow(ctx context.Context, view record.Transact[audit.Reader], then func(context.Context, []audit.Event)) error {
	for {
		events, err := record.Get(ctx, view, func(tx audit.Reader) ([]audit.Event, error) {
			return tx.Events(audit.EventQuery{After: ws.seen, Limit: followBatch, Brief: true})
		})
		for _, e := range events {
			ws.seen = e.ID
			switch {
			case e.Type == audit.ExecutionStarted: // whoever waits for its outcome would only go on waiting
				ws.Wake(Approvals)
			case strings.HasPrefix(e.Type, "approval."):
				ws.Wake(e.Data.ApprovalID, Approvals)
			case strings.HasPrefix(e.Type, "identity."), strings.HasPrefix(e.Type, "connection."):
				ws.wakeAll()
			case strings.HasPrefix(e.Type, "tool."): // its risk may have crossed a ceiling
				ws.Wake(Access)
			}
		}
		if len(events) > 0 {
			ws.Wake(Events)
			then(ctx, events)
		}
		if err != nil || len(events) < followBatch {
			return err
		}
	}
}
