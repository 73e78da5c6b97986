package bridge

import (
	"context"
	"net/http"
	"sync"
	"time"

	"github.com/mark3labs/mcp-go/mcp"

	"overslash/approvals"
	"overslash/internal/base/wire"
	"overslash/internal/client"
	"overslash/internal/client/routes"
)

const relistenDelay = 2 * time.Second

// session is the gateway's session for a client of an earlier revision.
type session struct {
	mu           sync.Mutex
	id, revision string
	// hello is the client's initialize, kept for when the gateway has restarted.
	hello     wire.Message
	listening sync.Once
}

func (s *session) header() http.Header {
	s.mu.Lock()
	defer s.mu.Unlock()
	header := http.Header{}
	if s.id != "" {
		header.Set(mcp.HeaderSessionID, s.id)
		header.Set(mcp.HeaderProtocolVersion, s.revision)
	}
	return header
}

// post sends a message with the headers that its revision needs.
func (b *bridge) post(ctx context.Context, m wire.Message, line []byte) (*http.Response, error) {
	meta := wire.ObjectOf(wire.ObjectOf(m.Params)["_meta"])
	if revision := meta.Text(mcp.MetaKeyProtocolVersion); mcp.IsModernProtocol(revision) {
		header := http.Header{mcp.HeaderProtocolVersion: {revision}}
		for name, value := range mcp.StandardHeaders(revision, m.Method, m.Params) {
			header.Set(name, value)
		}
		return b.do(ctx, http.MethodPost, header, line)
	}
	return b.inSession(ctx, http.MethodPost, line)
}

// inSession sends a request, and once more in a new session if the gateway has
// forgotten ours. The gateway says so before it acts on anything, with a
// header that a proxy's own 404 would not have.
func (b *bridge) inSession(ctx context.Context, method string, body []byte) (*http.Response, error) {
	header := b.session.header()
	lost := header.Get(mcp.HeaderSessionID)
	response, err := b.do(ctx, method, header, body)
	if err != nil || lost == "" || response.StatusCode != http.StatusNotFound || response.Header.Get(wire.HeaderSessionUnknown) == "" {
		return response, err
	}
	_ = response.Body.Close() // nothing in it is needed
	if err := b.rejoin(ctx, lost); err != nil {
		return nil, err
	}
	return b.do(ctx, method, b.session.header(), body)
}

func (b *bridge) join(hello wire.Message, id, revision string) {
	s := &b.session
	s.mu.Lock()
	defer s.mu.Unlock()
	s.id, s.revision, s.hello = id, revision, hello
	s.listening.Do(func() { go b.listen() })
}

// rejoin replaces a session that is lost, unless that has been done already.
func (b *bridge) rejoin(ctx context.Context, lost string) error {
	s := &b.session
	s.mu.Lock()
	defer s.mu.Unlock()
	if s.id != lost {
		return nil
	}
	header := http.Header{}
	for _, m := range []wire.Message{s.hello, wire.Request(nil, mcp.MethodNotificationInitialized, nil)} {
		response, err := b.do(ctx, http.MethodPost, header.Clone(), wire.Encode(m))
		if err != nil {
			return err
		}
		_ = response.Body.Close() // the client has had its answer to these
		if id := response.Header.Get(mcp.HeaderSessionID); id != "" {
			s.id = id
			header.Set(mcp.HeaderSessionID, id)
		}
	}
	b.emit(wire.Encode(wire.Request(nil, mcp.MethodNotificationToolsListChanged, nil)))
	return nil
}

// listen passes on the gateway's notices for as long as the bridge runs.
func (b *bridge) listen() {
	for {
		if response, err := b.inSession(b.life, http.MethodGet, nil); err == nil {
			if response.StatusCode == http.StatusOK {
				for message := range wire.Events(response.Body, maxResponse) {
					b.emit(message)
				}
			}
			_ = response.Body.Close() // it has been read to its end
		}
		select {
		case <-b.life.Done():
			return
		case <-time.After(relistenDelay):
		}
	}
}

// leave tells the gateway that the agent's run is over, and its MCP session. That is a
// courtesy: nothing waits for the one, and the gateway drops the other by itself.
func (b *bridge) leave(gateway *client.Client) {
	ctx, cancel := context.WithTimeout(context.Background(), parting)
	defer cancel()
	_, _ = client.Call(ctx, gateway, routes.Report, routes.Body(approvals.Report{Origin: approvals.Origin{RunID: b.run}, Ended: true}))
	if header := b.session.header(); len(header) > 0 {
		if response, err := b.do(ctx, http.MethodDelete, header, nil); err == nil {
			_ = response.Body.Close()
		}
	}
}
