package wire

import (
	"bytes"
	"fmt"
	"io"
	"iter"
	"net/http"
	"time"
)

// writeTimeout is how long a client may leave one event unread.
const writeTimeout = 30 * time.Second

// EventWriter sends server-sent events.
type EventWriter struct {
	w       http.ResponseWriter
	control *http.ResponseController
}

// NewEventWriter starts an event stream on w.
func NewEventWriter(w http.ResponseWriter) *EventWriter {
	w.Header().Set("Content-Type", "text/event-stream")
	w.Header().Set("Cache-Control", "no-store")
	w.Header().Set("X-Accel-Buffering", "no")
	w.WriteHeader(http.StatusOK)
	return &EventWriter{w, http.NewResponseController(w)}
}

// Send writes one event. data must be a single line.
func (e *EventWriter) Send(event string, data []byte) error {
	return e.write(fmt.Appendf(nil, "event: %s\ndata: ", event), data, []byte("\n\n"))
}

// SendNumbered is Send, for an event that a client can resume after.
func (e *EventWriter) SendNumbered(id int64, event string, data []byte) error {
	return e.write(fmt.Appendf(nil, "id: %d\nevent: %s\ndata: ", id, event), data, []byte("\n\n"))
}

// Mark tells the client where to resume, and is no event.
func (e *EventWriter) Mark(id int64) error { return e.write(fmt.Appendf(nil, "id: %d\n\n", id)) }

// Ping writes a comment, which keeps proxies from closing an idle stream.
func (e *EventWriter) Ping() error { return e.write([]byte(": ping\n\n")) }

func (e *EventWriter) write(parts ...[]byte) error {
	_ = e.control.SetWriteDeadline(time.Now().Add(writeTimeout)) // not every writer has deadlines
	defer e.control.SetWriteDeadline(time.Time{})                //nolint:errcheck // as above
	for _, part := range parts {
		if _, err := e.w.Write(part); err != nil {
			return err
		}
	}
	return e.control.Flush()
}

// Events yields the data of each event in a stream, until it ends or breaks.
func Events(r io.Reader, limit int) iter.Seq[[]byte] {
	return func(yield func([]byte) bool) {
		lines := NewLines(r, limit)
		var data [][]byte
		for {
			line, err := lines.Next()
			if err != nil {
				return
			}
			if field, ok := bytes.CutPrefix(line, []byte("data:")); ok {
				data = append(data, bytes.TrimPrefix(field, []byte(" ")))
			} else if len(line) == 0 && len(data) > 0 {
				if !yield(bytes.Join(data, []byte("\n"))) {
					return
				}
				data = nil
			}
		}
	}
}
