package approvals_test

import (
	"encoding/json"
	"errors"
	"fmt"
	"testing"

	"github.com/google/go-cmp/cmp"
	"github.com/google/go-cmp/cmp/cmpopts"

	"overslash/approvals"
	"overslash/identities"
	"overslash/internal/testkit"
)

func TestMain(m *testing.M) { testkit.Main(testkit.OnEachEngine{M: m, Long: true}) }

const (
	anyNote = "files:write_file:/notes/*"
	noteKey = "files:write_file:/notes/a"
)

var (
	note     = write("/notes/a")
	allow    = approvals.Decision{Resolution: approvals.Allow}
	deny     = approvals.Decision{Resolution: approvals.Deny}
	bubbleUp = approvals.Decision{Resolution: approvals.BubbleUp}
)

func remember(ttl string, keys ...string) approvals.Decision {
	return approvals.Decision{Resolution: approvals.AllowRemember, TTL: ttl, RememberKeys: keys}
}

func request(action, params string) approvals.Request {
	return approvals.Request{Service: "files", Action: action, Params: json.RawMessage(params)}
}

func write(path string) approvals.Request {
	return request("write_file", fmt.Sprintf(`{"path":%q}`, path))
}

// setup is what a test changes in the config: members of settings and of the
// service, everyone's grants, more groups, Claude Code's service, and further sections.
type setup struct{ settings, service, grants, groups, claudeCode, more string }

// world is a home with the chain alice/planner/worker and one service, files.
// Its gate is a command's: nothing runs until a test follows it or starts a node.
type world struct {
	*approvals.Gate
	t                      *testing.T
	home                   *testkit.Home
	node                   testkit.Node
	up                     *testkit.Upstream
	alice, planner, worker identities.Caller
}

// newWorld also marks the test as parallel.
func newWorld(t *testing.T, s setup) *world {
	t.Helper()
	t.Parallel()
	w := &world{t: t, up: testkit.NewUpstream(t), home: testkit.NewHome(t, "")}
	w.configure(s)
	w = w.on(w.home.Command())
	testkit.Check(t, w.Listen(t.Context()))
	w.alice = w.node.Owner
	w.planner = w.agent(identities.NewAgent{Name: "planner"})
	w.worker = w.agent(identities.NewAgent{Name: "worker", Parent: "planner"})
	return w
}

// on returns the same world, as seen through another process.
func (w world) on(n testkit.Node) *world {
	w.node, w.Gate = n, n.Gate
	return &w
}

// through returns the same world, as seen by a gate with other parts.
func (w world) through(store approvals.Store, services approvals.Services) *world {
	w.Gate = approvals.New(approvals.Options{
		Store: store, Services: services, Config: func() *approvals.Config { return &w.node.Config.Current().Gate },
	})
	w.t.Cleanup(func() { _ = w.Close() }) // a store that is made to fail may fail here too
	return &w
}

func (w *world) configure(s setup) {
	if s.grants == "" {
		s.grants = `"*": {access: admin, auto_approve_reads: true}`
	}
	if s.service != "" {
		s.service = ", " + s.service
	}
	// Without GORACE, a child built with -race lingers for a second.
	w.home.Configure(fmt.Sprintf(`settings: {%s}
services: {files: {%s, env: {GORACE: atexit_sleep_ms=0}%s}, claude_code: {%s}}
groups: {everyone: {members: ["*"], grants: {%s}}, %s}
%s
`, s.settings, w.up.YAML(), s.service, s.claudeCode, s.grants, s.groups, s.more))
}

func (w *world) login(issued approvals.Issued, err error) identities.Caller {
	w.t.Helper()
	testkit.Check(w.t, err)
	return testkit.Must(w.Authenticate(w.t.Context(), issued.Key))(w.t)
}

func (w *world) agent(spec identities.NewAgent) identities.Caller {
	w.t.Helper()
	return w.login(w.AddAgent(w.t.Context(), w.alice, spec))
}

func (w *world) user(spec identities.NewUser) identities.Caller {
	w.t.Helper()
	return w.login(w.AddUser(w.t.Context(), w.alice, spec))
}

func (w *world) rule(spec approvals.NewRule) approvals.Rule {
	w.t.Helper()
	return testkit.Must(w.AddRule(w.t.Context(), w.alice, spec))(w.t)
}

// grant gives each named agent a lasting rule for every note.
func (w *world) grant(names ...string) {
	w.t.Helper()
	for _, name := range names {
		w.rule(approvals.NewRule{Identity: name, Key: anyNote})
	}
}

// rules returns each live rule as "identity key".
func (w *world) rules() (texts []string) {
	w.t.Helper()
	for _, r := range testkit.Must(w.Rules(w.t.Context(), w.alice, ""))(w.t) {
		texts = append(texts, r.Identity+" "+r.Key.String())
	}
	return texts
}

func (w *world) flag(who identities.Caller, flags identities.ConnectionFlags) {
	w.t.Helper()
	testkit.Must(w.SetConnection(w.t.Context(), w.alice, who.ConnectionID, flags))(w.t)
}

func (w *world) call(who identities.Caller, req approvals.Request) approvals.Outcome {
	w.t.Helper()
	return testkit.Must(w.Call(w.t.Context(), who, req))(w.t)
}

// raise makes a call that must be held, and returns its approval's ID.
func (w *world) raise(who identities.Caller, req approvals.Request) string {
	w.t.Helper()
	held := w.call(who, req)
	equal(w.t, held.Status, approvals.PendingApproval)
	return held.ApprovalID
}

func (w *world) resolve(who identities.Caller, id string, d approvals.Decision) approvals.View {
	w.t.Helper()
	return testkit.Must(w.Resolve(w.t.Context(), who, id, d))(w.t)
}

// allowed has the worker raise a call, and alice allow it.
func (w *world) allowed(req approvals.Request) string {
	w.t.Helper()
	return w.resolve(w.alice, w.raise(w.worker, req), allow).ID
}

// get and finish act as alice, so they consume nothing.
func (w *world) get(id string) approvals.View {
	w.t.Helper()
	return testkit.Must(w.Get(w.t.Context(), w.alice, id))(w.t)
}

func (w *world) finish(id string) approvals.Outcome {
	w.t.Helper()
	return testkit.Must(w.Follow(w.t.Context(), w.alice, approvals.Following{ApprovalID: id}))(w.t)
}

// events returns the log, newest first.
func (w *world) events(f approvals.AuditFilter) []approvals.Event {
	w.t.Helper()
	f.Limit = 200
	return testkit.Must(w.Audit(w.t.Context(), w.alice, f))(w.t).Events
}

// await returns once an approval has an event of this type, and runs nothing.
func (w *world) await(id, eventType string) {
	w.t.Helper()
	changed, stop := w.WatchApprovals()
	defer stop()
	for len(w.events(approvals.AuditFilter{ApprovalID: id, Type: eventType})) == 0 {
		testkit.Receive(w.t, changed)
	}
}

// sent checks how many calls have reached the upstream.
func (w *world) sent(want int) {
	w.t.Helper()
	if got := len(w.up.Calls()); got != want {
		w.t.Fatalf("the upstream received %d calls, want %d", got, want)
	}
}

func equal[T any](t *testing.T, got, want T) {
	t.Helper()
	if diff := cmp.Diff(want, got, cmpopts.EquateEmpty()); diff != "" {
		t.Fatalf("(-want +got)\n%s", diff)
	}
}

// errOf keeps only the error of an operation.
func errOf[T any](_ T, err error) error { return err }

// is checks an error's code. A nil want means success.
func is(t *testing.T, err, want error) {
	t.Helper()
	if !errors.Is(err, want) {
		t.Fatalf("got the error %v, want %v", err, want)
	}
}

// inBackground starts fn, and returns a function that waits for its value.
func inBackground[T any](t *testing.T, fn func() (T, error)) func() T {
	t.Helper()
	var value T
	done := make(chan error, 1)
	go func() {
		var err error
		value, err = fn()
		done <- err
	}()
	return func() T {
		t.Helper()
		testkit.Check(t, testkit.Receive(t, done))
		return value
	}
}
