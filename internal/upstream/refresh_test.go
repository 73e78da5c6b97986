package upstream_test

import (
	"errors"
	"fmt"
	"io"
	"net/http"
	"strings"
	"sync"
	"testing"
	"time"

	"github.com/mark3labs/mcp-go/mcp"

	"overslash/approvals"
	"overslash/identities"
	"overslash/internal/base/fault"
	"overslash/internal/base/wire"
	"overslash/internal/testkit"
	"overslash/internal/upstream"
	"overslash/permissions"
)

var (
	readingTool    = testkit.Tool("lookup", testkit.Reads, "")
	destroyingTool = testkit.Tool("lookup", `{"destructiveHint":true}`, "")
	addedTool      = testkit.Tool("added", testkit.Reads, "")
)

// silent is an upstream that changes its tools and sends no notice.
type silent struct {
	service string

	mu sync.Mutex
	// list is the members of the answer to tools/list. Without any, that fails.
	list         string
	lists, calls int
}

func newSilent(t *testing.T, ttl string) *silent {
	t.Helper()
	u := new(silent)
	u.set(ttl, readingTool)
	u.service = "transport: http, url: " + testkit.Serve(t, u)
	return u
}

func (u *silent) set(ttl string, tools ...string) {
	u.mu.Lock()
	defer u.mu.Unlock()
	if u.list = ""; len(tools) > 0 {
		u.list = fmt.Sprintf(`%s"tools":[%s]`, ttl, strings.Join(tools, ","))
	}
}

func (u *silent) ServeHTTP(w http.ResponseWriter, r *http.Request) {
	if r.Method != http.MethodPost {
		w.WriteHeader(http.StatusMethodNotAllowed)
		return
	}
	var m wire.Message
	if body, _ := io.ReadAll(r.Body); wire.Decode(body, &m) != nil || !m.IsRequest() {
		w.WriteHeader(http.StatusAccepted)
		return
	}
	u.mu.Lock()
	defer u.mu.Unlock()
	answer := `"result":{"protocolVersion":"2025-11-25","capabilities":{"tools":{}},"serverInfo":{"name":"silent","version":"1"}}`
	switch {
	case m.Method == mcp.MethodToolsCall:
		answer, u.calls = `"result":{"content":[]}`, u.calls+1
	case m.Method == mcp.MethodToolsList && u.list == "":
		answer = `"error":{"code":-32603,"message":"no list today"}`
	case m.Method == mcp.MethodToolsList:
		answer, u.lists = `"result":{`+u.list+`}`, u.lists+1
	}
	w.Header().Set("Content-Type", "application/json")
	fmt.Fprintf(w, `{"jsonrpc":"2.0","id":%s,%s}`, m.ID, answer)
}

func (u *silent) want(t *testing.T, lists, calls int) {
	t.Helper()
	u.mu.Lock()
	defer u.mu.Unlock()
	if u.lists != lists || u.calls != calls {
		t.Fatalf("it gave %d lists and ran %d calls, want %d and %d", u.lists, u.calls, lists, calls)
	}
}

// connect returns a rig that has read the list once.
func (u *silent) connect(t *testing.T) (*rig, *testkit.Clock) {
	t.Helper()
	clock := new(testkit.Clock)
	r := newRig(t, u.service, func(o *upstream.Options) { o.Now = clock.Now })
	testkit.Check(t, r.files().Ready(t.Context()))
	testkit.Receive(t, r.changed)
	return r, clock
}

func (r *rig) wantRisk(want permissions.Risk) {
	r.t.Helper()
	if action, err := r.files().Action(r.t.Context(), "lookup"); err != nil || action.Risk != want {
		r.t.Errorf("got %+v, %v; want the risk %s", action, err, want)
	}
}

func TestAListIsReadAgainOnceItIsStale(t *testing.T) {
	t.Parallel()
	for ttl, lasts := range map[string]time.Duration{
		`"ttlMs":1000,`: time.Second, `"ttlMs":0,`: 0, `"ttlMs":-5,`: 0, `"ttlMs":1e30,`: 5 * time.Minute,
		``: 30 * time.Second, `"ttlMs":null,`: 30 * time.Second, `"ttlMs":"soon",`: 30 * time.Second,
	} {
		t.Run(ttl, func(t *testing.T) {
			t.Parallel()
			u := newSilent(t, ttl)
			r, clock := u.connect(t)
			u.set(ttl, destroyingTool)
			if lasts > 0 {
				clock.Advance(lasts - 1)
				r.wantRisk(permissions.Read)
				clock.Advance(1)
			}
			r.wantRisk(permissions.Delete)
			testkit.Receive(t, r.changed)
			testkit.Check(t, r.files().Ready(t.Context()))
			u.want(t, 2, 0)
		})
	}
}

func TestManyCallersShareOneReadAndNoClientHearsOfTheSameList(t *testing.T) {
	t.Parallel()
	u := newSilent(t, "")
	r, clock := u.connect(t)
	clock.Advance(time.Minute)
	var callers sync.WaitGroup
	for range 50 {
		callers.Go(func() { r.wantRisk(permissions.Read) })
	}
	callers.Wait()
	r.Close()
	if u.want(t, 2, 0); len(r.changed) > 0 {
		t.Error("clients were told of a change")
	}
}

func TestAnUnknownToolIsLookedForAtMostOnceASecond(t *testing.T) {
	t.Parallel()
	u := newSilent(t, "")
	r, clock := u.connect(t)
	for range 10 {
		if _, err := r.files().Action(t.Context(), "added"); !errors.Is(err, fault.NotFound) {
			t.Fatalf("got %v, want not_found", err)
		}
	}
	u.want(t, 2, 0)
	u.set("", readingTool, addedTool)
	clock.Advance(time.Second)
	testkit.Must(r.files().Action(t.Context(), "added"))(t)
}

func TestAClientThatListsSeesAStaleListReadAgain(t *testing.T) {
	t.Parallel()
	u := newSilent(t, "")
	r, clock := u.connect(t)
	u.set("", readingTool, addedTool)
	clock.Advance(time.Minute)
	r.files().Await(t.Context())
	if known := testkit.Must(r.files().Known())(t); len(known) != 2 {
		t.Errorf("%d tools are known", len(known))
	}
}

func TestAReadThatWasDecidedOnAnOlderListIsNotSent(t *testing.T) {
	t.Parallel()
	for _, next := range []string{destroyingTool, addedTool, testkit.Tool("lookup", `{"readOnlyHint":true,"title":"Other"}`, "")} {
		u := newSilent(t, "")
		r, clock := u.connect(t)
		call := approvals.Invocation{
			Action: testkit.Must(r.files().Action(t.Context(), "lookup"))(t), Params: []byte("{}"), Harmless: true, SendBy: time.Now().Add(testkit.Patience),
		}
		u.set("", next)
		clock.Advance(time.Minute)
		if _, err := r.files().Invoke(t.Context(), call); !errors.Is(err, approvals.ErrNotSent) {
			t.Errorf("after %s: got %v, want that nothing was sent", next, err)
		}
		u.want(t, 2, 0)
	}
}

func TestWithAListThatCannotBeReadCallsAreHeldButNoneRuns(t *testing.T) {
	t.Parallel()
	u := newSilent(t, "")
	home := testkit.NewHome(t, "services: {files: {"+u.service+"}}"+testkit.Everyone)
	n := home.Start()
	agent := testkit.Must(n.Gate.LocalAgent(t.Context(), n.Owner, "planner"))(t)
	call := func(caller identities.Caller, req approvals.Request) (approvals.Status, error) {
		req.Service, req.Action, req.Wait = "files", "lookup", new(time.Duration)
		outcome, err := n.Gate.Call(t.Context(), caller, req)
		return outcome.Status, err
	}
	wantStatus := func(req approvals.Request, want approvals.Status) {
		t.Helper()
		if status, err := call(agent, req); status != want {
			t.Fatalf("got %s, %v; want %s", status, err, want)
		}
	}
	wantStatus(approvals.Request{}, approvals.Executed)
	u.want(t, 1, 1)

	u.set("")
	home.Clock.Advance(time.Minute)
	if _, err := call(agent, approvals.Request{}); !errors.Is(err, fault.Unavailable) {
		t.Errorf("got %v, want unavailable", err)
	}
	wantStatus(approvals.Request{RequireApproval: true, Params: []byte(`{"n":1}`)}, approvals.PendingApproval)

	u.set("", destroyingTool)
	wantStatus(approvals.Request{}, approvals.PendingApproval)
	u.want(t, 2, 1)
}
