package upstream

import (
	"bytes"
	"cmp"
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"net/http"
	"strings"
	"sync/atomic"
	"time"

	"github.com/mark3labs/mcp-go/client/transport"
	"github.com/mark3labs/mcp-go/mcp"

	"overslash/approvals"
	"overslash/internal/base/inert"
	"overslash/internal/base/spool"
	"overslash/internal/base/strictjson"
	"overslash/internal/base/wire"
	"overslash/internal/upstream/spec"
)

const noticeTimeout = 5 * time.Second

// delivery follows one request on its way out. Transports find it in the context.
type delivery struct {
	id           string
	unrepeatable bool
	// begun is set before the first byte can leave, and done after the last has.
	begun, done atomic.Bool
	// status is that of the HTTP response, if there was one.
	status atomic.Int32
	// parked is a large answer: see large.go.
	parked atomic.Pointer[spool.Buffer]
}

type deliveryKey struct{}

// deliveryIn returns the delivery that ctx carries, if any.
func deliveryIn(ctx context.Context) (*delivery, bool) {
	d, ok := ctx.Value(deliveryKey{}).(*delivery)
	return d, ok
}

// sessionRefused reports whether an HTTP server turned the request away as it
// does when it has forgotten the session: 404 by the book, or often 400.
func (d *delivery) sessionRefused() bool {
	return d.status.Load() == http.StatusNotFound || d.status.Load() == http.StatusBadRequest
}

func notSent(err error) error { return fmt.Errorf("%w; %w", err, approvals.ErrNotSent) }

// call sends one tools/call, and never sends it again.
func (s *session) call(ctx context.Context, call approvals.Invocation) (approvals.Result, error) {
	if !s.enter() {
		return approvals.Result{}, notSent(errRetired)
	}
	defer s.leave()
	if s.forgotten() {
		s.retire()
		return approvals.Result{}, notSent(errRetired)
	}
	if s.stateful && !call.Harmless {
		// Learn that the server has forgotten us before the call, not from it.
		if err := s.ping(ctx, call.SendBy); err != nil {
			return approvals.Result{}, notSent(err)
		}
	}

	id, params := s.nextID(), wire.Object{"name": strictjson.Quote(call.Action.Name), "arguments": call.Params}
	if call.Progress != nil {
		params.SetMeta("progressToken", progressToken(id))
		s.progress.Store(progressToken(id), call.Progress)
		defer s.progress.Delete(progressToken(id))
	}
	request := s.request(id, mcp.MethodToolsCall, params)
	if s.modern() {
		for name, value := range mcp.GenerateParamHeaders(&mcp.Tool{RawInputSchema: call.Action.Schema}, wire.Encode(params)) {
			request.Header.Set(name, value)
		}
	}

	sent := &delivery{unrepeatable: !call.Harmless}
	response, err := s.send(ctx, request, sent, call.SendBy)
	if s.stateful && sent.sessionRefused() {
		if s.retire(); call.Harmless {
			return approvals.Result{}, notSent(refusalIn(response, err))
		}
	}
	var oversized *wire.TooLarge
	switch {
	case err == nil && response.Error != nil:
		return rejection(s.spec, *response.Error), nil
	case err == nil:
		return resultOf(s.spec.Name, response.Result, call.MaxResult), nil
	case errors.As(err, &oversized), errors.Is(err, transport.ErrMessageTooLarge):
		return cutResult(nil, false, maxMessageSize), nil
	case !sent.begun.Load():
		return approvals.Result{}, notSent(err)
	case sent.status.Load() >= http.StatusBadRequest && sent.status.Load() < http.StatusInternalServerError:
		return failure(s.spec.Name, conceal(s.spec, fmt.Sprintf("HTTP %d: %v", sent.status.Load(), err))), nil
	}
	if ctx.Err() != nil {
		go s.cancel(id)
	}
	return approvals.Result{}, err
}

// send makes one request. It gives up at sendBy unless the request has left.
func (s *session) send(ctx context.Context, request transport.JSONRPCRequest, sent *delivery, sendBy time.Time) (*transport.JSONRPCResponse, error) {
	sent.id = string(wire.Encode(request.ID))
	caller := ctx
	ctx, cancel := context.WithCancelCause(context.WithValue(ctx, deliveryKey{}, sent))
	defer cancel(nil)
	defer context.AfterFunc(s.life, func() { cancel(context.Cause(s.life)) })()
	defer time.AfterFunc(time.Until(sendBy), func() {
		if !sent.done.Load() {
			cancel(errors.New("it is not taking requests"))
		}
	}).Stop()

	response, err := s.transport.SendRequest(ctx, request)
	if large, parked, err := sent.collect(caller, sendBy); parked {
		return large, err
	}
	if err != nil && ctx.Err() != nil {
		err = context.Cause(ctx)
	}
	return response, err
}

// forgotten reports whether the transport has dropped the session, as it does when
// its stream of notices meets a 404. From then on it sends nothing.
func (s *session) forgotten() bool { return s.stateful && s.transport.GetSessionId() == "" }

// refusalIn returns why a request was turned away.
func refusalIn(response *transport.JSONRPCResponse, err error) error {
	if err == nil && response.Error != nil {
		return errors.New(response.Error.Message)
	}
	return cmp.Or(err, errRetired)
}

// ping retires the session unless the server still knows it.
func (s *session) ping(ctx context.Context, deadline time.Time) error {
	ctx, cancel := context.WithDeadline(ctx, deadline)
	defer cancel()
	sent := new(delivery)
	_, err := s.send(ctx, s.request(s.nextID(), mcp.MethodPing, wire.Object{}), sent, deadline)
	if sent.sessionRefused() || s.forgotten() {
		s.retire()
		return errRetired
	}
	return err
}

// cancel tells the upstream that nobody waits for a request any more.
func (s *session) cancel(id int64) {
	ctx, stop := context.WithTimeout(s.life, noticeTimeout)
	defer stop()
	notice := mcp.JSONRPCNotification{JSONRPC: mcp.JSONRPC_VERSION}
	notice.Method = string(mcp.MethodNotificationCancelled)
	notice.Params.AdditionalFields = map[string]any{"requestId": id}
	_ = s.transport.SendNotification(ctx, notice) // a courtesy: the caller has its error already
}

// resultOf returns a tool's result without what belongs to its connection alone.
func resultOf(service string, raw json.RawMessage, limit int) approvals.Result {
	result := wire.ObjectOf(raw)
	switch kind := mcp.ResultType(result.Text("resultType")); {
	case len(result) == 0 && !bytes.HasPrefix(raw, []byte("{")):
		return failure(service, "its answer is not a tool's result")
	case kind != "" && kind != mcp.ResultTypeComplete:
		return failure(service, fmt.Sprintf("it answered %q, which would need the call to be sent again", kind))
	case kind != "":
		delete(result, "resultType")
		meta := wire.ObjectOf(result["_meta"])
		delete(meta, mcp.MetaKeyServerInfo)
		result.Set("_meta", meta)
		raw = wire.Encode(result)
	}
	failed := string(result["isError"]) == "true"
	if limit > 0 && len(raw) > limit {
		return cutResult(result.Texts(), failed, limit)
	}
	return approvals.Result{Body: raw, Failed: failed}
}

// cutResult stands in for a result that is larger than limit.
func cutResult(texts []string, failed bool, limit int) approvals.Result {
	notice := fmt.Sprintf("[overslash: the call ran, but its result was larger than %d MiB and has been cut. Do not repeat the call.]", limit>>20)
	text := strings.Join(texts, "\n")
	for room := min(len(text), limit); ; {
		body := wire.Encode(wire.TextResult(strings.TrimSpace(inert.Clip(text, room)+"\n"+notice), failed))
		if len(body) <= limit || room == 0 {
			return approvals.Result{Body: body, Failed: failed, Truncated: true}
		}
		room = int(0.99 * float64(room) * float64(limit) / float64(len(body))) // escaping can make text several times as long
	}
}

// failure is the result for an upstream's error that is not a tool's result.
func failure(service, message string) approvals.Result {
	return approvals.Result{Body: wire.Encode(wire.TextResult(service+": "+message, true)), Failed: true}
}

// rejection is the result for a JSON-RPC error, which may echo our credentials.
func rejection(svc spec.Service, details mcp.JSONRPCErrorDetails) approvals.Result {
	details.Message = redact(svc, details.Message)
	if data := string(wire.Encode(details.Data)); redact(svc, data) != data {
		details.Data = nil
	}
	result := wire.TextResult(fmt.Sprintf("%s: %s (error %d)", svc.Name, details.Message, details.Code), true)
	result.SetMeta("overslash/upstream_error", details)
	return approvals.Result{Body: wire.Encode(result), Failed: true}
}
