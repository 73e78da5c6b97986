package server

import (
	"errors"
	"fmt"
	"io"
	"mime"
	"net/http"
	"strings"
	"time"

	"github.com/mark3labs/mcp-go/mcp"

	"overslash/approvals"
	"overslash/identities"
	"overslash/internal/base/connlimit"
	"overslash/internal/base/fault"
	"overslash/internal/base/spool"
	"overslash/internal/base/wire"
	"overslash/server/internal/a2a"
	"overslash/server/internal/dashboard"
	"overslash/server/internal/rest"
)

// Handler serves everything: what Pages does, MCP and A2A.
func (s *Server) Handler() http.Handler {
	mux := s.pages()
	mux.Handle("POST /mcp", s.authenticated(s.postMCP))
	mux.Handle("GET /mcp", s.authenticated(s.streaming(s.getMCP)))
	mux.Handle("DELETE /mcp", s.authenticated(s.deleteMCP))
	mux.Handle("POST /a2a", s.bearer(a2a.API{Gate: s.gate}.Serve, a2a.Refuse))
	mux.Handle("/a2a", s.bearer(onlyPost, a2a.Refuse))
	mux.Handle("GET /sse", s.authenticated(s.streaming(s.getSSE)))
	mux.Handle("POST /message", s.authenticated(s.postMessage))
	return s.checkOrigin(mux)
}

// Pages serves what a stdio node offers over HTTP: all but MCP and A2A.
func (s *Server) Pages() http.Handler {
	mux := s.pages()
	for _, path := range []string{"/mcp", "/sse", "/message", "/a2a"} {
		mux.HandleFunc(path, func(w http.ResponseWriter, _ *http.Request) {
			refuse(w, http.StatusNotFound, fault.NotFound.Errorf("a stdio node has this port, and serves only the dashboard and REST. For %s, run: overslash serve", path))
		})
	}
	return s.checkOrigin(mux)
}

func onlyPost(w http.ResponseWriter, _ *http.Request, _ identities.Caller) {
	w.Header().Set("Allow", http.MethodPost)
	refuse(w, http.StatusMethodNotAllowed, fault.InvalidArgument.Errorf("only POST works here"))
}

func (s *Server) pages() *http.ServeMux {
	mux := http.NewServeMux()
	mux.HandleFunc("GET /healthz", func(w http.ResponseWriter, _ *http.Request) { fmt.Fprintln(w, "ok") })
	mux.HandleFunc("GET /readyz", s.ready)
	if s.metrics != nil {
		mux.Handle("GET /metrics", s.bearer(s.scrape, rest.Refuse))
	}
	api := s.bearer(rest.New(s.gate).Serve, rest.Refuse)
	for _, prefix := range rest.Prefixes {
		mux.Handle(prefix, api)
	}
	mux.Handle("/", dashboard.New(dashboard.Options{Gate: s.gate, PublicURL: s.publicURL, Log: s.log}))
	return mux
}

type callerHandler func(http.ResponseWriter, *http.Request, identities.Caller)

// authenticated is bearer, with failures reported as JSON-RPC errors.
func (s *Server) authenticated(next callerHandler) http.Handler {
	return s.bearer(next, func(w http.ResponseWriter, err error) { refuse(w, wire.HTTPStatus(err), err) })
}

// retryWhenFull is the wait suggested by a node that is at its connection limit.
const retryWhenFull = 5 * time.Second

// bearer lets a request through only with a valid API key.
func (s *Server) bearer(next callerHandler, reject func(http.ResponseWriter, error)) http.Handler {
	next = s.reserveBytes(next, reject)
	return http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		scheme, apiKey, _ := strings.Cut(r.Header.Get("Authorization"), " ")
		var caller identities.Caller
		err := fault.Unauthenticated.Errorf("send an API key, as Authorization: Bearer osk_…")
		if strings.EqualFold(scheme, "Bearer") {
			caller, err = s.gate.Authenticate(r.Context(), strings.TrimSpace(apiKey))
		}
		// A full node is full of requests that wait for decisions, so a decision is never rejected.
		if err == nil && !connlimit.Keep(r.Context()) && !strings.HasSuffix(r.URL.Path, "/resolve") {
			w.Header().Set("Connection", "close")
			err = fault.RetryIn(retryWhenFull, "this node has as many requests open as it can hold, so nothing was done")
		}
		if err == nil {
			ctx, results := spool.WithScope(r.Context())
			defer results.Release()
			next(w, r.WithContext(ctx), caller)
			return
		}
		if errors.Is(err, fault.Unauthenticated) {
			w.Header().Set("WWW-Authenticate", `Bearer realm="overslash"`)
		}
		reject(w, err)
	})
}

// streaming counts a request as one of its user's streams.
func (s *Server) streaming(next callerHandler) callerHandler {
	return func(w http.ResponseWriter, r *http.Request, caller identities.Caller) {
		end, err := s.gate.BeginStream(r.Context(), caller)
		if err != nil {
			refuse(w, wire.HTTPStatus(err), err)
			return
		}
		defer end()
		next(w, r, caller)
	}
}

// readInput returns the messages in a request's body, or else answers it.
func readInput(w http.ResponseWriter, r *http.Request) (input, bool) {
	if media, _, _ := mime.ParseMediaType(r.Header.Get("Content-Type")); media != "application/json" {
		refuse(w, http.StatusUnsupportedMediaType, fault.InvalidArgument.Errorf("the Content-Type must be application/json"))
		return input{}, false
	}
	body, _ := io.ReadAll(io.LimitReader(r.Body, maxRequest+1)) // a truncated body fails to parse
	if len(body) > maxRequest {
		// A client that is disconnected while it sends never reads the error.
		_, _ = io.CopyN(io.Discard, r.Body, maxRequest)
		wire.WriteJSON(w, http.StatusRequestEntityTooLarge, wire.Encode(tooLargeResponse(wire.FindID(body, nil))))
		return input{}, false
	}
	in, refusal := parse(body)
	if refusal != nil {
		wire.WriteJSON(w, http.StatusBadRequest, wire.Encode(refusal))
	}
	return in, refusal == nil
}

func refuse(w http.ResponseWriter, status int, err error) {
	wire.SetRetryAfter(w.Header(), err)
	wire.WriteJSON(w, status, wire.Encode(wire.Refuse(nil, mcp.INVALID_REQUEST, err)))
}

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
