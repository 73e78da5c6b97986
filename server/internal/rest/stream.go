package rest

import (
	"cmp"
	"context"
	"errors"
	"net/http"
	"reflect"
	"strconv"
	"time"

	"github.com/danielgtaylor/huma/v2"

	"overslash/approvals"
	"overslash/internal/base/fault"
	"overslash/internal/base/wire"
	"overslash/internal/client/routes"
)

const keepAlive = 20 * time.Second

// describeStream adds the event stream to the OpenAPI document.
func describeStream(spec *huma.OpenAPI) {
	id := &huma.Schema{Type: huma.TypeInteger, Minimum: new(0.0)}
	spec.AddOperation(&huma.Operation{
		OperationID: "streamEvents", Method: http.MethodGet, Path: routes.StreamPath, Tags: []string{"events"},
		Summary: "Follow the events that the caller may see",
		Parameters: []*huma.Param{
			{Name: "Last-Event-ID", In: "header", Schema: id, Description: "Resume after this event. Without it, the stream starts now."},
			{Name: "after", In: "query", Schema: id, Description: "The same, for clients that cannot set a header."},
		},
		Responses: map[string]*huma.Response{"200": {
			Description: "Server-sent events. The data of each is one event.",
			Content: map[string]*huma.MediaType{
				"text/event-stream": {Schema: spec.Components.Schemas.Schema(reflect.TypeFor[approvals.Event](), true, "")},
			},
		}},
	})
}

func (a *API) stream(w http.ResponseWriter, r *http.Request) {
	after := approvals.FromNow
	if text := cmp.Or(r.Header.Get("Last-Event-ID"), r.URL.Query().Get("after")); text != "" {
		var err error
		if after, err = strconv.ParseInt(text, 10, 64); err != nil || after < 0 {
			Refuse(w, fault.InvalidArgument.Errorf("%.40q is not the ID of an event", text))
			return
		}
	}
	tail, err := a.gate.Tail(r.Context(), callerIn(r.Context()), after)
	if err != nil {
		Refuse(w, err)
		return
	}
	defer tail.Close()

	// A client that is cut off before its first event can still resume from here.
	out := wire.NewEventWriter(w)
	for err = out.Mark(tail.Position()); err == nil; {
		err = sendNext(r.Context(), tail, out)
	}
}

var errStopping = errors.New("the node is stopping")

// sendNext sends the next events or, after a while with none, the tail's position.
func sendNext(ctx context.Context, tail *approvals.Tail, out *wire.EventWriter) error {
	ctx, cancel := context.WithTimeout(ctx, keepAlive)
	defer cancel()
	events, err := tail.Next(ctx)
	switch {
	case errors.Is(err, context.DeadlineExceeded):
		return out.Mark(tail.Position())
	case len(events) == 0:
		return cmp.Or(err, errStopping)
	}
	for _, e := range events {
		if err := out.SendNumbered(e.ID, e.Type, wire.Encode(e)); err != nil {
			return err
		}
	}
	return nil
}
