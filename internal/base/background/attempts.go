package background

import (
	"maps"
	"sync"
	"time"
)

// Attempts runs one goroutine at a time for each ID. It is safe for concurrent use.
type Attempts struct {
	// Cooldown is how long an ID is CoolingDown after an attempt.
	Cooldown time.Duration

	mu     sync.Mutex
	active map[string]chan struct{}
	ended  map[string]time.Time
	closed bool
	wg     sync.WaitGroup
}

// Start runs fn, unless an attempt with this ID is under way or Close was called. The
// channel closes when that attempt is over.
func (a *Attempts) Start(id string, fn func()) <-chan struct{} {
	a.mu.Lock()
	defer a.mu.Unlock()
	if done, ok := a.active[id]; ok {
		return done
	}
	done := make(chan struct{})
	if a.closed {
		close(done)
		return done
	}
	if a.active == nil {
		a.active, a.ended = map[string]chan struct{}{}, map[string]time.Time{}
	}
	a.active[id] = done
	a.wg.Go(func() {
		fn()
		a.mu.Lock()
		defer a.mu.Unlock()
		delete(a.active, id)
		a.ended[id] = time.Now()
		close(done)
	})
	return done
}

// CoolingDown reports whether an attempt with this ID has only just ended.
func (a *Attempts) CoolingDown(id string) bool {
	a.mu.Lock()
	defer a.mu.Unlock()
	return time.Since(a.ended[id]) < a.Cooldown
}

// Sweep forgets the attempts that have cooled down.
func (a *Attempts) Sweep() {
	a.mu.Lock()
	defer a.mu.Unlock()
	maps.DeleteFunc(a.ended, func(_ string, at time.Time) bool { return time.Since(at) >= a.Cooldown })
}

// Close waits for the attempts under way, and lets no other start.
func (a *Attempts) Close() {
	a.mu.Lock()
	a.closed = true
	a.mu.Unlock()
	a.wg.Wait()
}
