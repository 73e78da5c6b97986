// Package connlimit caps the connections of an HTTP server, in a way that connections
// which are idle, or have sent no credential, cannot use to keep others out.
//
// At the cap, a new connection takes the place of the one that has been evictable the
// longest. A connection is evictable unless it is serving a request that [Keep] has accepted.
package connlimit

import (
	"container/list"
	"context"
	"net"
	"net/http"
	"sync"
	"time"
)

// grace is how long a connection has to send its credential, before a newer one can take its place.
const grace = time.Second

// limiter counts the connections of one server.
type limiter struct {
	limit int

	mu    sync.Mutex
	conns map[net.Conn]*entry
	// evictable holds entries, the oldest first.
	evictable list.List
}

type entry struct {
	limiter *limiter
	conn    net.Conn
	since   time.Time
	// element is nil while the connection is kept, and once it is gone.
	element *list.Element
}

type entryKey struct{}

// Install caps a server at limit connections, and the one that it has just accepted.
func Install(server *http.Server, limit int) {
	l := &limiter{limit: limit, conns: map[net.Conn]*entry{}}
	server.ConnState = l.changed
	// net/http calls this between accepts, so while it waits, newcomers queue in the kernel.
	server.ConnContext = func(ctx context.Context, conn net.Conn) context.Context {
		for {
			e, wait := l.admit(conn)
			if e != nil {
				return context.WithValue(ctx, entryKey{}, e)
			}
			time.Sleep(wait)
		}
	}
}

// admit counts a connection, or returns how long to wait before trying again.
func (l *limiter) admit(conn net.Conn) (*entry, time.Duration) {
	l.mu.Lock()
	defer l.mu.Unlock()
	if len(l.conns) >= l.limit {
		oldest := l.evictable.Front().Value.(*entry) //nolint:forcetypeassert // it holds no others, and Keep always leaves some
		if wait := grace - time.Since(oldest.since); wait > 0 {
			return nil, min(wait, grace/20)
		}
		l.remove(oldest)
		_ = oldest.conn.Close() // its own goroutine meets any error
	}
	e := &entry{limiter: l, conn: conn}
	l.conns[conn] = e
	l.markEvictable(e)
	return e, 0
}

func (l *limiter) changed(conn net.Conn, state http.ConnState) {
	l.mu.Lock()
	defer l.mu.Unlock()
	switch e := l.conns[conn]; {
	case e == nil:
	case state == http.StateClosed, state == http.StateHijacked:
		l.remove(e)
	case state == http.StateIdle && e.element == nil:
		// Only an authenticated request earns a new grace, or others could keep a place for good.
		l.markEvictable(e)
	}
}

func (l *limiter) markEvictable(e *entry) { e.since, e.element = time.Now(), l.evictable.PushBack(e) }

func (l *limiter) markInUse(e *entry) {
	if e.element != nil {
		l.evictable.Remove(e.element)
		e.element = nil
	}
}

func (l *limiter) remove(e *entry) {
	l.markInUse(e)
	delete(l.conns, e.conn)
}

// Keep saves a request's connection from being closed for another's sake, until the request
// is answered. It reports false, and the request should be turned away, if that would
// leave under a sixteenth of the places for newcomers, or if the connection is closed already.
func Keep(ctx context.Context) bool {
	e, limited := ctx.Value(entryKey{}).(*entry)
	if !limited {
		return true
	}
	l := e.limiter
	l.mu.Lock()
	defer l.mu.Unlock()
	kept := len(l.conns) - l.evictable.Len()
	if l.conns[e.conn] != e || e.element != nil && kept >= l.limit-max(l.limit/16, 1) {
		return false
	}
	l.markInUse(e)
	return true
}
