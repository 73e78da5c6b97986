package wire

import (
	"net/http"
	"net/url"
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
	return &http.Client{Transport: NewTransport(), CheckRedirect: func(*http.Request, []*http.Request) error { return http.ErrUseLastResponse }}
}
