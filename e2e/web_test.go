package e2e

import (
	"fmt"
	"io"
	"net/http"
	"strings"
	"testing"
	"time"

	"overslash/internal/testkit"
)

// web is an HTTP client with one key.
type web struct {
	t        *testing.T
	url, key string
}

// webReply is an answer, or else the reason for none in place of its body.
type webReply struct {
	status int
	header http.Header
	body   string
}

// open returns a response whose body is unread. Each of headers is "Name: value".
func (w web) open(method, path, body string, headers ...string) (*http.Response, error) {
	req, err := http.NewRequestWithContext(w.t.Context(), method, w.url+path, strings.NewReader(body))
	if err != nil {
		return nil, err
	}
	req.Close = true
	for _, header := range append(headers, "Authorization: Bearer "+w.key, "Content-Type: application/json") {
		name, value, _ := strings.Cut(header, ": ")
		req.Header.Set(name, value)
	}
	return http.DefaultClient.Do(req)
}

// do may be called from any goroutine. It keeps only the two ends of a long body.
func (w web) do(method, path, body string, headers ...string) webReply {
	const kept = 32 << 10
	response, err := w.open(method, path, body, headers...)
	if err != nil {
		return webReply{body: err.Error()}
	}
	defer response.Body.Close()
	text, _ := io.ReadAll(response.Body) // one that was cut short fails its test's checks
	if len(text) > 2*kept {
		text = append(text[:kept], text[len(text)-kept:]...)
	}
	return webReply{response.StatusCode, response.Header, string(text)}
}

func (w web) get(path string) webReply { return w.do(http.MethodGet, path, "") }

func (w web) call(action, params string) webReply {
	return w.do(http.MethodPost, "/v1/actions/call", restCall(action, params))
}

func restCall(action, params string) string {
	return fmt.Sprintf(`{"service":"files","action":%q,"params":%s}`, action, params)
}

// session opens an MCP session, and returns the header that names it.
func (w web) session() string {
	hello := rpc("initialize", `{"protocolVersion":"2025-11-25","capabilities":{},"clientInfo":{"name":"e2e","version":"1"}}`)
	return "Mcp-Session-Id: " + w.do(http.MethodPost, "/mcp", hello).header.Get("Mcp-Session-Id")
}

func rpc(method, params string) string {
	return fmt.Sprintf(`{"jsonrpc":"2.0","id":1,"method":%q,"params":%s}`, method, params)
}

func (r webReply) is(t *testing.T, status int, parts ...string) webReply {
	t.Helper()
	if r.status != status {
		t.Fatalf("want HTTP %d, got %d: %.500s", status, r.status, r.body)
	}
	testkit.WantParts(t, r.body, parts...)
	return r
}

// until asks again until the answer has the given text, for what gives no signal.
func (w web) until(text string, ask func() webReply) webReply {
	w.t.Helper()
	for again, giveUp := time.Tick(20*time.Millisecond), time.After(testkit.Patience); ; {
		r := ask()
		if strings.Contains(r.body, text) {
			return r
		}
		select {
		case <-again:
		case <-giveUp:
			w.t.Fatalf("%q never came: %.3000s", text, r.body)
		}
	}
}

// served is a node with the service files, its owner alice, and her agent bot.
type served struct {
	*gateway
	node       *process
	upstream   *testkit.Upstream
	alice, bot web
}

func newServed(t *testing.T, settings string) served {
	t.Helper()
	upstream := testkit.NewUpstream(t)
	g := newGateway(t, service("files", upstream.Command()...)+"settings: {"+settings+"}\n")
	alice, bot := query[issued](g, "init", "--user", "alice"), g.addAgent("bot")
	url, node := g.serve()
	return served{g, node, upstream, web{t, url, alice.Key}, web{t, url, bot.Key}}
}

// hold has bot make a write that is held, and returns its approval's ID.
func (s served) hold(path string) string {
	s.t.Helper()
	return decode[verdict](s.t, s.bot.call("write_file", encode(file{Path: path})).is(s.t, http.StatusAccepted).body).ID
}

func (s served) resolve(id, resolution string) webReply {
	return s.alice.do(http.MethodPost, "/v1/approvals/"+id+"/resolve", fmt.Sprintf(`{"resolution":%q}`, resolution))
}

func (s served) logged(eventType string) int {
	s.t.Helper()
	return strings.Count(s.alice.get("/v1/audit?limit=200").is(s.t, http.StatusOK).body, fmt.Sprintf(`"type":%q`, eventType))
}

func (s served) awaitMetric(line string) webReply {
	s.t.Helper()
	return s.alice.until("\n"+line+"\n", func() webReply { return s.alice.get("/metrics") })
}
