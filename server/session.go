package server

import (
	"context"
	"encoding/json"
	"errors"
	"sync"
	"sync/atomic"

	"github.com/mark3labs/mcp-go/mcp"

	"overslash/identities"
	"overslash/internal/base/ids"
	"overslash/internal/base/wire"
)

// session is what the server remembers between one client's messages. A modern
// request over HTTP has one to itself, so no caller can cancel another's.
type session struct {
	id     string
	caller identities.Caller
	// run and dir are set over stdio, where a connection is one run of an agent
	// that started us in its own folder. A bridge passes on its run.
	run, dir string
	// declared is nil until initialize.
	declared atomic.Pointer[capabilities]
	// initialized is set once a client of an earlier revision has shaken hands.
	initialized atomic.Bool

	mu sync.Mutex
	// requests are the client's that are under way, by ID.
	requests map[string]context.CancelFunc
	// questions are our requests that await an answer, by ID.
	questions map[string]chan<- wire.Message
	// toolsSeen is a digest of the tools that the client last heard of.
	toolsSeen string
}

func newSession(caller identities.Caller) *session {
	id, _ := ids.NewSecret("")
	return &session{id: id, caller: caller, requests: map[string]context.CancelFunc{}, questions: map[string]chan<- wire.Message{}}
}

// begin registers a request, unless its ID is in use. Call done when it ends.
func (s *session) begin(ctx context.Context, id json.RawMessage) (_ context.Context, done func(), ok bool) {
	s.mu.Lock()
	defer s.mu.Unlock()
	if s.requests[string(id)] != nil {
		return nil, nil, false
	}
	ctx, cancel := context.WithCancel(ctx)
	s.requests[string(id)] = cancel
	return ctx, func() {
		cancel()
		s.mu.Lock()
		defer s.mu.Unlock()
		delete(s.requests, string(id))
	}, true
}

func (s *session) cancel(id json.RawMessage) {
	s.mu.Lock()
	defer s.mu.Unlock()
	if cancel := s.requests[string(id)]; cancel != nil {
		cancel()
	}
}

// ask sends the client a request on out, and waits for its answer.
func (s *session) ask(ctx context.Context, out *stream, method mcp.MCPMethod, params any) (json.RawMessage, error) {
	id, answered := wire.Encode(ids.New()), make(chan wire.Message, 1)
	s.mu.Lock()
	s.questions[string(id)] = answered
	s.mu.Unlock()
	defer s.takeQuestion(id)

	out.send(wire.Request(id, method, params))
	select {
	case answer := <-answered:
		if answer.Error != nil {
			return nil, errors.New(answer.Error.Message)
		}
		return answer.Result, nil
	case <-ctx.Done():
		out.offer(wire.Request(nil, mcp.MethodNotificationCancelled, wire.Cancellation{RequestID: id}))
		return nil, ctx.Err()
	}
}

func (s *session) takeQuestion(id json.RawMessage) chan<- wire.Message {
	s.mu.Lock()
	defer s.mu.Unlock()
	answered := s.questions[string(id)]
	delete(s.questions, string(id))
	return answered
}

func (s *session) knowsTools() bool {
	s.mu.Lock()
	defer s.mu.Unlock()
	return s.toolsSeen != ""
}

// sawTools notes a digest of the client's tools, and reports whether it is new.
func (s *session) sawTools(digest string) bool {
	s.mu.Lock()
	defer s.mu.Unlock()
	changed := s.toolsSeen != digest
	s.toolsSeen = digest
	return changed
}
