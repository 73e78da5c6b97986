package mcpclient

import (
	"bytes"
	"context"
	"encoding/json"
	"fmt"
	"sync"
	"time"

	"github.com/go-json-experiment/json/jsontext"
	"github.com/mark3labs/mcp-go/client/transport"
	"github.com/mark3labs/mcp-go/mcp"

	"overslash/internal/base/spool"
	"overslash/internal/base/wire"
)

// stdioTransport is an mcp-go transport to a child process. Unlike the library's own, it
// notices the child's death, honours contexts while writing, bounds its memory,
// survives junk on stdout, and knows whether a request was sent.
type stdioTransport struct {
	session *Session
	child   *process
	// writing is a lock that can be waited for with a context.
	writing chan struct{}
	// partialWrite, which writing guards, is set once half a message has been written.
	partialWrite bool
	read         chan struct{}

	mu       sync.Mutex
	waiting  map[string]waiter
	notified func(mcp.JSONRPCNotification)
}

// waiter is a request under way. sent is nil for those of mcp-go's own client.
type waiter struct {
	replied chan<- reply
	sent    *sendState
}

type reply struct {
	message wire.Message
	err     error
}

func dialProcess(s *Session) (transport.Interface, error) {
	child, err := startProcess(s.spec, s.log)
	if err != nil {
		return nil, err
	}
	p := &stdioTransport{session: s, child: child, writing: make(chan struct{}, 1), read: make(chan struct{}), waiting: map[string]waiter{}}
	go p.readAll()
	return p, nil
}

func (p *stdioTransport) Start(context.Context) error { return nil }
func (p *stdioTransport) GetSessionId() string        { return "" } //nolint:revive // mcp-go's spelling

func (p *stdioTransport) Close() error {
	p.child.stop()
	<-p.read
	return nil
}

func (p *stdioTransport) SetNotificationHandler(handler func(mcp.JSONRPCNotification)) {
	p.mu.Lock()
	defer p.mu.Unlock()
	p.notified = handler
}

func (p *stdioTransport) SendNotification(ctx context.Context, n mcp.JSONRPCNotification) error {
	line, err := json.Marshal(n)
	if err != nil {
		return err
	}
	return p.write(ctx, line)
}

func (p *stdioTransport) SendRequest(ctx context.Context, request transport.JSONRPCRequest) (*transport.JSONRPCResponse, error) {
	id, replied := wire.Encode(request.ID), make(chan reply, 1)
	sent, _ := sendStateOf(ctx)
	p.mu.Lock()
	p.waiting[string(id)] = waiter{replied, sent}
	p.mu.Unlock()
	defer p.take(id)

	if err := p.write(ctx, wire.Encode(wire.Request(id, mcp.MCPMethod(request.Method), request.Params))); err != nil {
		return nil, err
	}
	var r reply
	select {
	case r = <-replied:
	case <-ctx.Done():
		select {
		case r = <-replied: // it answered, and then exited
		default:
			return nil, context.Cause(ctx)
		}
	}
	response := responseOf(r.message)
	response.ID = request.ID
	return response, r.err
}

func responseOf(m wire.Message) *transport.JSONRPCResponse {
	response := &transport.JSONRPCResponse{JSONRPC: mcp.JSONRPC_VERSION, Result: m.Result}
	if e := m.Error; e != nil {
		response.Error = &mcp.JSONRPCErrorDetails{Code: e.Code, Message: e.Message}
		if e.Data != nil {
			response.Error.Data = e.Data
		}
	}
	return response
}

func (p *stdioTransport) take(id json.RawMessage) (waiter, bool) {
	p.mu.Lock()
	defer p.mu.Unlock()
	w, ok := p.waiting[string(id)]
	delete(p.waiting, string(id))
	return w, ok
}

func (p *stdioTransport) write(ctx context.Context, line []byte) error {
	select {
	case p.writing <- struct{}{}:
		defer func() { <-p.writing }()
	case <-ctx.Done():
	}
	if ctx.Err() != nil {
		return context.Cause(ctx)
	}
	if p.partialWrite {
		return errRetired
	}

	stdin, interrupted := p.child.stdin, make(chan struct{})
	stop := context.AfterFunc(ctx, func() {
		_ = stdin.SetWriteDeadline(time.Now()) // fails only once the pipe is closed
		close(interrupted)
	})
	n, err := stdin.Write(append(line, '\n'))
	if !stop() {
		<-interrupted
		_ = stdin.SetWriteDeadline(time.Time{})
	}
	if sent, ok := sendStateOf(ctx); ok {
		sent.writeStarted.Store(n > 0)
		sent.writeDone.Store(err == nil)
	}
	switch {
	case err == nil:
	case ctx.Err() == nil:
		p.session.end(p.child.exitCause())
		return context.Cause(p.session.lifetime)
	case n > 0:
		// Half a message would spoil every later one, but calls that the child
		// already has, perhaps other callers', may still be answered.
		p.partialWrite = true
		p.session.Retire()
	}
	return err
}

func (p *stdioTransport) readAll() {
	defer close(p.read)
	lines := wire.NewLines(p.child.stdout, maxMessageSize)
	for {
		line := spool.New(maxMessageSize)
		if lines.CopyNext(line) != nil {
			p.session.end(p.child.exitCause())
			return
		}
		if !line.Large() || !p.spoolLarge(line) {
			p.receiveLine(line)
		}
	}
}

// spoolLarge reports whether it has disposed of a large line without loading it.
func (p *stdioTransport) spoolLarge(line *spool.Buffer) bool {
	id := responseID(line)
	p.mu.Lock()
	defer p.mu.Unlock()
	w, awaited := p.waiting[string(id)]
	switch {
	case awaited && line.Oversized():
		w.replied <- reply{err: &wire.TooLarge{Limit: maxMessageSize, ID: id}}
	case awaited && w.sent != nil:
		w.sent.setSpooled(line)
		w.replied <- reply{}
	default:
		return line.Oversized()
	}
	delete(p.waiting, string(id))
	return true
}

func (p *stdioTransport) receiveLine(buffered *spool.Buffer) {
	line, err := buffered.Bytes()
	if message, ok := findMessage(line); ok {
		p.receive(message)
	} else if err != nil || len(bytes.TrimSpace(line)) > 0 {
		p.session.log.Debug().Err(err).Msgf("skipped a line that is not JSON-RPC: %s", p.session.spec.Sanitize(string(line)))
	}
}

// findMessage finds the message in a line. Servers print banners and progress dots
// with no newline, and the next message then starts in the middle of the line.
func findMessage(line []byte) (wire.Message, bool) {
	const maxStrayBraces = 8 // each may cost a pass over the whole line
	for stray := 0; stray < maxStrayBraces; {
		start := bytes.IndexByte(line, '{')
		if start < 0 {
			break
		}
		if message, err := wire.DecodeMessage(line[start:]); err == nil && message.JSONRPC == mcp.JSONRPC_VERSION {
			return message, true
		}
		if junk, err := jsontext.NewDecoder(bytes.NewBuffer(line[start:])).ReadValue(); err == nil {
			line = line[start+len(junk):]
		} else {
			line, stray = line[start+1:], stray+1
		}
	}
	return wire.Message{}, false
}

func (p *stdioTransport) receive(message wire.Message) {
	switch {
	case message.IsResponse():
		if w, ok := p.take(message.ID); ok {
			w.replied <- reply{message: message}
		}
	case message.IsRequest():
		answer := wire.Reply(message.ID, json.RawMessage("{}"))
		if message.Method != mcp.MethodPing {
			answer = wire.Refuse(message.ID, mcp.METHOD_NOT_FOUND, fmt.Errorf("the gateway does not offer %s", message.Method))
		}
		go p.write(p.session.lifetime, wire.Encode(answer)) //nolint:errcheck // a failed write ends the session
	default:
		var n mcp.JSONRPCNotification
		p.mu.Lock()
		notified := p.notified
		p.mu.Unlock()
		if json.Unmarshal(wire.Encode(message), &n) == nil && notified != nil {
			notified(n)
		}
	}
}
