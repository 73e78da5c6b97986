package server

import (
	"bytes"
	"context"
	"io"
	"net/http"

	"overslash/approvals"
	"overslash/identities"
)

// maxRead is the most that a handler reads of a body, even to refuse it.
const maxRead = 2 * maxRequest

type reservationKey struct{}

// reserveBytes leaves a large body unread until the gate's memory budget for requests allows it.
func (s *Server) reserveBytes(next callerHandler, reject func(http.ResponseWriter, error)) callerHandler {
	return func(w http.ResponseWriter, r *http.Request, caller identities.Caller) {
		size := bodySize(r)
		if size <= approvals.SmallRequest {
			next(w, r, caller)
			return
		}
		release, err := s.gate.Room(r.Context(), caller, size)
		if err != nil {
			_, _ = io.CopyN(io.Discard, r.Body, maxRead) // a client that is disconnected while it sends never reads the error
			reject(w, err)
			return
		}
		defer func() { release() }()
		next(w, r.WithContext(context.WithValue(r.Context(), reservationKey{}, &release)), caller)
	}
}

// takeReservation hands a request's reserved bytes to work that outlives the request,
// which must then call release itself.
func takeReservation(r *http.Request) (release func()) {
	release = func() {}
	if reserved, ok := r.Context().Value(reservationKey{}).(*func()); ok {
		release, *reserved = *reserved, release
	}
	return release
}

// bodySize returns how much of a body may be read. One that states no length counts as
// the largest allowed, unless it turns out to be small.
func bodySize(r *http.Request) int64 {
	if r.ContentLength >= 0 {
		return min(r.ContentLength, maxRead)
	}
	head, _ := io.ReadAll(io.LimitReader(r.Body, approvals.SmallRequest+1)) // the handler meets the same error
	r.Body = struct {
		io.Reader
		io.Closer
	}{io.MultiReader(bytes.NewReader(head), r.Body), r.Body}
	if len(head) > approvals.SmallRequest {
		return maxRead
	}
	return int64(len(head))
}
