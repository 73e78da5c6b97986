// Package client calls a gateway's endpoints: directly if the gate is in this process,
// and over HTTP if it is on another machine or under another account.
package client

import (
	"bytes"
	"context"
	"errors"
	"fmt"
	"io"
	"net/http"
	"net/url"
	"reflect"
	"strings"

	"overslash/approvals"
	"overslash/identities"
	"overslash/internal/base/fault"
	"overslash/internal/base/wire"
	"overslash/internal/client/routes"
)

const maxResponse = 1 << 30

// Client is one caller's access to a gateway.
type Client struct {
	// gate and caller are set for a local gateway.
	gate   *approvals.Gate
	caller identities.Caller

	// The rest is set for a remote one, which knows the caller from the API key.
	base, apiKey string
	http         *http.Client
}

// Local returns a client of a gate in this process.
func Local(gate *approvals.Gate, caller identities.Caller) *Client {
	return &Client{gate: gate, caller: caller}
}

// Remote returns a client of the gateway at address.
func Remote(address, apiKey string) (*Client, error) {
	base, err := wire.GatewayURL(address)
	return &Client{base: base, apiKey: apiKey, http: wire.OneShotClient()}, err
}

// Call makes one request. A refusal is returned as the error that the gate gave.
func Call[In, Out any](ctx context.Context, c *Client, e routes.Endpoint[In, Out], in In) (out Out, err error) {
	if c.gate != nil {
		return e.Handle(ctx, c.gate, c.caller, in)
	}
	target, body, err := encode(e.Path, reflect.ValueOf(in))
	if err != nil {
		return out, err
	}
	response, err := c.do(ctx, e.Method, target, body)
	if err != nil {
		return out, err
	}
	defer response.Body.Close()
	data, err := io.ReadAll(io.LimitReader(response.Body, maxResponse))
	if err != nil {
		return out, fault.Unavailable.Errorf("the gateway's answer broke off, so the outcome is unknown: %w", err)
	}
	var refusal routes.Refusal
	readable := wire.Decode(data, &refusal) == nil
	switch {
	case readable && refusal.Status == string(approvals.Errored):
		return out, fault.Code(refusal.Code).Errorf("%s", refusal.Message)
	case !readable, response.StatusCode >= http.StatusMultipleChoices && refusal.Status == "", wire.Decode(data, &out) != nil:
		return out, fault.Unavailable.Errorf("%s answered %s: %.200q. Is that the address of an overslash gateway?", c.base, response.Status, data)
	}
	return out, nil
}

func (c *Client) do(ctx context.Context, method, target string, body []byte) (*http.Response, error) {
	request, err := http.NewRequestWithContext(ctx, method, c.base+target, bytes.NewReader(body))
	if err != nil {
		return nil, err
	}
	request.Header.Set("Authorization", "Bearer "+c.apiKey)
	request.Header.Set("Content-Type", "application/json")
	response, err := c.http.Do(request)
	if e, ok := errors.AsType[*url.Error](err); ok {
		return nil, fault.Unavailable.Errorf("cannot reach the gateway at %s: %w", c.base, e.Err)
	}
	return response, err
}

// encode returns the path with its query, and the body, for an endpoint's request.
func encode(path string, in reflect.Value) (target string, body []byte, err error) {
	query := url.Values{}
	for _, field := range reflect.VisibleFields(in.Type()) {
		value := in.FieldByIndex(field.Index)
		switch inPath, inQuery := field.Tag.Get("path"), field.Tag.Get("query"); {
		case inPath != "" && strings.Trim(value.String(), ".") == "":
			return "", nil, fault.InvalidArgument.Errorf("%q is not a name or an ID", value)
		case inPath != "":
			path = strings.Replace(path, "{"+inPath+"}", url.PathEscape(value.String()), 1)
		case inQuery != "" && !value.IsZero():
			query.Set(inQuery, fmt.Sprint(value))
		case field.Name == "Body":
			body = wire.Encode(value.Interface())
		}
	}
	return strings.TrimSuffix(path+"?"+query.Encode(), "?"), body, nil
}
