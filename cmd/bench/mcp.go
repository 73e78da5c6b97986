package main

import (
	"encoding/json"
	"fmt"
	"strconv"
	"sync/atomic"
)

const (
	protocol = "2025-11-25"
	hello    = `{"protocolVersion":"` + protocol + `","capabilities":{},"clientInfo":{"name":"bench","version":"1"}}`
)

// A transport carries one client's JSON-RPC messages, with one request at a time.
type transport interface {
	send(message []byte) error
	// receive returns the next message, which is valid until the next call.
	receive() ([]byte, error)
}

// client is the least MCP client that will do, since it shares the processor with
// what it measures. It is for one goroutine.
type client struct {
	transport
	// tool is what its server calls echo.
	tool   string
	lastID int
	buffer []byte
}

type reply struct {
	ID     json.RawMessage `json:"id"`
	Method string          `json:"method"`
	Result *result         `json:"result"`
}

type result struct {
	Content []struct {
		Text string `json:"text"`
	} `json:"content"`
	IsError bool `json:"isError"`
	Meta    struct {
		Verdict verdict `json:"overslash"`
	} `json:"_meta"`
}

type verdict struct {
	Status     string `json:"status"`
	ApprovalID string `json:"approval_id"`
}

func connect(t transport, tool string) (*client, error) {
	c := &client{transport: t, tool: tool}
	if _, err := c.request("initialize", hello); err != nil {
		return nil, err
	}
	return c, c.send([]byte(`{"jsonrpc":"2.0","method":"notifications/initialized"}` + "\n"))
}

func (c *client) request(method, params string) (*result, error) {
	if err := c.begin(method, params); err != nil {
		return nil, err
	}
	return c.finish()
}

func (c *client) begin(method, params string) error {
	c.lastID++
	c.buffer = fmt.Appendf(c.buffer[:0], `{"jsonrpc":"2.0","id":%d,"method":"%s","params":%s}`+"\n", c.lastID, method, params)
	return c.send(c.buffer)
}

// finish returns the result of the last request.
func (c *client) finish() (*result, error) {
	for {
		message, err := c.receive()
		if err != nil {
			return nil, err
		}
		var r reply
		switch err := json.Unmarshal(message, &r); {
		case err == nil && r.Method != "": // a notification
		case err != nil, r.Result == nil, string(r.ID) != strconv.Itoa(c.lastID):
			return nil, fmt.Errorf("want the result of request %d, got: %.300s", c.lastID, message)
		default:
			return r.Result, nil
		}
	}
}

var messages atomic.Int64

// newMessage returns a text that no other call has, so none is taken for a repeat.
func newMessage() string { return "m" + strconv.FormatInt(messages.Add(1), 10) }

func (c *client) echoParams(message string) string {
	return `{"name":"` + c.tool + `","arguments":{"message":"` + message + `"}}`
}

// echo makes a call that must run at once.
func (c *client) echo() error {
	message := newMessage()
	if err := c.begin("tools/call", c.echoParams(message)); err != nil {
		return err
	}
	return c.collect(held{message: message})
}

// held is a call that waits for a decision.
type held struct{ id, message string }

// raise makes a call that must be held.
func (c *client) raise() (held, error) {
	message := newMessage()
	r, err := c.request("tools/call", c.echoParams(message))
	if err != nil {
		return held{}, err
	}
	if r.Meta.Verdict.Status != "pending_approval" {
		return held{}, fmt.Errorf("want a held call, got: %.300s", encode(r))
	}
	return held{r.Meta.Verdict.ApprovalID, message}, nil
}

// await asks for a held call's outcome.
func (c *client) await(h held) error {
	return c.begin("tools/call", `{"name":"overslash_call","arguments":{"approval_id":"`+h.id+`","wait_seconds":120}}`)
}

// collect receives a result, which must be the upstream's answer to the call.
func (c *client) collect(h held) error {
	r, err := c.finish()
	if err == nil && (r.IsError || len(r.Content) == 0 || r.Content[0].Text != "Echo: "+h.message) {
		err = fmt.Errorf("want the echo of %s, got: %.300s", h.message, encode(r))
	}
	return err
}
