package dashboard_test

import (
	"encoding/json"
	"fmt"
	"html"
	"net/http"
	"net/http/httptest"
	"net/url"
	"strings"
	"testing"

	"github.com/rs/zerolog"

	"overslash/approvals"
	"overslash/identities"
	"overslash/internal/testkit"
	"overslash/server/internal/dashboard"
)

func TestMain(m *testing.M) { testkit.Main(m) }

// rig is a node with its dashboard. Besides alice, its admin, it has the plain
// user bob with the agents bob/planner and bob/planner/worker. The worker's calls
// run only when asked for, so that nothing happens behind a test's back.
type rig struct {
	t        *testing.T
	home     *testkit.Home
	node     testkit.Node
	gate     *approvals.Gate
	upstream *testkit.Upstream
	pages    http.Handler
	log      strings.Builder

	bob, planner, worker approvals.Issued
	calls                int
}

// editable is the config of the actions that a person may edit.
const editable = `send_mail: {editable: {to: {pattern: '.+@example\.com', max_length: 3}, subject: {pattern: '[A-Za-z0-9 ]+', max_length: 40}, body: {}}},` +
	`deploy: {editable: {environment: {enum: [staging, production]}, replicas: {min: 1, max: 10}, options: {}}}`

func newRig(t *testing.T, yaml string) *rig {
	t.Helper()
	t.Parallel()
	r := &rig{t: t, upstream: testkit.NewUpstream(t)}
	r.upstream.SetTools(append([]string{
		testkit.Tool("edit_file", testkit.Writes, `"path":{"type":"string"},"old_text":{"type":"string"},"new_text":{"type":"string"}`),
	}, testkit.UsualTools...)...)
	r.home = testkit.NewHome(t, yaml+"\nservices:\n  files: {"+r.upstream.YAML()+", actions: {edit_file: {disclose: [path], risks: [Mind the config]}, "+editable+"}}\n"+testkit.Everyone)
	r.node = r.home.Start()
	r.gate = r.node.Gate
	r.pages = dashboard.New(dashboard.Options{
		Gate: r.gate, PublicURL: func() string { return r.node.Config.Current().Gate.PublicURL }, Log: zerolog.New(&r.log),
	})
	r.bob = r.addUser(identities.NewUser{Name: "bob"})
	r.planner = r.addAgent("bob", "planner")
	r.worker = r.addAgent("planner", "worker")
	testkit.Must(r.gate.SetAgent(t.Context(), r.node.Owner, "worker", identities.AgentFlags{AutoCallOnApprove: new(false)}))(t)
	return r
}

func (r *rig) addUser(spec identities.NewUser) approvals.Issued {
	r.t.Helper()
	return testkit.Must(r.gate.AddUser(r.t.Context(), r.node.Owner, spec))(r.t)
}

func (r *rig) addAgent(parent, name string) approvals.Issued {
	r.t.Helper()
	return testkit.Must(r.gate.AddAgent(r.t.Context(), r.node.Owner, identities.NewAgent{Parent: parent, Name: name}))(r.t)
}

func (r *rig) addRule(identity, key string) approvals.Rule {
	r.t.Helper()
	return testkit.Must(r.gate.AddRule(r.t.Context(), r.node.Owner, approvals.NewRule{Identity: identity, Key: key}))(r.t)
}

// call has an agent make a call that must be held, and returns the approval's ID.
func (r *rig) call(agent approvals.Issued, action, params string) string {
	r.t.Helper()
	return r.callIn(approvals.Origin{}, agent, action, params)
}

// callIn is call, as a part of a session.
func (r *rig) callIn(origin approvals.Origin, agent approvals.Issued, action, params string) string {
	r.t.Helper()
	request := approvals.Request{Service: "files", Action: action, Params: json.RawMessage(params), Origin: origin}
	outcome := testkit.Must(r.gate.Call(r.t.Context(), as(agent), request))(r.t)
	equal(r.t, "the call's status", outcome.Status, approvals.PendingApproval)
	return outcome.ApprovalID
}

func as(holder approvals.Issued) identities.Caller {
	return identities.Caller{IdentityID: holder.ID, ConnectionID: holder.ConnectionID}
}

// ask has the worker put a question, and returns the approval's ID.
func (r *rig) ask(question string, options ...string) string {
	r.t.Helper()
	asking := approvals.Asking{Question: approvals.Question{Question: question, Options: options}, WaitSeconds: new(0.0)}
	return testkit.Must(r.gate.Ask(r.t.Context(), as(r.worker), asking))(r.t).ApprovalID
}

// session returns the path of a run's page.
func (r *rig) session(runID string) string {
	r.t.Helper()
	return "/sessions/" + testkit.Must(r.gate.Session(r.t.Context(), r.node.Owner, runID))(r.t).ID
}

// hold has the worker make a new write under /notes.
func (r *rig) hold() string {
	r.t.Helper()
	r.calls++
	return r.call(r.worker, "write_file", fmt.Sprintf(`{"path":"/notes/%d.md","content":"hello"}`, r.calls))
}

// decided returns a new approval that alice has resolved.
func (r *rig) decided(resolution approvals.Resolution) string {
	r.t.Helper()
	return testkit.Must(r.gate.Resolve(r.t.Context(), r.node.Owner, r.hold(), approvals.Decision{Resolution: resolution}))(r.t).ID
}

func (r *rig) approval(id string) approvals.View {
	r.t.Helper()
	return testkit.Must(r.gate.Get(r.t.Context(), r.node.Owner, id))(r.t)
}

// lastEvent moves on with every change in alice's org.
func (r *rig) lastEvent() int64 {
	r.t.Helper()
	return testkit.Must(r.gate.Audit(r.t.Context(), r.node.Owner, approvals.AuditFilter{Limit: 1}))(r.t).Events[0].ID
}

// browser sends requests with the same headers each time.
type browser struct {
	rig    *rig
	header http.Header
}

func (r *rig) anonymous() browser { return browser{r, http.Header{}} }

func (r *rig) signIn(user approvals.Issued) browser {
	r.t.Helper()
	return r.anonymous().post("/signin", "key="+user.Key).is(http.StatusSeeOther).signedIn()
}

func (r *rig) invitation() string {
	r.t.Helper()
	return testkit.Must(r.gate.Invite(r.t.Context(), r.node.Owner))(r.t).Path
}

func (r *rig) alice() browser {
	r.t.Helper()
	return r.anonymous().get(r.invitation()).signedIn()
}

func (b browser) with(name, value string) browser {
	b.header = b.header.Clone()
	b.header.Set(name, value)
	return b
}

func (b browser) get(path string) reply        { return b.send(http.MethodGet, path, "") }
func (b browser) post(path, form string) reply { return b.send(http.MethodPost, path, form) }

func (b browser) send(method, path, form string) reply {
	request := httptest.NewRequestWithContext(b.rig.t.Context(), method, path, strings.NewReader(form))
	request.Header = b.with("Content-Type", "application/x-www-form-urlencoded").header
	recorder := httptest.NewRecorder()
	b.rig.pages.ServeHTTP(recorder, request)
	return reply{recorder, b.rig, method + " " + path}
}

type reply struct {
	*httptest.ResponseRecorder
	rig *rig
	to  string
}

func (p reply) is(status int) reply {
	p.rig.t.Helper()
	if p.Code != status {
		p.rig.t.Fatalf("%s: status %d, want %d\n%s\n%s", p.to, p.Code, status, p.Body, &p.rig.log)
	}
	return p
}

func (p reply) leadsTo(location string) reply {
	p.rig.t.Helper()
	equal(p.rig.t, "where "+p.to+" leads", p.is(http.StatusSeeOther).Header().Get("Location"), location)
	return p
}

// has checks for texts in the page, in this order.
func (p reply) has(texts ...string) reply {
	p.rig.t.Helper()
	rest, found := html.UnescapeString(p.Body.String()), false
	for _, text := range texts {
		if _, rest, found = strings.Cut(rest, text); !found {
			p.rig.t.Fatalf("%s: %q is missing, or out of order\n%s", p.to, text, p.Body)
		}
	}
	return p
}

func (p reply) lacks(texts ...string) reply {
	p.rig.t.Helper()
	for _, text := range texts {
		if strings.Contains(p.Body.String(), text) {
			p.rig.t.Fatalf("%s shows %q\n%s", p.to, text, p.Body)
		}
	}
	return p
}

func (p reply) cookie() *http.Cookie {
	p.rig.t.Helper()
	return testkit.Must(http.ParseSetCookie(p.Header().Get("Set-Cookie")))(p.rig.t)
}

// signedIn returns a browser that has the reply's cookie.
func (p reply) signedIn() browser {
	p.rig.t.Helper()
	cookie := p.cookie()
	return p.rig.anonymous().with("Cookie", cookie.Name+"="+cookie.Value)
}

func signInFor(next string) string { return "/signin?next=" + url.QueryEscape(next) }

func equal[T comparable](t *testing.T, what string, got, want T) {
	t.Helper()
	if got != want {
		t.Fatalf("%s is %v, want %v", what, got, want)
	}
}
