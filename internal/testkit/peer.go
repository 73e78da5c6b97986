package testkit

import (
	"bufio"
	"context"
	"encoding/json"
	"fmt"
	"io"
	"slices"
	"strconv"
	"strings"
	"testing"

	"github.com/mark3labs/mcp-go/mcp"

	"overslash/approvals"
	"overslash/internal/base/wire"
)

// The revisions of MCP that tests speak.
const (
	Legacy = "2025-11-25"
	Modern = "2026-07-28"
)

// StdioServer serves one client until its input ends.
type StdioServer func(ctx context.Context, in io.Reader, out io.Writer) error

// Pipes runs the server until the test ends, and returns the client's two ends.
func (serve StdioServer) Pipes(tb testing.TB) (io.ReadCloser, io.WriteCloser) {
	tb.Helper()
	in, toServer := io.Pipe()
	fromServer, out := io.Pipe()
	ended := make(chan error, 1)
	go func() {
		ended <- serve(tb.Context(), in, out)
		_, _ = in.Close(), out.Close()
	}()
	tb.Cleanup(func() {
		_, _ = toServer.Close(), fromServer.Close()
		Check(tb, Receive(tb, ended))
	})
	return fromServer, toServer
}

// Peer is a client that writes and reads raw JSON-RPC. It is for one goroutine.
type Peer struct {
	// Lines has each line that the server writes, and closes when it ends.
	Lines <-chan []byte
	// Input is the server's standard input.
	Input io.WriteCloser

	// meta is what a modern client puts in each request's _meta.
	meta    wire.Object
	lastID  int
	skipped []wire.Message
	tb      testing.TB
}

// NewPeer connects to a server, and sends nothing.
func NewPeer(tb testing.TB, serve StdioServer) *Peer {
	tb.Helper()
	from, to := serve.Pipes(tb)
	lines := make(chan []byte, 1000)
	go func() {
		defer close(lines)
		for r := bufio.NewReader(from); ; {
			line, err := r.ReadBytes('\n')
			if err != nil {
				return
			}
			lines <- line
		}
	}()
	return &Peer{Lines: lines, Input: to, tb: tb}
}

// Speak declares a revision and the client's capabilities, given as JSON.
func (p *Peer) Speak(revision, capabilities string) *Peer {
	p.tb.Helper()
	if revision == Modern {
		p.meta = wire.Object{mcp.MetaKeyProtocolVersion: wire.Encode(revision), mcp.MetaKeyClientCapabilities: json.RawMessage(capabilities)}
		return p
	}
	hello := fmt.Sprintf(`{"protocolVersion":%q,"capabilities":%s,"clientInfo":{"name":"peer","version":"1"}}`, revision, capabilities)
	p.Result(p.Start(mcp.MethodInitialize, hello))
	p.Send(wire.Request(nil, mcp.MethodNotificationInitialized, nil))
	return p
}

// Write sends one line as it is.
func (p *Peer) Write(line string) {
	p.tb.Helper()
	Must(io.WriteString(p.Input, line+"\n"))(p.tb)
}

// Send sends one message.
func (p *Peer) Send(m wire.Message) {
	p.tb.Helper()
	p.Write(string(wire.Encode(m)))
}

// Start sends a request, and returns its ID.
func (p *Peer) Start(method mcp.MCPMethod, params string) json.RawMessage {
	p.tb.Helper()
	var members wire.Object
	Check(p.tb, wire.Decode([]byte(params), &members))
	for name, value := range p.meta {
		members.SetMeta(name, value)
	}
	p.lastID++
	id := json.RawMessage(strconv.Itoa(p.lastID))
	p.Send(wire.Request(id, method, members))
	return id
}

// StartCall sends a tools/call. Each of more is a further member of its params.
func (p *Peer) StartCall(tool, arguments string, more ...string) json.RawMessage {
	p.tb.Helper()
	members := append([]string{fmt.Sprintf(`"name":%q,"arguments":%s`, tool, arguments)}, more...)
	return p.Start(mcp.MethodToolsCall, "{"+strings.Join(members, ",")+"}")
}

// Call is StartCall and then Result.
func (p *Peer) Call(tool, arguments string, more ...string) ToolResult {
	p.tb.Helper()
	return p.Result(p.StartCall(tool, arguments, more...))
}

// Response waits for the response to a request.
func (p *Peer) Response(id json.RawMessage) wire.Message {
	p.tb.Helper()
	return p.await(func(m wire.Message) bool { return m.IsResponse() && string(m.ID) == string(id) })
}

// Hear waits for a request or notification from the server.
func (p *Peer) Hear(method mcp.MCPMethod) wire.Message {
	p.tb.Helper()
	return p.await(func(m wire.Message) bool { return m.Method == method })
}

// Unheard returns the messages that were passed over while waiting for others.
func (p *Peer) Unheard() []wire.Message { return p.skipped }

func (p *Peer) await(wanted func(wire.Message) bool) wire.Message {
	p.tb.Helper()
	for {
		if i := slices.IndexFunc(p.skipped, wanted); i >= 0 {
			m := p.skipped[i]
			p.skipped = slices.Delete(p.skipped, i, i+1)
			return m
		}
		var m wire.Message
		if line := Receive(p.tb, p.Lines); wire.Decode(line, &m) != nil || m.JSONRPC != "2.0" {
			p.tb.Fatalf("the server ended, or wrote what is not JSON-RPC: %q", line)
		}
		p.skipped = append(p.skipped, m)
	}
}

// ToolResult is the result of a request, with the members of a tool's.
type ToolResult struct {
	Raw        json.RawMessage  `json:"-"`
	Content    []wire.TextBlock `json:"content"`
	Structured json.RawMessage  `json:"structuredContent"`
	IsError    bool             `json:"isError"`
	Meta       struct {
		Verdict approvals.Verdict `json:"overslash"`
	} `json:"_meta"`
	ResultType   string `json:"resultType"`
	RequestState string `json:"requestState"`
}

// Result waits for a request to succeed.
func (p *Peer) Result(id json.RawMessage) ToolResult {
	p.tb.Helper()
	response := p.Response(id)
	if response.Error != nil {
		p.tb.Fatalf("request %s failed: %s", id, response.Error.Message)
	}
	result := ToolResult{Raw: response.Result}
	Check(p.tb, wire.Decode(response.Result, &result))
	return result
}

// Want returns the verdict, and fails the test unless it has this status.
func (r ToolResult) Want(tb testing.TB, status approvals.Status) approvals.Verdict {
	tb.Helper()
	if r.Meta.Verdict.Status != status {
		tb.Fatalf("the status is not %s in %s", status, r.Raw)
	}
	return r.Meta.Verdict
}

// WantParts fails the test unless text holds each of the parts.
func WantParts[T ~string | ~[]byte](tb testing.TB, text T, parts ...string) {
	tb.Helper()
	for _, part := range parts {
		if !strings.Contains(string(text), part) {
			tb.Errorf("%q is missing from %.3000s", part, text)
		}
	}
}
