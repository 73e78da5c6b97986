// Package mcpclient is one connection to an MCP server, over stdio, Streamable HTTP or
// SSE. It never sends a call twice, and reports whether a failed call was sent at all.
package mcpclient

import (
	"context"
	"errors"
	"fmt"
	"net/http"
	"strconv"
	"sync"
	"sync/atomic"
	"time"

	"github.com/mark3labs/mcp-go/client"
	"github.com/mark3labs/mcp-go/client/transport"
	"github.com/mark3labs/mcp-go/mcp"
	"github.com/rs/zerolog"

	"overslash/internal/base/version"
	"overslash/internal/base/wire"
	"overslash/internal/gate/catalog"
	"overslash/internal/upstream/spec"
)

const (
	// maxMessageSize bounds the memory that one answer of an upstream can take.
	maxMessageSize = 64 << 20
	// startTimeout leaves time for npx or uvx to download a server.
	startTimeout = 2 * time.Minute
)

var errRetired = errors.New("the connection was given up")

// Session is one connection to an upstream.
//
// mcp-go's client makes the handshake. Everything after that goes straight to
// the transport, since the client's typed requests round big numbers, drop
// unknown fields, and can send a call again.
type Session struct {
	spec      spec.Service
	log       zerolog.Logger
	transport transport.Interface
	client    *client.Client
	// serverName is what the server called itself in the handshake.
	serverName string
	// stateful is set if the handshake gave us a session ID.
	stateful bool
	// lifetime ends, with the cause, when the connection does.
	lifetime context.Context
	end      context.CancelCauseFunc

	lastID atomic.Int64
	// listChanges counts the upstream's announcements of a change, and toolsChanged signals them.
	listChanges  atomic.Int64
	toolsChanged chan struct{}
	// progress maps a call's token to its func(catalog.Progress).
	progress sync.Map

	mu      sync.Mutex
	calls   int
	retired bool
}

// dialer makes the transport for a session. It may end the session at any time.
type dialer func(*Session) (transport.Interface, error)

// Open connects to a service and lists its tools.
func Open(ctx context.Context, svc spec.Service, log zerolog.Logger) (*Session, Listing, error) {
	if svc.Problem != nil {
		return nil, Listing{}, svc.Problem
	}
	var first error
	for _, dial := range dialers(svc) {
		s := &Session{spec: svc, log: log, toolsChanged: make(chan struct{}, 1)}
		s.lifetime, s.end = context.WithCancelCause(ctx)
		timeout := time.AfterFunc(startTimeout, func() { s.end(fmt.Errorf("no answer within %s", startTimeout)) })
		tools, err := s.begin(dial)
		if timeout.Stop(); err == nil {
			return s, tools, nil
		}
		if s.end(err); first == nil {
			first = context.Cause(s.lifetime)
		}
		if s.transport != nil {
			_ = s.transport.Close() // the error from connecting is the one to report
		}
	}
	return nil, Listing{}, first
}

func (s *Session) begin(dial dialer) (_ Listing, err error) {
	if s.transport, err = dial(s); err != nil {
		return Listing{}, err
	}
	// The handshake of the earlier revisions goes first. Nearly every server
	// answers it at once, while server/discover stalls some and crashes others.
	err = s.handshake(client.WithProtocolVersion(mcp.LATEST_LEGACY_PROTOCOL_VERSION))
	if err != nil && s.lifetime.Err() == nil && s.handshake(client.WithDiscoverTimeout(ListTimeout)) == nil {
		err = nil
	}
	if err != nil {
		return Listing{}, err
	}
	s.stateful = s.transport.GetSessionId() != ""
	return s.ListTools()
}

func (s *Session) handshake(option client.ClientOption) error {
	s.client = client.NewClient(s.transport, option)
	s.client.OnNotification(s.notified)
	if err := s.client.Start(s.lifetime); err != nil {
		return err
	}
	var hello mcp.InitializeRequest
	hello.Params.ClientInfo = clientInfo()
	reply, err := s.client.Initialize(s.lifetime, hello)
	if err == nil {
		s.serverName = reply.ServerInfo.Name
	}
	return err
}

func clientInfo() mcp.Implementation {
	return mcp.Implementation{Name: "overslash", Version: version.String()}
}

func (s *Session) modern() bool { return mcp.IsModernProtocol(s.client.ProtocolVersion()) }

// Run calls changed after each announced change of tools until the session ends, and then
// closes the transport and returns the cause.
func (s *Session) Run(changed func(context.Context)) error {
	var listening sync.WaitGroup
	if tools := s.client.GetServerCapabilities().Tools; s.modern() && tools != nil && tools.ListChanged {
		listening.Go(s.listen)
	}
	for s.lifetime.Err() == nil {
		select {
		case <-s.lifetime.Done():
		case <-s.toolsChanged:
			changed(s.lifetime)
		}
	}
	_ = s.transport.Close() // nothing is left to do with it
	listening.Wait()
	return context.Cause(s.lifetime)
}

// listen keeps a subscription to changes open, as the modern revision requires.
func (s *Session) listen() {
	for {
		_ = s.client.Listen(s.lifetime, mcp.SubscriptionFilter{ToolsListChanged: true}) // calls report a broken upstream
		select {
		case <-s.lifetime.Done():
			return
		case <-time.After(ListTimeout):
		}
	}
}

// notified runs on the transport's reader, and so must not wait for anything.
func (s *Session) notified(n mcp.JSONRPCNotification) {
	switch mcp.MCPMethod(n.Method) {
	case mcp.MethodNotificationToolsListChanged, mcp.MethodNotificationSubscriptionsAcknowledged:
		s.listChanges.Add(1)
		select {
		case s.toolsChanged <- struct{}{}:
		default:
		}
	case mcp.MethodNotificationProgress:
		var params struct {
			catalog.Progress
			Token string `json:"progressToken"`
		}
		if wire.Decode(wire.Encode(n.Params.AdditionalFields), &params) != nil {
			return
		}
		stored, _ := s.progress.Load(params.Token)
		if report, ok := stored.(func(catalog.Progress)); ok {
			report(params.Progress)
		}
	default:
	}
}

// firstID keeps our IDs clear of those that mcp-go's client counts up from 1.
const firstID = 1_000_000

func (s *Session) nextID() int64 { return firstID + s.lastID.Add(1) }

// request builds a request in the session's revision of the protocol.
func (s *Session) request(id int64, method mcp.MCPMethod, params wire.Object) transport.JSONRPCRequest {
	request := transport.JSONRPCRequest{JSONRPC: mcp.JSONRPC_VERSION, ID: mcp.NewRequestId(id), Method: string(method)}
	if s.modern() {
		params.SetMeta(mcp.MetaKeyProtocolVersion, s.client.ProtocolVersion())
		params.SetMeta(mcp.MetaKeyClientCapabilities, struct{}{})
		params.SetMeta(mcp.MetaKeyClientInfo, clientInfo())
	}
	encoded := wire.Encode(params)
	request.Params = encoded
	if s.modern() {
		request.Header = http.Header{}
		for name, value := range mcp.StandardHeaders(s.client.ProtocolVersion(), method, encoded) {
			request.Header.Set(name, value)
		}
	}
	return request
}

func progressToken(id int64) string { return "overslash-" + strconv.FormatInt(id, 10) }

// Usable reports whether the session takes new calls.
func (s *Session) Usable() bool {
	s.mu.Lock()
	defer s.mu.Unlock()
	return !s.retired && s.lifetime.Err() == nil
}

// Retire lets no more calls start, and ends the session after the last one.
func (s *Session) Retire() {
	s.mu.Lock()
	defer s.mu.Unlock()
	if s.retired = true; s.calls == 0 {
		s.end(errRetired)
	}
}

// beginCall registers a call, unless the session is over. endCall must follow.
func (s *Session) beginCall() bool {
	s.mu.Lock()
	defer s.mu.Unlock()
	if s.retired || s.lifetime.Err() != nil {
		return false
	}
	s.calls++
	return true
}

func (s *Session) endCall() {
	s.mu.Lock()
	defer s.mu.Unlock()
	if s.calls--; s.retired && s.calls == 0 {
		s.end(errRetired)
	}
}
