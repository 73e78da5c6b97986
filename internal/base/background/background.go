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
	if err == nil || errors.Is(err, context.Canceled) {
		return
	}
	g.mu.Lock()
	defer g.mu.Unlock()
	if last := g.last[what]; last.cause == err.Error() && time.Since(last.at) < repeatAfter {
		return
	}
	if g.last == nil {
		g.last = map[string]failure{}
	}
	g.last[what] = failure{err.Error(), time.Now()}
	g.Log.Error().Err(err).Msg(what)
}
