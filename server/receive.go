package server

import (
	"bytes"
	"context"
	"encoding/json"
	"fmt"
	"runtime/debug"
	"slices"
	"strings"
	"sync"

	"github.com/mark3labs/mcp-go/mcp"
	mcpserver "github.com/mark3labs/mcp-go/server"

	"overslash/internal/base/fault"
	"overslash/internal/base/spool"
	"overslash/internal/base/strictjson"
	"overslash/internal/base/wire"
)

const maxBatch = 100

var errBatchSize = fault.InvalidArgument.Errorf("a batch holds 1 to %d messages", maxBatch)

// input is what a client sent in one line or body.
type input struct {
	messages []wire.Message
	// batch is set for an array, which revision 2025-03-26 allows.
	batch bool
}

// parse returns the input, or else the response that refuses it.
func parse(data []byte) (in input, refusal *wire.Message) {
	refuse := func(code int, err error) (input, *wire.Message) {
		return input{}, new(wire.Refuse(wire.FindID(data, data), code, err))
	}
	data = bytes.TrimSpace(bytes.TrimPrefix(data, []byte("\uFEFF")))
	if overfull(data) {
		return refuse(mcp.INVALID_REQUEST, errBatchSize)
	}
	var err error
	if in.batch = bytes.HasPrefix(data, []byte("[")); in.batch {
		err = wire.Decode(data, &in.messages)
	} else {
		in.messages = make([]wire.Message, 1)
		in.messages[0], err = wire.DecodeMessage(data)
	}
	switch {
	case err != nil && json.Valid(data):
		return refuse(mcp.INVALID_REQUEST, fault.InvalidArgument.Errorf("this is JSON, but not a JSON-RPC message"))
	case err != nil:
		// The decoder gives up on extreme nesting just as it does on bad syntax.
		if _, limit := strictjson.Object(data); fault.CodeOf(limit) == fault.TooLarge {
			return refuse(mcp.INVALID_REQUEST, limit)
		}
		return refuse(mcp.PARSE_ERROR, fault.InvalidArgument.Errorf("the message is not valid JSON: %w", err))
	case len(in.messages) == 0:
		return refuse(mcp.INVALID_REQUEST, errBatchSize)
	case slices.ContainsFunc(in.messages, malformed):
		return refuse(mcp.INVALID_REQUEST, fault.InvalidArgument.Errorf(`a message needs "jsonrpc": "2.0", a method, and a string or number as its id`))
	}
	return in, nil
}

func malformed(m wire.Message) bool {
	// Some clients give notifications a null ID. On a request it is refused, or the
	// request would vanish with no answer.
	wantsAnswer := m.IsRequest() || m.Method != "" && m.ID != nil && !strings.HasPrefix(string(m.Method), "notifications/")
	badID := wantsAnswer && !bytes.ContainsAny(m.ID[:1], `"-0123456789`)
	return m.JSONRPC != mcp.JSONRPC_VERSION || m.Method == "" && !m.IsResponse() || badID
}

func oversized(id json.RawMessage) wire.Message {
	return wire.Refuse(id, mcp.INVALID_REQUEST, fault.TooLarge.Errorf("a request may be %d MiB, and this one is larger", maxRequest>>20))
}

// exchange is one request, and the way back to its client.
type exchange struct {
	wire.Message
	session *session
	out     *stream
}

// receive takes in a client's input. It returns the work of answering, if any,
// for the caller to run where it will not hold up the next message.
//
// The requests are registered first, so that a cancellation that follows at once
// finds them.
func (s *Server) receive(ctx context.Context, from *session, in input, out *stream) (answer func()) {
	var answers []answerer
	for _, m := range in.messages {
		if !m.IsRequest() {
			from.note(m)
			continue
		}
		ctx, results := spool.WithScope(ctx)
		ctx, done, ok := from.begin(ctx, m.ID)
		answers = append(answers, answerer{results, func() *wire.Message {
			if !ok {
				return new(wire.Refuse(m.ID, mcp.INVALID_REQUEST, fault.InvalidArgument.Errorf("a request with this id is still under way")))
			}
			defer done()
			if response := s.respond(ctx, exchange{m, from, out}); ctx.Err() == nil {
				return &response
			}
			return nil // a cancelled request gets no response
		}})
	}
	switch {
	case len(answers) == 0:
		return nil
	case in.batch:
		return func() { answerBatch(answers, out) }
	}
	return func() {
		if response := answers[0].respond(); response != nil {
			out.sendThen(*response, answers[0].results.Release)
		} else {
			answers[0].results.Release()
		}
	}
}

// answerer makes the response to one request. results is what that takes of the budget.
type answerer struct {
	results *spool.Scope
	respond func() *wire.Message
}

// answerBatch has to gather all its results, so none keeps its share from the next.
func answerBatch(answers []answerer, out *stream) {
	responses := make([]*wire.Message, len(answers))
	var wg sync.WaitGroup
	for i, answer := range answers {
		wg.Go(func() {
			defer answer.results.Release()
			responses[i] = answer.respond()
		})
	}
	wg.Wait()
	if responses = slices.DeleteFunc(responses, func(m *wire.Message) bool { return m == nil }); len(responses) > 0 {
		out.sendBatch(responses)
	}
}

// note takes in a notification, or the answer to a request of ours.
func (s *session) note(m wire.Message) {
	var cancelled wire.Cancellation
	switch {
	case m.Method == mcp.MethodNotificationInitialized:
		s.initialized.Store(true)
	case m.Method == mcp.MethodNotificationCancelled && wire.Decode(m.Params, &cancelled) == nil:
		s.cancel(cancelled.RequestID)
	case m.IsResponse():
		if answered := s.takeQuestion(m.ID); answered != nil {
			answered <- m
		}
	}
}

// respond answers one request.
func (s *Server) respond(ctx context.Context, x exchange) (response wire.Message) {
	defer func() {
		if p := recover(); p != nil {
			s.log.Error().Bytes("stack", debug.Stack()).Msgf("panic in %s: %v", x.Method, p)
			response = wire.Refuse(x.ID, mcp.INTERNAL_ERROR, fmt.Errorf("the gateway failed while handling %s; its log has the details", x.Method))
		}
	}()
	var method func(context.Context, exchange, params) (wire.Object, error)
	switch x.Method {
	case mcp.MethodToolsCall:
		method = s.callTool
	case mcp.MethodToolsList:
		method = s.listTools
	case mcp.MethodSubscriptionsListen:
		method = s.listen
	default:
		return s.delegate(ctx, x)
	}
	p, refusal := readParams(x.Message)
	if refusal != nil {
		return *refusal
	}
	result, err := method(ctx, x, p)
	switch code := fault.CodeOf(err); {
	case err == nil:
		return wire.Reply(x.ID, wire.Encode(p.stamp(result)))
	case code == fault.InvalidArgument || code == fault.NotFound:
		return wire.Refuse(x.ID, mcp.INVALID_PARAMS, err)
	default:
		return wire.Refuse(x.ID, mcp.INTERNAL_ERROR, err)
	}
}

// delegate has mcp-go answer: initialize, server/discover, ping and the methods
// that we do not offer.
func (s *Server) delegate(ctx context.Context, x exchange) (response wire.Message) {
	if len(x.Params) > maxLifecycleParams {
		return wire.Refuse(x.ID, mcp.INVALID_PARAMS, fault.TooLarge.Errorf("the params of %.80q may be %d KiB", x.Method, maxLifecycleParams>>10))
	}
	// The library's session takes 5 KB, so we keep only what we need of it.
	client := mcpserver.NewInProcessSession(x.session.id, nil)
	if x.session.declared.Load() != nil {
		client.Initialize()
	}
	answer, err := json.Marshal(s.lifecycle.HandleMessage(s.lifecycle.WithContext(ctx, client), wire.Encode(x.Message)))
	if x.Method == mcp.MethodInitialize && client.Initialized() {
		x.session.declared.Store(&capabilities{client.GetClientCapabilities().Elicitation})
	}
	if err == nil {
		err = wire.Decode(answer, &response)
	}
	if err != nil || !response.IsResponse() {
		return wire.Refuse(x.ID, mcp.INVALID_REQUEST, fault.InvalidArgument.Errorf("the request cannot be answered"))
	}
	response.ID = x.ID // as written, however large a number it is
	return response
}
