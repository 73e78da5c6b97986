package server

import (
	"context"
	"net/http"

	"overslash/identities"
	"overslash/internal/base/fault"
	"overslash/internal/base/wire"
)

// getSSE opens a session of the HTTP+SSE transport. Everything for the client
// goes down this stream, and the session ends with it.
func (s *Server) getSSE(w http.ResponseWriter, r *http.Request, caller identities.Caller) {
	ctx, cancel := context.WithCancel(r.Context())
	defer cancel()
	events := wire.NewEventWriter(w)
	out := eventStream(events, cancel)
	defer out.end()
	held := s.sessions.add(caller, out)
	defer s.sessions.remove(held)
	defer context.AfterFunc(held.life, cancel)()
	defer context.AfterFunc(ctx, held.end)()
	changed, stop := s.gate.WatchAccess()
	defer stop()

	// The address is relative, so it holds behind a proxy that adds a prefix.
	held.closing.Lock() // no answer may be written until this has been
	err := events.Send("endpoint", []byte("message?sessionId="+held.id))
	held.closing.Unlock()
	if err == nil {
		out.keepPinging()
		s.announceTools(ctx, held.session, changed, out)
		held.finish()
	}
}

// postMessage takes a client's messages for a session that getSSE opened.
func (s *Server) postMessage(w http.ResponseWriter, r *http.Request, caller identities.Caller) {
	held, ok := s.sessionOf(w, r.URL.Query().Get("sessionId"), caller)
	if !ok {
		return
	}
	in, ok := readInput(w, r)
	if !ok {
		return
	}
	if held.out == nil || !held.enter() {
		refuse(w, http.StatusNotFound, fault.NotFound.Errorf("that session has no stream open at /sse"))
		return
	}
	answer := s.receive(held.life, held.session, in, held.out)
	free := keepRoom(r)
	go func() {
		defer held.working.Done()
		defer free()
		if answer != nil {
			answer()
		}
	}()
	w.WriteHeader(http.StatusAccepted)
}
