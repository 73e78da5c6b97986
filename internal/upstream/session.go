package upstream

import (
	"context"
	"errors"
	"fmt"
	"strconv"
	"sync"
	"sync/atomic"
	"time"

	"github.com/mark3labs/mcp-go/client"
	"github.com/mark3labs/mcp-go/client/transport"
	"github.com/mark3labs/mcp-go/mcp"
	"github.com/rs/zerolog"

	"overslash/approvals"
	"overslash/internal/base/version"
	"overslash/internal/base/wire"
	"overslash/internal/upstream/spec"
)

// maxMessageSize bounds the memory that one answer of an upstream can take.
const maxMessageSize = 64 << 20

var errRetired = errors.New("the connection was given up")

// session is one connection to an upstream.
//
// mcp-go's client makes the handshake. Everything after that goes straight to
// the transport, since the client's typed requests round big numbers, drop
// unknown fields, and can send a call again.
type session struct {
	spec      spec.Service
	log       zerolog.Logger
	transport transport.Interface
	client    *client.Client
	// stateful is set if the handshake gave us a session ID.
	stateful bool
	// life ends, with the cause, when the connection does.
	life context.Context
	end  context.CancelCauseFunc

	lastID atomic.Int64
	// notices counts the upstream's announcements of a change, and toolsChanged signals them.
	notices      atomic.Int64
	toolsChanged chan struct{}
	// progress maps a call's token to its func(approvals.Progress).
	progress sync.Map

	mu      sync.Mutex
	calls   int
	retired bool
}

// dialer makes the transport for a session. It may end the session at any time.
type dialer func(*session) (transport.Interface, error)

// open connects to a service and lists its tools.
func open(ctx context.Context, svc spec.Service, log zerolog.Logger) (*session, listing, error) {
	if svc.Problem != nil {
		return nil, listing{}, svc.Problem
	}
	var first error
	for _, dial := range dialers(svc) {
		s := &session{spec: svc, log: log, toolsChanged: make(chan struct{}, 1)}
		s.life, s.end = context.WithCancelCause(ctx)
		timeout := time.AfterFunc(startTimeout, func() { s.end(fmt.Errorf("no answer within %s", startTimeout)) })
		tools, err := s.begin(dial)
		if timeout.Stop(); err == nil {
			return s, tools, nil
		}
		if s.end(err); first == nil {
			first = context.Cause(s.life)
		}
		if s.transport != nil {
			_ = s.transport.Close() // the failure to connect is the one to tell
		}
	}
	return nil, listing{}, first
}

func (s *session) begin(dial dialer) (_ listing, err error) {
	if s.transport, err = dial(s); err != nil {
		return listing{}, err
	}
	// The handshake of the earlier revisions goes first. Nearly every server
	// answers it at once, while server/discover stalls some and crashes others.
	err = s.handshake(client.WithProtocolVersion(mcp.LATEST_LEGACY_PROTOCOL_VERSION))
	if err != nil && s.life.Err() == nil && s.handshake(client.WithDiscoverTimeout(listTimeout)) == nil {
		err = nil
	}
	if err != nil {
		return listing{}, err
	}
	s.stateful = s.transport.GetSessionId() != ""
	return s.listTools()
}

func (s *session) handshake(option client.ClientOption) error {
	s.client = client.NewClient(s.transport, option)
	s.client.OnNotification(s.notified)
	if err := s.client.Start(s.life); err != nil {
		return err
	}
	var hello mcp.InitializeRequest
	hello.Params.ClientInfo = identity()
	_, err := s.client.Initialize(s.life, hello)
	return err
}

func identity() mcp.Implementation {
	return mcp.Implementation{Name: "overslash", Version: version.String()}
}

func (s *session) modern() bool { return mcp.IsModernProtocol(s.client.ProtocolVersion()) }

// run calls changed after each notice until the session ends, and then closes
// the transport and returns the cause.
func (s *session) run(changed func(context.Context)) error {
	var listening sync.WaitGroup
	if tools := s.client.GetServerCapabilities().Tools; s.modern() && tools != nil && tools.ListChanged {
		listening.Go(s.listen)
	}
	for s.life.Err() == nil {
		select {
		case <-s.life.Done():
		case <-s.toolsChanged:
			changed(s.life)
		}
	}
	_ = s.transport.Close() // nothing is left to do with it
	listening.Wait()
	return context.Cause(s.life)
}

// listen keeps a subscription to changes open, as the modern revision requires.
func (s *session) listen() {
	for {
		_ = s.client.Listen(s.life, mcp.SubscriptionFilter{ToolsListChanged: true}) // calls report a broken upstream
		select {
		case <-s.life.Done():
			return
		case <-time.After(listTimeout):
		}
	}
}

// notified runs on the transport's reader, and so must not wait for anything.
func (s *session) notified(n mcp.JSONRPCNotification) {
	switch mcp.MCPMethod(n.Method) {
	case mcp.MethodNotificationToolsListChanged, mcp.MethodNotificationSubscriptionsAcknowledged:
		s.notices.Add(1)
		select {
		case s.toolsChanged <- struct{}{}:
		default:
		}
	case mcp.MethodNotificationProgress:
		var params struct {
			approvals.Progress
			Token string `json:"progressToken"`
		}
		if wire.Decode(wire.Encode(n.Params.AdditionalFields), &params) != nil {
			return
		}
		if stored, ok := s.progress.Load(params.Token); ok {
			if report, ok := stored.(func(approvals.Progress)); ok {
				report(params.Progress)
			}
		}
	default:
	}
}

// firstID keeps our IDs clear of those that mcp-go's client counts up from 1.
const firstID = 1_000_000

func (s *session) nextID() int64 { return firstID + s.lastID.Add(1) }

// request builds a request in the session's revision of the protocol.
func (s *session) request(id int64, method mcp.MCPMethod, params wire.Object) transport.JSONRPCRequest {
	request := transport.JSONRPCRequest{JSONRPC: mcp.JSONRPC_VERSION, ID: mcp.NewRequestId(id), Method: string(method)}
	if s.modern() {
		params.SetMeta(mcp.MetaKeyProtocolVersion, s.client.ProtocolVersion())
		params.SetMeta(mcp.MetaKeyClientCapabilities, struct{}{})
		params.SetMeta(mcp.MetaKeyClientInfo, identity())
	}
	encoded := wire.Encode(params)
	request.Params = encoded
	if s.modern() {
		request.Header = headerOf(mcp.StandardHeaders(s.client.ProtocolVersion(), method, encoded))
	}
	return request
}

func progressToken(id int64) string { return "overslash-" + strconv.FormatInt(id, 10) }

func (s *session) usable() bool {
	s.mu.Lock()
	defer s.mu.Unlock()
	return !s.retired && s.life.Err() == nil
}

// retire lets no more calls start, and ends the session after the last one.
func (s *session) retire() {
	s.mu.Lock()
	defer s.mu.Unlock()
	if s.retired = true; s.calls == 0 {
		s.end(errRetired)
	}
}

// enter counts a call in, unless the session is over. leave counts it out.
func (s *session) enter() bool {
	s.mu.Lock()
	defer s.mu.Unlock()
	if s.retired || s.life.Err() != nil {
		return false
	}
	s.calls++
	return true
}

func (s *session) leave() {
	s.mu.Lock()
	defer s.mu.Unlock()
	if s.calls--; s.retired && s.calls == 0 {
		s.end(errRetired)
	}
}
