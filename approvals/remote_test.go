package approvals_test

import (
	"cmp"
	"fmt"
	"net/http"
	"net/http/httptest"
	"strings"
	"sync"
	"testing"
	"time"

	"overslash/approvals"
	"overslash/internal/base/fault"
	"overslash/internal/testkit"
)

const remoteKey = "the-remotes-key"

// scripted is a remote that does what no real gateway can be made to. It repeats
// the key in each error.
type scripted struct {
	mu sync.Mutex
	// calls is the body of its list of function calls.
	calls string
	// failWith, unless zero, is the status of every answer.
	failWith     int
	polls, posts int
}

func withScripted(t *testing.T, items ...string) (*world, *scripted) {
	t.Helper()
	s := new(scripted)
	s.list(items...)
	web := httptest.NewServer(s)
	t.Cleanup(web.Close)
	return mirroring(t, web.URL, remoteKey), s
}

func (s *scripted) ServeHTTP(w http.ResponseWriter, r *http.Request) {
	s.mu.Lock()
	defer s.mu.Unlock()
	body := "[]"
	switch {
	case r.Method == http.MethodPost:
		s.posts, body = s.posts+1, "{}"
	case r.URL.RequestURI() == "/function_calls?status=pending":
		s.polls, body = s.polls+1, s.calls
	}
	if s.failWith != 0 {
		body = "no good: Bearer " + remoteKey
	}
	w.WriteHeader(cmp.Or(s.failWith, http.StatusOK))
	fmt.Fprint(w, body)
}

func (s *scripted) with(change func()) {
	s.mu.Lock()
	defer s.mu.Unlock()
	change()
}

func (s *scripted) list(items ...string) {
	s.with(func() { s.calls = "[" + strings.Join(items, ",") + "]" })
}
func (s *scripted) fail(status int) { s.with(func() { s.failWith = status }) }

func (s *scripted) counts() (polls, posts int) {
	s.with(func() { polls, posts = s.polls, s.posts })
	return polls, posts
}

// item is a call of deploy. Each of more is a further member.
func item(callID string, more ...string) string {
	return "{" + strings.Join(append(more, fmt.Sprintf(`"call_id":%q,"function_name":"deploy","status":"pending"`, callID)), ",") + "}"
}

func TestPollsAreFiveSecondsApartAndBackOffToFiveMinutes(t *testing.T) {
	w, remote := withScripted(t, item("a"))
	id := w.pollOne().ID
	nextPollIn := func(seconds ...int) {
		t.Helper()
		for _, wait := range seconds {
			before, _ := remote.counts()
			w.pollAfter(time.Duration(wait)*time.Second - time.Millisecond)
			early, _ := remote.counts()
			w.pollAfter(time.Millisecond)
			due, _ := remote.counts()
			equal(t, []int{wait, early, due}, []int{wait, before, before + 1})
		}
	}
	remote.fail(http.StatusBadGateway)
	nextPollIn(5, 10, 20, 40, 80, 160, 300, 300)
	equal(t, w.get(id).Status, approvals.Pending)
	remote.fail(0)
	nextPollIn(300, 5)
}

func TestADecisionThatTheRemoteRefusesIsNotRecorded(t *testing.T) {
	for _, c := range []struct {
		status, posts int
		code          fault.Code
		then          approvals.Status
	}{
		{http.StatusNotFound, 1, fault.NotFound, approvals.Resolved},
		{http.StatusConflict, 1, fault.AlreadyResolved, approvals.Resolved},
		{http.StatusUnauthorized, 1, fault.InvalidArgument, approvals.Pending},
		{http.StatusServiceUnavailable, 3, fault.Unavailable, approvals.Pending},
	} {
		t.Run(http.StatusText(c.status), func(t *testing.T) {
			w, remote := withScripted(t, item("a"))
			id := w.pollOne().ID
			remote.fail(c.status)
			_, err := w.Resolve(t.Context(), w.alice, id, allow)
			is(t, err, c.code)
			equal(t, strings.Contains(err.Error(), remoteKey), false)
			_, posts := remote.counts()
			equal(t, posts, c.posts)
			equal(t, w.get(id).Status, c.then)
		})
	}
}

func TestMalformedItemsDoNotHideTheRest(t *testing.T) {
	w, remote := withScripted(t, `7`, `null`, `{"call_id":"nameless"}`, item(""), item(".."), item("a", `"requested_at":"today"`),
		item("b", `"function_args":[1]`), item("c", `"function_args":{"n":1,"n":2}`),
		item("good", `"function_args":{"n":1}`), item("good", `"function_args":{"n":2}`))
	good := w.pollOne()
	equal(t, string(good.Params), `{"n":1}`)
	remote.with(func() { remote.calls = "<html>" })
	equal(t, w.pollOne().ID, good.ID)
}

func TestAMirroredCallIsNeverExecutedEvenIfItNamesALocalAction(t *testing.T) {
	w, _ := withScripted(t, item("a", `"function_args":{"replicas":1}`))
	mirrored := w.pollOne()
	equal(t, mirrored.Service+":"+mirrored.Action, "files:deploy")
	node := w.on(w.home.Start())
	node.await(node.resolve(w.alice, node.raise(w.worker, note), remember("", "files:*:*")).ID, "approval.executed")
	equal(t, w.get(mirrored.ID).Status, approvals.Pending)

	node.finish(node.resolve(w.alice, mirrored.ID, allow).ID)
	is(t, errOf(node.Run(t.Context(), w.alice, mirrored.ID)), fault.AlreadyResolved)
	equal(t, w.poll(), nil) // although the remote is slow to drop it
	w.sent(1)
}

// started reports a call that the worker makes elsewhere.
func (w *world) started(tool string, origin approvals.Origin) {
	w.t.Helper()
	w.home.Clock.Advance(time.Millisecond)
	w.report(w.worker, approvals.Report{Origin: origin, Tool: tool})
}

func TestAMirroredApprovalIsLinkedByToolUseIDOrToTheLatestOpenCallOrInAChild(t *testing.T) {
	const open, held = "deploy executing", "deploy pending_approval"
	w, remote := withScripted(t, item("a", `"tool_use_id":"u"`))
	top, child := approvals.Origin{RunID: "top"}, approvals.Origin{RunID: "child", ParentRunID: "top"}
	w.started("deploy", approvals.Origin{RunID: "top", ToolUseID: "u"})
	w.started("deploy", top)
	w.started("deploy", top)
	w.started("other", top)
	w.report(w.worker, approvals.Report{Origin: approvals.Origin{RunID: "top", ToolUseID: "done"}, Tool: "deploy", Status: approvals.Executed})
	w.started("deploy", child)

	items := []string{item("a", `"tool_use_id":"u"`)}
	for i, want := range [][]string{{held, open, open, open}, {held, open, held, open}, {held, held, held, open}, {held, held, held, held}} {
		remote.list(items...)
		w.poll()
		w.poll()
		equal(t, w.timeline("top"), []string{want[0], want[1], want[2], "other executing", "deploy executed"})
		equal(t, w.timeline("child"), want[3:])
		items = append(items, item(fmt.Sprint(i), `"run_id":"top"`))
	}
	equal(t, w.statusChanges(), []string{"child running waiting_input", "top running waiting_input"})
	remote.list()
	w.poll()
	equal(t, w.runs(w.alice, approvals.SessionFilter{Status: approvals.WaitingInput}), nil)
}

func TestASessionKeepsWaitingWhenItsMirroredCallIsEdited(t *testing.T) {
	w, remote := withScripted(t, item("a", `"run_id":"run"`))
	old := w.pollOne().ID
	w.started("deploy", approvals.Origin{RunID: "run"})
	w.poll()
	remote.list(item("a", `"run_id":"run"`, `"function_args":{"replicas":9}`))
	edited := w.pollOne()
	equal(t, w.get(old).Status, approvals.Resolved)
	equal(t, w.session("run").WaitingOn[0].ApprovalID, edited.ID)
	equal(t, w.statusChanges(), []string{"run running waiting_input"})
	testkit.WantParts(t, w.get(old).Reason, edited.ID)
}
