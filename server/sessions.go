package server

import (
	"context"
	"net/http"
	"slices"
	"sync"

	"github.com/mark3labs/mcp-go/mcp"

	"overslash/identities"
	"overslash/internal/base/fault"
	"overslash/internal/base/wire"
)

// maxSessions is per credential. Clients often leave without a word, so beyond it
// the session that was used longest ago is ended.
const maxSessions = 256

// heldSession is a session that outlives one HTTP request.
type heldSession struct {
	*session
	life context.Context
	end  context.CancelFunc

	// out is the stream of a legacy SSE session, and working counts the answers
	// that are owed on it.
	out      *stream
	working  sync.WaitGroup
	closing  sync.Mutex
	finished bool
}

// enter counts a piece of work in, unless finish has been called.
func (h *heldSession) enter() bool {
	h.closing.Lock()
	defer h.closing.Unlock()
	if !h.finished {
		h.working.Add(1)
	}
	return !h.finished
}

// finish waits for the work under way, and lets no more start.
func (h *heldSession) finish() {
	h.closing.Lock()
	h.finished = true
	h.closing.Unlock()
	h.working.Wait()
}

// sessionTable holds sessions by the credential that opened them, so one caller
// cannot name another's.
type sessionTable struct {
	mu sync.Mutex
	// byCaller lists each caller's sessions, the one used last at the end.
	byCaller map[identities.Caller][]*heldSession
}

func (t *sessionTable) add(caller identities.Caller, out *stream) *heldSession {
	held := &heldSession{session: newSession(caller), out: out}
	held.life, held.end = context.WithCancel(context.Background())
	t.mu.Lock()
	defer t.mu.Unlock()
	if t.byCaller == nil {
		t.byCaller = map[identities.Caller][]*heldSession{}
	}
	own := t.byCaller[caller]
	if len(own) == maxSessions {
		own[0].end()
		own = slices.Delete(own, 0, 1)
	}
	t.byCaller[caller] = append(own, held)
	return held
}

func (t *sessionTable) use(caller identities.Caller, id string) (*heldSession, bool) {
	t.mu.Lock()
	defer t.mu.Unlock()
	own := t.byCaller[caller]
	i := slices.IndexFunc(own, func(h *heldSession) bool { return h.id == id })
	if i < 0 {
		return nil, false
	}
	held := own[i]
	t.byCaller[caller] = append(slices.Delete(own, i, i+1), held)
	return held, true
}

func (t *sessionTable) remove(held *heldSession) {
	held.end()
	t.mu.Lock()
	defer t.mu.Unlock()
	own := slices.DeleteFunc(t.byCaller[held.caller], func(h *heldSession) bool { return h == held })
	if t.byCaller[held.caller] = own; len(own) == 0 {
		delete(t.byCaller, held.caller)
	}
}

// sessionOf returns the caller's session with this ID, or else answers the request.
func (s *Server) sessionOf(w http.ResponseWriter, id string, caller identities.Caller) (*heldSession, bool) {
	held, ok := s.sessions.use(caller, id)
	switch {
	case id == "":
		refuse(w, http.StatusBadRequest, fault.InvalidArgument.Errorf("the request names no session: send initialize first, and then its %s", mcp.HeaderSessionID))
	case !ok:
		w.Header().Set(wire.HeaderSessionUnknown, "true")
		refuse(w, http.StatusNotFound, fault.NotFound.Errorf("this key has no such session here: send initialize again"))
	}
	return held, ok
}
