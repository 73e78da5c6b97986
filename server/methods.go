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

func (s *Server) callTool(ctx context.Context, req clientRequest, p params) (wire.Object, error) {
	name, ok := strictjson.Unquote(json.RawMessage(p.Name))
	if !ok {
		return nil, fault.InvalidArgument.Errorf("tools/call needs the tool's name, as a string")
	}
	call := tools.Request{
		Caller: req.session.caller, Name: name, Arguments: json.RawMessage(p.Arguments),
		Origin: p.origin(req.session.runID), Dir: req.session.dir, Dialog: dialogOf(req, p),
	}
	if token := p.Meta.ProgressToken; token != nil && string(token) != "null" {
		call.Progress = func(report approvals.Progress) {
			req.out.trySend(wire.Request(nil, mcp.MethodNotificationProgress, struct {
				approvals.Progress
				Token json.RawMessage `json:"progressToken"`
			}{report, token}))
		}
	}
	return s.tools.Call(ctx, call)
}

// dialogOf returns the client's way to show a form, if it has declared one.
func dialogOf(req clientRequest, p params) *tools.Dialog {
	client := req.session.capabilities.Load()
	if p.modern() {
		client = p.Meta.Capabilities
	}
	switch {
	case p.modern() && p.RequestState != "":
		// The answer to a dialog must never be treated as a new call, whatever the client declares now.
	case client == nil, client.Elicitation == nil, client.Elicitation.Form == nil && client.Elicitation.URL != nil:
		return nil
	case !p.modern():
		return &tools.Dialog{Elicit: func(ctx context.Context, form mcp.ElicitationParams) (json.RawMessage, error) {
			return req.session.call(ctx, req.out, mcp.MethodElicitationCreate, form)
		}}
	}
	return &tools.Dialog{RequestState: p.RequestState, InputResponses: p.InputResponses}
}

func (s *Server) listTools(ctx context.Context, req clientRequest, p params) (wire.Object, error) {
	definitions, err := s.tools.List(ctx, req.session.caller)
	if err != nil {
		return nil, err
	}
	result := wire.Object{}
	result.Set("tools", definitions)
	req.session.updateToolsDigest(ids.Hash(string(result["tools"])))
	if p.modern() {
		result.Set("ttlMs", 0)
		result.Set("cacheScope", mcp.CacheScopePrivate) // each credential has a list of its own
	}
	return result, nil
}

// listen tells a modern client whenever its tools change.
func (s *Server) listen(ctx context.Context, req clientRequest, p params) (wire.Object, error) {
	if !p.modern() {
		return nil, fault.InvalidArgument.Errorf("%s needs revision %s; in earlier ones, notifications need no subscription", req.Method, mcp.ProtocolVersion20260728)
	}
	end, err := s.gate.BeginStream(ctx, req.session.caller)
	if err != nil {
		return nil, err
	}
	defer end()
	tagged := func() wire.Object {
		members := wire.Object{}
		members.SetMeta(mcp.MetaKeySubscriptionID, req.ID)
		return members
	}
	changed, stop := s.gate.WatchAccess()
	defer stop()
	granted, acknowledgement := mcp.SubscriptionFilter{ToolsListChanged: p.Notifications.ToolsListChanged}, tagged()
	acknowledgement.Set("notifications", granted)
	req.out.send(wire.Request(nil, mcp.MethodNotificationSubscriptionsAcknowledged, acknowledgement))
	if granted.ToolsListChanged {
		s.watchTools(ctx, newMCPSession(req.session.caller), changed, func() {
			req.out.send(wire.Request(nil, mcp.MethodNotificationToolsListChanged, tagged()))
		})
	}
	return tagged(), nil
}

// announceTools does the same for a client of an earlier revision. It returns when
// watchTools does.
func (s *Server) announceTools(ctx context.Context, to *mcpSession, changed <-chan struct{}, out *stream) {
	s.watchTools(ctx, to, changed, func() {
		if to.initialized.Load() {
			out.send(wire.Request(nil, mcp.MethodNotificationToolsListChanged, nil))
		}
	})
}

// watchTools calls notify whenever a session's tools differ from those that it
// last knew about. It returns when ctx ends, the server closes, or the session's
// credential is no longer valid.
func (s *Server) watchTools(ctx context.Context, of *mcpSession, changed <-chan struct{}, notify func()) {
	nextChange := func() bool {
		select {
		case <-ctx.Done():
		case <-s.lifetime.Done():
		case <-changed:
			return true
		}
		return false
	}
	// A client may have listed its tools, and missed a change, before this stream opened.
	for behind := of.hasListedTools(); behind || nextChange(); behind = false {
		definitions, err := s.tools.List(ctx, of.caller)
		if errors.Is(err, fault.Unauthenticated) {
			return
		}
		if err == nil && of.updateToolsDigest(ids.Hash(string(wire.Encode(definitions)))) {
			notify()
		}
	}
}
