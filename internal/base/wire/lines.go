// Package wire frames JSON-RPC messages: as lines, and as server-sent events.
package wire

import (
	"bufio"
	"bytes"
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"regexp"

	"github.com/go-json-experiment/json/jsontext"

	"overslash/internal/base/strictjson"
)

// endSize is how much of each end of an oversized message is kept.
const endSize = 4 << 10

// TooLarge is the error for a message that was skipped because of its size.
type TooLarge struct {
	Limit int
	// ID is the message's JSON-RPC ID, if it could be found.
	ID json.RawMessage
}

func (e *TooLarge) Error() string {
	return fmt.Sprintf("the message is larger than %d MiB", e.Limit>>20)
}

// Lines reads one message per line, in bounded memory.
type Lines struct {
	r     *bufio.Reader
	limit int
}

// NewLines reads lines of up to limit bytes from r.
func NewLines(r io.Reader, limit int) *Lines { return &Lines{bufio.NewReaderSize(r, 64<<10), limit} }

// Next returns the next line, without its end. After a *TooLarge, it can be
// called again.
func (l *Lines) Next() ([]byte, error) {
	var line, tail []byte
	size := 0
	err := l.eachChunk(func(chunk []byte) {
		if size += len(chunk); size <= l.limit || line == nil {
			line = append(line, chunk...)
		}
		if size > l.limit {
			tail = append(tail[max(len(tail)-endSize, 0):], chunk...)
		}
	})
	if size > l.limit {
		return nil, &TooLarge{Limit: l.limit, ID: FindID(line, tail)}
	}
	return line, err
}

// CopyNext writes the next line to w, without its end, however long it is. w must not fail.
func (l *Lines) CopyNext(w io.Writer) error {
	return l.eachChunk(func(chunk []byte) { _, _ = w.Write(chunk) })
}

// eachChunk passes on the next line in parts. It fails only if there is no line.
func (l *Lines) eachChunk(take func([]byte)) error {
	for begun := false; ; begun = true {
		chunk, err := l.r.ReadSlice('\n')
		switch {
		case errors.Is(err, bufio.ErrBufferFull):
			if bytes.HasSuffix(chunk, []byte("\r")) && l.r.UnreadByte() == nil {
				chunk = chunk[:len(chunk)-1] // it may be half of the line's end
			}
			take(chunk)
		case err != nil && !begun && len(chunk) == 0:
			return err
		default:
			take(bytes.TrimSuffix(bytes.TrimSuffix(chunk, []byte("\n")), []byte("\r")))
			return nil
		}
	}
}

// StartsResult reports whether head, the start of a message, reaches a member called result.
func StartsResult(head []byte) bool {
	for name := range strictjson.NewReader(head).Members() {
		if string(name) == "result" {
			return true
		}
	}
	return false
}

var trailingID = regexp.MustCompile(`[{,]\s*"id"\s*:\s*("[^"\\]*"|-?\d+)\s*(,\s*"jsonrpc"\s*:\s*"2\.0"\s*)?\}\s*$`)

// FindID looks for the ID of a message that cannot be parsed whole, given its
// two ends. SDKs write the ID either before the payload or last.
func FindID(head, tail []byte) json.RawMessage {
	dec := jsontext.NewDecoder(bytes.NewBuffer(head[:min(len(head), endSize)]))
	if open, err := dec.ReadToken(); err != nil || open.Kind() != '{' {
		return nil
	}
	for {
		name, err := dec.ReadToken()
		if err != nil {
			break
		}
		isID := name.String() == "id"
		value, err := dec.ReadValue()
		if err != nil {
			break
		}
		if isID && (value.Kind() == '"' || value.Kind() == '0') {
			return json.RawMessage(value.Clone())
		}
	}
	if m := trailingID.FindSubmatch(tail[max(len(tail)-endSize, 0):]); m != nil && json.Valid(m[1]) {
		return m[1]
	}
	return nil
}

// EachLine calls handle with each line of r that is not blank, or with the error
// for one that is too large. It returns nil when r ends or ctx does; in that
// case a read may be left waiting, since not every reader can be interrupted.
func EachLine(ctx context.Context, r io.Reader, limit int, handle func([]byte, *TooLarge)) error {
	type read struct {
		line []byte
		err  error
	}
	reads := make(chan read)
	go func() {
		for lines := NewLines(r, limit); ; {
			line, err := lines.Next()
			select {
			case reads <- read{line, err}:
			case <-ctx.Done():
				return
			}
			if _, skipped := errors.AsType[*TooLarge](err); err != nil && !skipped {
				return
			}
		}
	}()
	for {
		select {
		case <-ctx.Done():
			return nil
		case got := <-reads:
			switch tooLarge, skipped := errors.AsType[*TooLarge](got.err); {
			case errors.Is(got.err, io.EOF):
				return nil
			case got.err != nil && !skipped:
				return got.err
			case skipped || len(bytes.TrimSpace(got.line)) > 0:
				handle(got.line, tooLarge)
			}
		}
	}
}
