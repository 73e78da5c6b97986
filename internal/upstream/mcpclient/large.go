package mcpclient

import (
	"bytes"
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"time"

	"github.com/mark3labs/mcp-go/client/transport"

	"overslash/internal/base/spool"
	"overslash/internal/base/wire"
)

// A transport's reader must neither hold a large result in memory nor wait for the memory
// budget, since that would block the messages behind it. So it spools the result to disk and
// leaves it in the request's sendState. The request's own goroutine then loads it, within the
// budget.

// noLongerWanted marks a sendState whose request has ended.
var noLongerWanted = new(spool.Buffer)

func (d *sendState) setSpooled(result *spool.Buffer) {
	if !d.spooled.CompareAndSwap(nil, result) {
		result.Close()
	}
}

// loadSpooled returns the response that was spooled, if one was.
func (d *sendState) loadSpooled(ctx context.Context, deadline time.Time) (response *transport.JSONRPCResponse, spooled bool, err error) {
	result := d.spooled.Swap(noLongerWanted)
	switch {
	case result == nil:
		return nil, false, nil
	case result.Oversized():
		return nil, true, &wire.TooLarge{Limit: maxMessageSize}
	}
	text, err := result.Load(ctx, 1, deadline)
	if err != nil {
		return nil, true, fmt.Errorf("cannot read its answer back from the temporary folder: %w", err)
	}
	message, ok := findMessage(text)
	if !ok || !message.IsResponse() {
		return nil, true, errors.New("its answer broke off, or is not JSON-RPC")
	}
	return responseOf(message), true, nil
}

// responseID returns the ID of the request that a large line answers, if it shows at the start
// or the end of the line.
func responseID(line *spool.Buffer) json.RawMessage {
	head, tail := line.Ends()
	if head = head[max(bytes.IndexByte(head, '{'), 0):]; !line.Oversized() && !wire.StartsResult(head) {
		return nil
	}
	return wire.FindID(head, tail)
}

// spoolingBody is the body of a response that is one JSON message. Once that proves large, it
// spools the rest, and fails mcp-go's read.
type spoolingBody struct {
	io.ReadCloser
	sent    *sendState
	message *spool.Buffer
}

var errSpooled = errors.New("the answer is large, and is read apart")

func (b *spoolingBody) Read(p []byte) (int, error) {
	if b.message.Large() {
		return 0, errSpooled
	}
	n, err := b.ReadCloser.Read(p)
	if _, _ = b.message.Write(p[:n]); !b.message.Large() {
		return n, err
	}
	if _, err := io.Copy(b.message, io.LimitReader(b.ReadCloser, maxMessageSize)); err != nil {
		b.message.Close()
		return 0, err
	}
	b.sent.setSpooled(b.message)
	return 0, errSpooled
}

// spoolingStream is a stream of events in which each large result is spooled, and replaced by
// an empty one.
type spoolingStream struct {
	io.Closer
	lines *wire.Lines
	// waiting returns the sendState of a request in flight, or nil.
	waiting func(id json.RawMessage) *sendState
	next    bytes.Reader
}

func (s *spoolingStream) Read(p []byte) (int, error) {
	if s.next.Len() == 0 {
		line, err := s.nextLine()
		if err != nil {
			return 0, err
		}
		s.next.Reset(append(line, '\n'))
	}
	return s.next.Read(p)
}

func (s *spoolingStream) nextLine() ([]byte, error) {
	line := spool.New(maxMessageSize)
	if err := s.lines.CopyNext(line); err != nil {
		return nil, err
	}
	if head, tail := line.Ends(); bytes.HasPrefix(head, []byte("data:")) && bytes.HasSuffix(bytes.TrimSpace(tail), []byte("}")) {
		id := responseID(line)
		if sent := s.waiting(id); sent != nil {
			sent.setSpooled(line)
			return fmt.Appendf(nil, "data: %s", wire.Encode(wire.Reply(id, json.RawMessage("{}")))), nil
		}
	}
	if line.Oversized() {
		return nil, transport.ErrMessageTooLarge
	}
	return line.Bytes()
}
