package upstream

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

// Whatever reads an upstream never holds a large result in memory, and never waits for
// room. It parks the result with the request's delivery, and the request's own goroutine
// loads it within the budget. So the messages behind it go on meanwhile.

// collected marks a delivery whose request has ended.
var collected = new(spool.Buffer)

func (d *delivery) park(result *spool.Buffer) {
	if !d.parked.CompareAndSwap(nil, result) {
		result.Close()
	}
}

// collect returns the response that was parked, if one was.
func (d *delivery) collect(ctx context.Context, deadline time.Time) (response *transport.JSONRPCResponse, parked bool, err error) {
	result := d.parked.Swap(collected)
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
	message, ok := salvage(text)
	if !ok || !message.IsResponse() {
		return nil, true, errors.New("its answer broke off, or is not JSON-RPC")
	}
	return responseOf(message), true, nil
}

// answeredBy returns the ID of the request that a large line answers, if its ends tell.
func answeredBy(line *spool.Buffer) json.RawMessage {
	head, tail := line.Ends()
	if head = head[max(bytes.IndexByte(head, '{'), 0):]; !line.Oversized() && !wire.StartsResult(head) {
		return nil
	}
	return wire.FindID(head, tail)
}

// parkingBody is the body of a response that is one JSON message. Once that proves large,
// it takes the rest for the delivery, and fails the library's read.
type parkingBody struct {
	io.ReadCloser
	sent    *delivery
	message *spool.Buffer
}

var errParked = errors.New("the answer is large, and is read apart")

func (b *parkingBody) Read(p []byte) (int, error) {
	if b.message.Large() {
		return 0, errParked
	}
	n, err := b.ReadCloser.Read(p)
	if _, _ = b.message.Write(p[:n]); !b.message.Large() {
		return n, err
	}
	if _, err := io.Copy(b.message, io.LimitReader(b.ReadCloser, maxMessageSize)); err != nil {
		b.message.Close()
		return 0, err
	}
	b.sent.park(b.message)
	return 0, errParked
}

// parkingStream is a stream of events in which each large result gives way to an empty one.
type parkingStream struct {
	io.Closer
	lines *wire.Lines
	// waiting returns the delivery of a request that is under way, or nil.
	waiting func(id json.RawMessage) *delivery
	next    bytes.Reader
}

func (s *parkingStream) Read(p []byte) (int, error) {
	if s.next.Len() == 0 {
		line, err := s.nextLine()
		if err != nil {
			return 0, err
		}
		s.next.Reset(append(line, '\n'))
	}
	return s.next.Read(p)
}

func (s *parkingStream) nextLine() ([]byte, error) {
	line := spool.New(maxMessageSize)
	if err := s.lines.CopyNext(line); err != nil {
		return nil, err
	}
	if head, tail := line.Ends(); bytes.HasPrefix(head, []byte("data:")) && bytes.HasSuffix(bytes.TrimSpace(tail), []byte("}")) {
		id := answeredBy(line)
		if sent := s.waiting(id); sent != nil {
			sent.park(line)
			return fmt.Appendf(nil, "data: %s", wire.Encode(wire.Reply(id, json.RawMessage("{}")))), nil
		}
	}
	if line.Oversized() {
		return nil, transport.ErrMessageTooLarge
	}
	return line.Bytes()
}
