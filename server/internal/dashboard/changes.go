package dashboard

import (
	"context"
	"net/http"
	"time"

	"overslash/approvals"
	"overslash/internal/base/wire"
)

const pingEvery = 25 * time.Second

// changes is an event stream that says only that something the caller can see has
// changed. The script then fetches its page again, so there is one way to render.
func (v *visit) changes() error {
	if err := v.authenticate(); err != nil || v.r.Method == http.MethodHead {
		return err
	}
	tail, err := v.gate.Tail(v.ctx(), v.caller, approvals.FromNow)
	if err != nil {
		return err
	}
	defer tail.Close()
	sendChanges(v.ctx(), tail, wire.NewEventWriter(v.w))
	return nil
}

// sendChanges runs until the browser leaves or is signed out, or the gate stops.
func sendChanges(ctx context.Context, tail *approvals.Tail, stream *wire.EventWriter) {
	changed := func() error { return stream.Send("changed", []byte("{}")) }
	// The first covers whatever happened between the page and this stream.
	for err := changed(); err == nil; {
		waiting, stop := context.WithTimeout(ctx, pingEvery)
		events, failure := tail.Next(waiting)
		idle := failure != nil && waiting.Err() != nil && ctx.Err() == nil
		stop()
		switch {
		case idle:
			err = stream.Ping()
		case len(events) > 0:
			err = changed()
		default:
			return
		}
	}
}
