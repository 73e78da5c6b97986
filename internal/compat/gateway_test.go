package compat

import (
	"context"
	"encoding/json"
	"io"
	"maps"
	"net/http"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"overslash/internal/testkit"
)

// gateway is a running "overslash serve", with an agent that is offered every built-in tool.
type gateway struct {
	URL string `json:"url"`
	Key string `json:"key"`
}

func startGateway(t *testing.T, p program) (g gateway) {
	t.Helper()
	home := t.TempDir()
	t.Setenv("OVERSLASH_HOME", home)
	testkit.Check(t, os.WriteFile(filepath.Join(home, "overslash.yaml"), []byte(testkit.Everyone), 0o600))
	testkit.Check(t, json.Unmarshal([]byte(p.output(t, "agent", "add", "probe", "--json")), &g))
	p.output(t, "connection", "set", "probe", "--self-approve")

	printed, out := io.Pipe()
	go func() {
		defer out.Close()
		p(t.Context(), out, "serve", "--listen", "127.0.0.1:0", "--json")
	}()
	t.Cleanup(func() { _, _ = io.Copy(io.Discard, printed) }) // waits for it to end
	testkit.Check(t, json.NewDecoder(printed).Decode(&g))
	return g
}

// request returns a status and a body. The body of an event stream is left unread.
func (g gateway) request(t *testing.T, method, path, body string, header http.Header) (int, string) {
	t.Helper()
	ctx, cancel := context.WithTimeout(t.Context(), testkit.Patience)
	defer cancel()
	req := testkit.Must(http.NewRequestWithContext(ctx, method, g.URL+path, strings.NewReader(body)))(t)
	req.Header = http.Header{"Authorization": {"Bearer " + g.Key}, "Content-Type": {"application/json"}}
	maps.Copy(req.Header, header)
	resp, err := (&http.Transport{DisableKeepAlives: true}).RoundTrip(req) // follows no redirect
	testkit.Check(t, err)
	defer resp.Body.Close()
	if strings.HasPrefix(resp.Header.Get("Content-Type"), "text/event-stream") {
		return resp.StatusCode, ""
	}
	return resp.StatusCode, string(testkit.Must(io.ReadAll(resp.Body))(t))
}

// tools returns the definitions of the built-in tools.
func (g gateway) tools(t *testing.T) string {
	t.Helper()
	_, body := g.request(t, http.MethodPost, "/mcp", `{"jsonrpc":"2.0","id":1,"method":"tools/list","params":{"_meta":{
		"io.modelcontextprotocol/protocolVersion":"`+testkit.Modern+`","io.modelcontextprotocol/clientCapabilities":{}}}}`,
		http.Header{"Mcp-Protocol-Version": {testkit.Modern}, "Mcp-Method": {"tools/list"}})
	tools := decode[struct{ Result struct{ Tools []any } }](t, body).Result.Tools
	if len(tools) == 0 {
		t.Fatalf("no tools are listed: %s", body)
	}
	return indented(t, tools)
}

// openAPI returns the OpenAPI document, without the version of the build.
func (g gateway) openAPI(t *testing.T) string {
	t.Helper()
	_, body := g.request(t, http.MethodGet, "/openapi.json", "", nil)
	document := decode[map[string]any](t, body)
	delete(document, "info")
	return indented(t, document)
}

func decode[T any](t *testing.T, text string) (value T) {
	t.Helper()
	testkit.Check(t, json.Unmarshal([]byte(text), &value))
	return value
}

func indented(t *testing.T, value any) string {
	t.Helper()
	return string(testkit.Must(json.MarshalIndent(value, "", "\t"))(t)) + "\n"
}
