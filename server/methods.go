package server

import (
	"context"
	"encoding/json"
	"errors"

	"github.com/mark3labs/mcp-go/mcp"

	"overslash/approvals"
	"overslash/internal/base/fault"
	"overslash/internal/base/ids"
	"overslash/internal/base/strictjson"
	"overslash/internal/base/wire"
	"overslash/tools"
)

func (s *Server) callTool(ctx context.Context, x exchange, p params) (wire.Object, error) {
	name, ok := strictjson.Unquote(json.RawMessage(p.Name))
	if !ok {
		return nil, fault.InvalidArgument.Errorf("tools/call needs the tool's name, as a string")
	}
	req := tools.Request{
		Caller: x.session.caller, Name: name, Arguments: json.RawMessage(p.Arguments),
		Origin: p.origin(x.session.run), Dir: x.session.dir, Dialog: dialogOf(x, p),
	}
	if token := p.Meta.ProgressToken; token != nil && string(token) != "null" {
		req.Progress = func(report approvals.Progress) {
			x.out.offer(wire.Request(nil, mcp.MethodNotificationProgress, struct {
				approvals.Progress
				Token json.RawMessage `json:"progressToken"`
			}{report, token}))
		}
	}
	return s.tools.Call(ctx, req)
}

// dialogOf returns the client's way to show a form, if it has declared one.
func dialogOf(x exchange, p params) *tools.Dialog {
	client := x.session.declared.Load()
	if p.modern() {
		client = p.Meta.Capabilities
	}
	switch {
	case p.modern() && p.RequestState != "":
		// An answer is never taken for a new call, whatever is declared now.
	case client == nil, client.Elicitation == nil, client.Elicitation.Form == nil && client.Elicitation.URL != nil:
		return nil
	case !p.modern():
		return &tools.Dialog{Elicit: func(ctx context.Context, form mcp.ElicitationParams) (json.RawMessage, error) {
			return x.session.ask(ctx, x.out, mcp.MethodElicitationCreate, form)
		}}
	}
	return &tools.Dialog{RequestState: p.RequestState, InputResponses: p.InputResponses}
}

func (s *Server) listTools(ctx context.Context, x exchange, p params) (wire.Object, error) {
	definitions, err := s.tools.List(ctx, x.session.caller)
	if err != nil {
		return nil, err
	}
	result := wire.Object{}
	result.Set("tools", definitions)
	x.session.sawTools(ids.Hash(string(result["tools"])))
	if p.modern() {
		result.Set("ttlMs", 0)
		result.Set("cacheScope", mcp.CacheScopePrivate) // each credential has a list of its own
	}
	return result, nil
}

// listen is how a modern client hears that its tools have changed.
func (s *Server) listen(ctx context.Context, x exchange, p params) (wire.Object, error) {
	if !p.modern() {
		return nil, fault.InvalidArgument.Errorf("%s needs revision %s; in earlier ones, notices come unasked", x.Method, mcp.ProtocolVersion20260728)
	}
	end, err := s.gate.BeginStream(ctx, x.session.caller)
	if err != nil {
		return nil, err
	}
	defer end()
	tagged := func() wire.Object {
		members := wire.Object{}
		members.SetMeta(mcp.MetaKeySubscriptionID, x.ID)
		return members
	}
	changed, stop := s.gate.WatchAccess()
	defer stop()
	granted, acknowledgement := mcp.SubscriptionFilter{ToolsListChanged: p.Notifications.ToolsListChanged}, tagged()
	acknowledgement.Set("notifications", granted)
	x.out.send(wire.Request(nil, mcp.MethodNotificationSubscriptionsAcknowledged, acknowledgement))
	if granted.ToolsListChanged {
		s.watchTools(ctx, newSession(x.session.caller), changed, func() {
			x.out.send(wire.Request(nil, mcp.MethodNotificationToolsListChanged, tagged()))
		})
	}
	return tagged(), nil
}

// announceTools is how a client of an earlier revision hears the same. It returns
// when watchTools does.
func (s *Server) announceTools(ctx context.Context, to *session, changed <-chan struct{}, out *stream) {
	s.watchTools(ctx, to, changed, func() {
		if to.initialized.Load() {
			out.send(wire.Request(nil, mcp.MethodNotificationToolsListChanged, nil))
		}
	})
}

// watchTools calls notify whenever a session's tools differ from those that it
// last heard of. It returns when ctx ends, the server closes, or the session's
// credential is no longer good.
func (s *Server) watchTools(ctx context.Context, of *session, changed <-chan struct{}, notify func()) {
	nextChange := func() bool {
		select {
		case <-ctx.Done():
		case <-s.open.Done():
		case <-changed:
			return true
		}
		return false
	}
	// A client may have listed its tools, and missed a change, before this stream opened.
	for behind := of.knowsTools(); behind || nextChange(); behind = false {
		definitions, err := s.tools.List(ctx, of.caller)
		if errors.Is(err, fault.Unauthenticated) {
			return
		}
		if err == nil && of.sawTools(ids.Hash(string(wire.Encode(definitions)))) {
			notify()
		}
	}
}
