package mcpclient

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

	"overslash/internal/base/inert"
	"overslash/internal/base/spool"
	"overslash/internal/base/strictjson"
	"overslash/internal/base/wire"
	"overslash/internal/gate/catalog"
	"overslash/internal/upstream/spec"
)

const cancelTimeout = 5 * time.Second

// sendState tracks how far one request has been sent. Transports find it in the context.
type sendState struct {
	id           string
	unrepeatable bool
	// writeStarted is set before the first byte can leave, and writeDone after the last has.
	writeStarted, writeDone atomic.Bool
	// status is that of the HTTP response, if there was one.
	status atomic.Int32
	// spooled is a large response, kept on disk: see large.go.
	spooled atomic.Pointer[spool.Buffer]
}

type sendStateKey struct{}

// sendStateOf returns the sendState that ctx carries, if any.
func sendStateOf(ctx context.Context) (*sendState, bool) {
	d, ok := ctx.Value(sendStateKey{}).(*sendState)
	return d, ok
}

// sessionRefused reports whether an HTTP server rejected the session ID. The specification
// says 404, and many servers answer 400.
func (d *sendState) sessionRefused() bool {
	return d.status.Load() == http.StatusNotFound || d.status.Load() == http.StatusBadRequest
}

func notSent(err error) error { return fmt.Errorf("%w; %w", err, catalog.ErrNotSent) }

// Call sends one tools/call, and never sends it again.
func (s *Session) Call(ctx context.Context, call catalog.Invocation) (catalog.Result, error) {
	if !s.beginCall() {
		return catalog.Result{}, notSent(errRetired)
	}
	defer s.endCall()
	if s.sessionLost() {
		s.Retire()
		return catalog.Result{}, notSent(errRetired)
	}
	if s.stateful && !call.Harmless {
		// Find out before the call whether the session is lost, since the call cannot be sent again.
		if err := s.ping(ctx, call.SendBy); err != nil {
			return catalog.Result{}, notSent(err)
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

	sent := &sendState{unrepeatable: !call.Harmless}
	response, err := s.send(ctx, request, sent, call.SendBy)
	if s.stateful && sent.sessionRefused() {
		if s.Retire(); call.Harmless {
			return catalog.Result{}, notSent(refusalCause(response, err))
		}
	}
	switch {
	case err == nil && response.Error != nil:
		return rpcErrorResult(s.spec, *response.Error), nil
	case err == nil:
		return ResultOf(s.spec.Name, response.Result, call.MaxResult), nil
	case errors.As(err, new(*wire.TooLarge)), errors.Is(err, transport.ErrMessageTooLarge):
		return truncatedResult(nil, false, maxMessageSize), nil
	case !sent.writeStarted.Load():
		return catalog.Result{}, notSent(err)
	case sent.status.Load() >= http.StatusBadRequest && sent.status.Load() < http.StatusInternalServerError:
		return errorResult(s.spec.Name, s.spec.Sanitize(fmt.Sprintf("HTTP %d: %v", sent.status.Load(), err))), nil
	}
	if ctx.Err() != nil {
		go s.cancel(id)
	}
	return catalog.Result{}, err
}

// send makes one request. It gives up at sendBy unless the request has left.
func (s *Session) send(ctx context.Context, request transport.JSONRPCRequest, sent *sendState, sendBy time.Time) (*transport.JSONRPCResponse, error) {
	sent.id = string(wire.Encode(request.ID))
	caller := ctx
	ctx, cancel := context.WithCancelCause(context.WithValue(ctx, sendStateKey{}, sent))
	defer cancel(nil)
	defer context.AfterFunc(s.lifetime, func() { cancel(context.Cause(s.lifetime)) })()
	defer time.AfterFunc(time.Until(sendBy), func() {
		if !sent.writeDone.Load() {
			cancel(errors.New("it is not taking requests"))
		}
	}).Stop()

	response, err := s.transport.SendRequest(ctx, request)
	if large, spooled, err := sent.loadSpooled(caller, sendBy); spooled {
		return large, err
	}
	if err != nil && ctx.Err() != nil {
		err = context.Cause(ctx)
	}
	return response, err
}

// sessionLost reports whether the transport has dropped the session, as it does when its
// stream of notifications meets a 404. From then on it sends nothing.
func (s *Session) sessionLost() bool { return s.stateful && s.transport.GetSessionId() == "" }

// refusalCause returns why a request was turned away.
func refusalCause(response *transport.JSONRPCResponse, err error) error {
	if err == nil && response.Error != nil {
		return errors.New(response.Error.Message)
	}
	return cmp.Or(err, errRetired)
}

// ping retires the session unless the server still knows it.
func (s *Session) ping(ctx context.Context, deadline time.Time) error {
	ctx, cancel := context.WithDeadline(ctx, deadline)
	defer cancel()
	sent := new(sendState)
	_, err := s.send(ctx, s.request(s.nextID(), mcp.MethodPing, wire.Object{}), sent, deadline)
	if sent.sessionRefused() || s.sessionLost() {
		s.Retire()
		return errRetired
	}
	return err
}

// cancel tells the upstream that nobody waits for a request any more.
func (s *Session) cancel(id int64) {
	ctx, stop := context.WithTimeout(s.lifetime, cancelTimeout)
	defer stop()
	n := mcp.JSONRPCNotification{JSONRPC: mcp.JSONRPC_VERSION}
	n.Method = string(mcp.MethodNotificationCancelled)
	n.Params.AdditionalFields = map[string]any{"requestId": id}
	_ = s.transport.SendNotification(ctx, n) // best effort: the caller has its error already
}

// ResultOf returns a tool's result without the members that describe only its connection. One
// above limit bytes is truncated.
func ResultOf(service string, raw json.RawMessage, limit int) catalog.Result {
	result := wire.ObjectOf(raw)
	switch kind := mcp.ResultType(result.Text("resultType")); {
	case len(result) == 0 && !bytes.HasPrefix(raw, []byte("{")):
		return errorResult(service, "its answer is not a tool's result")
	case kind != "" && kind != mcp.ResultTypeComplete:
		return errorResult(service, fmt.Sprintf("it answered %q, which would need the call to be sent again", kind))
	case kind != "":
		delete(result, "resultType")
		meta := wire.ObjectOf(result["_meta"])
		delete(meta, mcp.MetaKeyServerInfo)
		result.Set("_meta", meta)
		raw = wire.Encode(result)
	}
	failed := string(result["isError"]) == "true"
	if limit > 0 && len(raw) > limit {
		return truncatedResult(result.Texts(), failed, limit)
	}
	return catalog.Result{Body: raw, Failed: failed}
}

// truncatedResult stands in for a result that is larger than limit.
func truncatedResult(texts []string, failed bool, limit int) catalog.Result {
	note := fmt.Sprintf("[overslash: the call ran, but its result was larger than %d MiB and has been cut. Do not repeat the call.]", limit>>20)
	text := strings.Join(texts, "\n")
	for keep := min(len(text), limit); ; {
		body := wire.Encode(wire.TextResult(strings.TrimSpace(inert.Clip(text, keep)+"\n"+note), failed))
		if len(body) <= limit || keep == 0 {
			return catalog.Result{Body: body, Failed: failed, Truncated: true}
		}
		keep = int(0.99 * float64(keep) * float64(limit) / float64(len(body))) // escaping can make text several times as long
	}
}

// errorResult is the result for an upstream's error that is not a tool's result.
func errorResult(service, message string) catalog.Result {
	return catalog.Result{Body: wire.Encode(wire.TextResult(service+": "+message, true)), Failed: true}
}

// rpcErrorResult is the result for a JSON-RPC error, which may echo our credentials.
func rpcErrorResult(svc spec.Service, details mcp.JSONRPCErrorDetails) catalog.Result {
	details.Message = svc.Redact(details.Message)
	if data := string(wire.Encode(details.Data)); svc.Redact(data) != data {
		details.Data = nil
	}
	result := wire.TextResult(fmt.Sprintf("%s: %s (error %d)", svc.Name, details.Message, details.Code), true)
	result.SetMeta("overslash/upstream_error", details)
	return catalog.Result{Body: wire.Encode(result), Failed: true}
}
