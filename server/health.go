package server

import (
	"fmt"
	"net/http"

	"overslash/approvals"
	"overslash/identities"
	"overslash/server/internal/rest"
)

// ready fails while the database cannot be read or written, or the server is closing.
// A broken upstream does not count: the others still work. Anyone may ask, so the
// response never includes the underlying error.
func (s *Server) ready(w http.ResponseWriter, r *http.Request) {
	notReady := func(cause string) { http.Error(w, "not ready: "+cause, http.StatusServiceUnavailable) }
	switch err := s.gate.Ready(r.Context()); {
	case s.lifetime.Err() != nil:
		notReady("the node is stopping")
	case approvals.WriteFailure(err) != nil:
		notReady(approvals.WriteFailure(err).Error())
	case err != nil:
		notReady("the database does not answer")
	default:
		fmt.Fprintln(w, "ok")
	}
}

func (s *Server) scrape(w http.ResponseWriter, r *http.Request, caller identities.Caller) {
	load, err := s.gate.Load(r.Context(), caller)
	if err != nil {
		rest.Refuse(w, err)
		return
	}
	s.metrics(w, r, load)
}
