package faults

import (
	"bytes"
	"cmp"
	"context"
	"encoding/json"
	"fmt"
	"io"
	"net/http"
)

// keys are the credentials of the clients.
type keys struct{ reviewer, autoAgent, manualAgent string }

// body has the arguments of a call, or of a decision.
type body struct {
	Service     string    `json:"service,omitempty"`
	Action      string    `json:"action,omitempty"`
	Params      arguments `json:"params,omitzero"`
	ApprovalID  string    `json:"approval_id,omitempty"`
	WaitSeconds *int      `json:"wait_seconds,omitempty"`

	Resolution   verb     `json:"resolution,omitempty"`
	Reason       string   `json:"reason,omitempty"`
	Edits        edits    `json:"edits,omitzero"`
	RememberKeys []string `json:"remember_keys,omitempty"`
}

type edits struct {
	Content string `json:"content"`
}

// reply is a verdict, a refusal or an approval.
type reply struct {
	approval
	ApprovalID string `json:"approval_id"`
	Code       string `json:"code"`
	Message    string `json:"message"`
	Result     result `json:"result"`
}

func (r reply) answer(to verb) answer {
	switch busy := r.Code == notDone || r.Code == "rate_limited"; {
	case r.Status == "error" && busy && (to == allow || to == deny || to == cancel):
		return answer{refusal: notDone, message: r.Message}
	case r.Status == "error" && (busy || r.Code == "outcome_unknown"):
		return answer{refusal: unknown, message: r.Message}
	case r.Status == "error":
		return answer{refusal: r.Code, message: r.Message}
	case r.ID != "":
		return answer{approval: r.ID, status: r.callStatus(), decision: r.Reason, result: r.Execution.Result}
	default:
		return answer{approval: r.ApprovalID, status: r.Status, decision: r.Reason, result: r.Result}
	}
}

// ask makes an operation's request.
func (n *node) ask(ctx context.Context, k keys, op operation) (r reply, err error) {
	agent, route := k.manualAgent, "/v1/approvals/"+op.target
	if op.job.auto {
		agent = k.autoAgent
	}
	switch op.verb {
	case allow, deny:
		decision := body{Resolution: op.verb, Reason: op.reason, Edits: edits{op.edit}}
		if op.overMCP {
			decision.ApprovalID = op.target
			return n.callTool(ctx, k.reviewer, "overslash_approve", decision)
		}
		err = n.rest(ctx, k.reviewer, http.MethodPost, route+"/resolve", decision, &r)
	case run:
		err = n.rest(ctx, agent, http.MethodPost, route+"/call", nil, &r)
	case cancel:
		err = n.rest(ctx, k.reviewer, http.MethodPost, route+"/cancel", nil, &r)
	case get:
		err = n.rest(ctx, k.reviewer, http.MethodGet, route, nil, &r)
	case raise, repeat, follow:
		call := body{Service: "files", Action: tool, Params: op.job.arguments}
		if op.verb == follow {
			call = body{ApprovalID: op.target, WaitSeconds: new(0)}
		}
		if op.overMCP {
			return n.callTool(ctx, agent, "overslash_call", call)
		}
		err = n.rest(ctx, agent, http.MethodPost, "/v1/actions/call", call, &r)
	}
	return r, err
}

func (n *node) rest(ctx context.Context, key, method, route string, in, out any) error {
	text, err := n.send(ctx, key, method, route, http.Header{}, in)
	if err != nil {
		return err
	}
	return json.Unmarshal(text, out)
}

// callTool speaks the revision of MCP that has no sessions, so any node will do.
func (n *node) callTool(ctx context.Context, key, name string, args body) (reply, error) {
	const revision = "2026-07-28"
	encoded, err := json.Marshal(args)
	if err != nil {
		return reply{}, err
	}
	message := fmt.Sprintf(`{"jsonrpc": "2.0", "id": 1, "method": "tools/call", "params": {"name": %q, "arguments": %s, "_meta": {
		"io.modelcontextprotocol/protocolVersion": %q, "io.modelcontextprotocol/clientCapabilities": {}}}}`, name, encoded, revision)
	text, err := n.send(ctx, key, http.MethodPost, "/mcp", http.Header{
		"Accept": {"application/json, text/event-stream"}, "Mcp-Protocol-Version": {revision}, "Mcp-Method": {"tools/call"}, "Mcp-Name": {name},
	}, json.RawMessage(message))
	if err != nil {
		return reply{}, err
	}
	// A slow answer comes as the last event of a stream.
	const event = "\ndata:"
	if at := bytes.LastIndex(text, []byte(event)); at >= 0 {
		text = text[at+len(event):]
	}
	var response struct {
		// A request that is refused before it is read as MCP is answered as REST would.
		Status  status `json:"status"`
		Code    string `json:"code"`
		Message string `json:"message"`
		Error   struct {
			Message string `json:"message"`
			Data    reply  `json:"data"`
		} `json:"error"`
		Result toolResult `json:"result"`
	}
	if err := json.Unmarshal(text, &response); err != nil {
		return reply{}, err
	}
	if e := response.Error; e.Message != "" {
		return reply{approval: approval{Status: "error"}, Code: cmp.Or(e.Data.Code, "protocol error"), Message: e.Message}, nil
	}
	early := reply{approval: approval{Status: response.Status}, Code: response.Code, Message: response.Message}
	if response.Result.Structured == nil {
		return early, nil
	}
	return response.Result.reply()
}

// toolResult is the gateway's own, or the upstream's with a verdict added.
type toolResult struct {
	Content    []json.RawMessage `json:"content"`
	IsError    bool              `json:"isError"`
	Structured json.RawMessage   `json:"structuredContent"`
	Meta       struct {
		Verdict reply `json:"overslash"`
	} `json:"_meta,omitzero"`
}

func (t toolResult) reply() (r reply, err error) {
	if err := json.Unmarshal(t.Structured, &r); err != nil || r.Status != "" {
		return r, err
	}
	r = t.Meta.Verdict
	// A note on edits may follow the upstream's one block.
	text, err := json.Marshal(toolResult{Content: t.Content[:min(1, len(t.Content))], IsError: t.IsError, Structured: t.Structured})
	if err != nil {
		return r, err
	}
	return r, r.Result.UnmarshalJSON(text)
}

func (n *node) send(ctx context.Context, key, method, route string, header http.Header, in any) (text []byte, err error) {
	if in != nil {
		if text, err = json.Marshal(in); err != nil {
			return nil, err
		}
	}
	req, err := http.NewRequestWithContext(ctx, method, n.url+route, bytes.NewReader(text))
	if err != nil {
		return nil, err
	}
	req.Header = header
	req.Header.Set("Authorization", "Bearer "+key)
	req.Header.Set("Content-Type", "application/json")
	resp, err := n.client.Do(req)
	if err != nil {
		return nil, err
	}
	defer resp.Body.Close()
	return io.ReadAll(resp.Body)
}
