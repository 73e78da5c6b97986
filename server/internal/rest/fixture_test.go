package rest_test

import (
	"encoding/json"
	"fmt"
	"io"
	"net/http"
	"net/http/httptest"
	"strings"
	"testing"

	"overslash/approvals"
	"overslash/identities"
	"overslash/internal/testkit"
	"overslash/server"
)

func TestMain(m *testing.M) { testkit.Main(m) }

// gateway has the user bob with his planner, and two workers below it that run
// nothing by themselves; the plain user carol; the admin alice; and eve, an admin
// of another org. The planner may write under /notes.
type gateway struct {
	testkit.Node
	t        *testing.T
	home     *testkit.Home
	upstream *testkit.Upstream
	web      *httptest.Server
	who      map[string]approvals.Issued
}

func newGateway(t *testing.T) *gateway {
	t.Helper()
	g := &gateway{t: t, upstream: testkit.NewUpstream(t), who: map[string]approvals.Issued{}}
	g.home = testkit.NewHome(t, fmt.Sprintf("settings: {max_pending: 500}\nservices: {files: {%s}}%s", g.upstream.YAML(), testkit.Everyone))
	g.Node = g.home.Start()
	s := server.New(server.Options{Gate: g.Gate})
	g.web = httptest.NewServer(s.Handler())
	t.Cleanup(func() { s.Close(); g.Gate.Hurry(); g.web.Close() })

	ctx := t.Context()
	for role, user := range map[string]identities.NewUser{
		"user": {Name: "bob"}, "stranger": {Name: "carol"}, "admin": {Name: "root", Admin: true}, "foreigner": {Name: "eve", Org: "other", Admin: true},
	} {
		g.who[role] = testkit.Must(g.Gate.AddUser(ctx, g.Owner, user))(t)
	}
	g.who["ancestor"] = testkit.Must(g.Gate.AddAgent(ctx, g.Owner, identities.NewAgent{Name: "planner", Parent: "bob"}))(t)
	for _, role := range []string{"requester", "sibling"} {
		g.who[role] = testkit.Must(g.Gate.AddAgent(ctx, g.Owner, identities.NewAgent{Name: role, Parent: "planner"}))(t)
		testkit.Must(g.Gate.SetAgent(ctx, g.Owner, role, identities.AgentFlags{AutoCallOnApprove: new(false)}))(t)
	}
	testkit.Must(g.Gate.AddRule(ctx, g.Owner, approvals.NewRule{Identity: "planner", Key: "files:write_file:/notes/*"}))(t)
	return g
}

func (g *gateway) caller(role string) identities.Caller {
	return identities.Caller{IdentityID: g.who[role].ID, ConnectionID: g.who[role].ConnectionID}
}

func write(path string) string {
	return fmt.Sprintf(`{"service":"files","action":"write_file","params":{"path":%q}}`, path)
}

// held has the requester raise an approval, and returns its ID.
func (g *gateway) held(path string) string {
	g.t.Helper()
	return decode[approvals.Verdict](g.t, g.want(http.StatusAccepted, "requester", "POST /v1/actions/call", write(path))).ApprovalID
}

// asked has the requester put a question, and returns its ID.
func (g *gateway) asked(question string) string {
	g.t.Helper()
	return decode[approvals.Verdict](g.t, g.want(http.StatusAccepted, "requester", "POST /v1/questions", fmt.Sprintf(`{"question":%q}`, question))).ApprovalID
}

func (g *gateway) allowed(path string) string {
	g.t.Helper()
	id := g.held(path)
	g.want(http.StatusOK, "user", "POST /v1/approvals/"+id+"/resolve", `{"resolution":"allow"}`)
	return id
}

// open starts a request. route is a method and a path, and a role with no key is anonymous.
func (g *gateway) open(role, route, body string, header ...string) *http.Response {
	g.t.Helper()
	method, path, _ := strings.Cut(route, " ")
	request := testkit.Must(http.NewRequestWithContext(g.t.Context(), method, g.web.URL+path, strings.NewReader(body)))(g.t)
	if key := g.who[role].Key; key != "" {
		request.Header.Set("Authorization", "Bearer "+key)
	}
	for i := 0; i < len(header); i += 2 {
		request.Header.Set(header[i], header[i+1])
	}
	response, err := g.web.Client().Do(request)
	testkit.Check(g.t, err)
	return response
}

func (g *gateway) send(role, route, body string) (status int, answer string) {
	g.t.Helper()
	response := g.open(role, route, body)
	defer response.Body.Close()
	if response.Header.Get("Content-Type") == "text/event-stream" {
		return response.StatusCode, ""
	}
	return response.StatusCode, string(testkit.Must(io.ReadAll(response.Body))(g.t))
}

func (g *gateway) want(status int, role, route, body string) string {
	g.t.Helper()
	got, answer := g.send(role, route, body)
	if got != status {
		g.t.Fatalf("%s as %s: status %d, want %d: %s", route, role, got, status, answer)
	}
	return answer
}

func decode[T any](t *testing.T, text string) (value T) {
	t.Helper()
	testkit.Check(t, json.Unmarshal([]byte(text), &value))
	return value
}
