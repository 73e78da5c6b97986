// Package background runs work that has no caller to report a failure to.
package background

import (
	"context"
	"errors"
	"sync"
	"time"

	"github.com/rs/zerolog"
)

// repeatAfter is how long a failure that goes on stays out of the log.
const repeatAfter = time.Minute

// Group is a WaitGroup that also logs failures.
type Group struct {
	sync.WaitGroup
	Log zerolog.Logger

	mu sync.Mutex
	// last is keyed by the work that failed.
	last map[string]failure
}

type failure struct {
	cause string
	at    time.Time
}

// Report logs err, unless it is nil, a cancellation, or what the same work has just reported.
func (g *Group) Report(err error, what string) {
	if err != nil && !errors.Is(err, context.Canceled) && g.isNew(what, err.Error()) {
		g.Log.Error().Err(err).Msg(what)
	}
}

func (g *Group) isNew(what, cause string) bool {
	g.mu.Lock()
	defer g.mu.Unlock()
	if last := g.last[what]; last.cause == cause && time.Since(last.at) < repeatAfter {
		return false
	}
	if g.last == nil {
		g.last = map[string]failure{}
	}
	g.last[what] = failure{cause, time.Now()}
	return true
}

// Sleep waits for d, and reports false if ctx ends first.
func Sleep(ctx context.Context, d time.Duration) bool {
	select {
	case <-ctx.Done():
		return false
	case <-time.After(d):
		return true
	}
}
