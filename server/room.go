package server

import (
	"bytes"
	"context"
	"io"
	"net/http"

	"github.com/mark3labs/mcp-go/mcp"

	"overslash/approvals"
	"overslash/identities"
	"overslash/internal/base/wire"
)

// maxRead is the most that a handler reads of a body, be it only to refuse it.
const maxRead = 2 * maxRequest

type roomKey struct{}

// withRoom leaves a large body unread until the gate has room for it.
func (s *Server) withRoom(next callerHandler, turnAway func(http.ResponseWriter, error)) callerHandler {
	return func(w http.ResponseWriter, r *http.Request, caller identities.Caller) {
		size := sizeOf(r)
		if size <= approvals.SmallRequest {
			next(w, r, caller)
			return
		}
		free, err := s.gate.Room(r.Context(), caller, size)
		if err != nil {
			_, _ = io.CopyN(io.Discard, r.Body, maxRead) // a client that is cut off while it sends never reads why
			turnAway(w, err)
			return
		}
		defer func() { free() }()
		next(w, r.WithContext(context.WithValue(r.Context(), roomKey{}, &free)), caller)
	}
}

// keepRoom is for work that outlives its request, and must then call free itself.
func keepRoom(r *http.Request) (free func()) {
	free = func() {}
	if held, ok := r.Context().Value(roomKey{}).(*func()); ok {
		free, *held = *held, free
	}
	return free
}

// sizeOf returns how much of a body may be read. One that states no length is taken
// for the largest, unless it turns out to be small.
func sizeOf(r *http.Request) int64 {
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

// receiveLine is receive for a line of stdio. While it waits for room, no more are read.
func (s *Server) receiveLine(ctx context.Context, from *session, line []byte, out *stream) (answer func()) {
	in, refusal := parse(line)
	if refusal != nil {
		out.send(*refusal)
		return nil
	}
	free, err := s.gate.Room(ctx, from.caller, int64(len(line)))
	if err != nil {
		out.send(wire.Refuse(wire.FindID(line, line), mcp.INTERNAL_ERROR, err))
		return nil
	}
	work := s.receive(ctx, from, in, out)
	if work == nil {
		free()
		return nil
	}
	return func() {
		defer free()
		work()
	}
}
