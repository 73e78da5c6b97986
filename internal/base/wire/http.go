package wire

import (
	"cmp"
	"net/http"
	"net/url"
	"strconv"
	"strings"

	"overslash/internal/base/fault"
)

// HeaderRunID names the agent session of the MCP calls that name none themselves.
const HeaderRunID = "Overslash-Run-Id"

// WriteJSON answers a request.
func WriteJSON(w http.ResponseWriter, status int, body []byte) {
	w.Header().Set("Content-Type", "application/json")
	w.WriteHeader(status)
	_, _ = w.Write(body) // the client has gone, and there is nobody else to tell
}

// GatewayURL returns the base of a gateway's routes, given that or its MCP endpoint.
func GatewayURL(address string) (string, error) {
	u, err := url.Parse(address)
	if err != nil || u.Host == "" || u.Scheme != "http" && u.Scheme != "https" || u.RawQuery != "" || u.Fragment != "" {
		return "", fault.InvalidArgument.Errorf("%q is not a gateway's address: write one such as https://approvals.example.com", address)
	}
	u.Path = strings.TrimSuffix(strings.TrimRight(u.Path, "/"), "/mcp")
	return u.String(), nil
}

// OneShotClient returns a client that follows no redirect, since that would send
// a request, and its credentials, a second time.
func OneShotClient() *http.Client {
	return &http.Client{Transport: http1Transport(), CheckRedirect: func(*http.Request, []*http.Request) error { return http.ErrUseLastResponse }}
}

// NewTransport returns net/http's default transport, with connections of its own.
func NewTransport() *http.Transport {
	return http.DefaultTransport.(*http.Transport).Clone()
}

// NewSingleUseTransport is for requests that must not arrive twice, and whose sender must know
// if they left. Each gets a new connection: one that lay idle may be dead, and nobody can
// say whether a request written to it arrived.
func NewSingleUseTransport() *http.Transport {
	t := http1Transport()
	t.DisableKeepAlives = true
	return t
}

// http1Transport avoids HTTP/2, on which net/http sends even a POST again if the server
// resets its stream with PROTOCOL_ERROR, although the server may have acted on it.
func http1Transport() *http.Transport {
	t := NewTransport()
	t.TLSClientConfig, t.TLSNextProto, t.Protocols = nil, nil, new(http.Protocols)
	t.Protocols.SetHTTP1(true)
	return t
}

var httpStatuses = map[fault.Code]int{
	fault.InvalidArgument: http.StatusBadRequest,
	fault.Unauthenticated: http.StatusUnauthorized,
	fault.NotFound:        http.StatusNotFound,
	fault.AlreadyResolved: http.StatusConflict,
	fault.TooLarge:        http.StatusRequestEntityTooLarge,
	fault.RateLimited:     http.StatusTooManyRequests,
	fault.Unavailable:     http.StatusServiceUnavailable,
	fault.OutcomeUnknown:  http.StatusGatewayTimeout, // not 503, which clients take as safe to retry
}

// HTTPStatus returns the status with which a route or a page reports err.
func HTTPStatus(err error) int { return cmp.Or(httpStatuses[fault.CodeOf(err)], http.StatusForbidden) }

// SetRetryAfter tells a client when to try again, if err says.
func SetRetryAfter(header http.Header, err error) {
	if seconds := fault.RetryAfter(err); seconds > 0 {
		header.Set("Retry-After", strconv.Itoa(seconds))
	}
}
