// Package a2a is the gate as JSON-RPC, for clients that draw their own approval
// dialog and keep a held call themselves.
package a2a

import (
	"context"
	"encoding/json"
	"io"
	"net/http"

	"github.com/mark3labs/mcp-go/mcp"

	"overslash/approvals"
	"overslash/identities"
	"overslash/internal/base/fault"
	"overslash/internal/base/strictjson"
	"overslash/internal/base/wire"
)

// refused is the JSON-RPC code of every refusal but a bad argument. The product's
// own code is in the error's data.
const refused = -32000

// API serves /a2a.
type API struct{ Gate *approvals.Gate }

// Serve answers a request from a caller who has been authenticated.
func (a API) Serve(w http.ResponseWriter, r *http.Request, caller identities.Caller) {
	w.Header().Set("Cache-Control", "no-store")
	body, err := io.ReadAll(io.LimitReader(r.Body, 2*strictjson.MaxSize))
	var m wire.Message
	switch {
	case len(body) > strictjson.MaxSize:
		Refuse(w, fault.TooLarge.Errorf("a request may be %d MiB, and this one is larger", strictjson.MaxSize>>20))
	case err != nil || !json.Valid(body):
		reply(w, parseError(body))
	case wire.Decode(body, &m) != nil || m.JSONRPC != mcp.JSONRPC_VERSION || !m.IsRequest():
		reply(w, wire.Refuse(m.ID, mcp.INVALID_REQUEST, fault.InvalidArgument.Errorf(`send one request, with "jsonrpc": "2.0", an id and a method`)))
	default:
		reply(w, a.respond(r.Context(), caller, m))
	}
}

// parseError distinguishes extreme nesting from bad syntax, which the decoder does not.
func parseError(body []byte) wire.Message {
	if _, limit := strictjson.Object(body); fault.CodeOf(limit) == fault.TooLarge {
		return wire.Refuse(wire.FindID(body, body), refused, limit)
	}
	return wire.Refuse(nil, mcp.PARSE_ERROR, fault.InvalidArgument.Errorf("the request is not valid JSON"))
}

// Refuse answers a request with an error, without reading it.
func Refuse(w http.ResponseWriter, err error) {
	wire.SetRetryAfter(w.Header(), err)
	wire.WriteJSON(w, wire.HTTPStatus(err), wire.Encode(wire.Refuse(nil, refused, err)))
}

func reply(w http.ResponseWriter, m wire.Message) { wire.WriteJSON(w, http.StatusOK, wire.Encode(m)) }

func (a API) respond(ctx context.Context, caller identities.Caller, m wire.Message) wire.Message {
	method, known := map[mcp.MCPMethod]func(context.Context, identities.Caller, json.RawMessage) (any, error){
		"tool.list": a.list, "tool.execute": a.execute, "tool.approve": a.approve,
	}[m.Method]
	if !known {
		return wire.Refuse(m.ID, mcp.METHOD_NOT_FOUND, fault.NotFound.Errorf("there is no method %.80q, only tool.list, tool.execute and tool.approve", m.Method))
	}
	switch result, err := method(ctx, caller, m.Params); {
	case err == nil:
		return wire.Reply(m.ID, wire.Encode(result))
	case fault.CodeOf(err) == fault.InvalidArgument:
		return wire.Refuse(m.ID, mcp.INVALID_PARAMS, err)
	default:
		return wire.Refuse(m.ID, refused, err)
	}
}
