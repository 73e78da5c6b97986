package dashboard_test

import (
	"context"
	"encoding/json"
	"net/http"
	"runtime"
	"sync/atomic"
	"testing"
	"time"

	"overslash/approvals"
	"overslash/internal/base/wire"
	"overslash/internal/testkit"
)

// remote is another gateway, with one pending call.
type remote struct {
	// failure, unless zero, is the status of all its answers.
	failure atomic.Int32
	// failed gets a value for each poll that it fails.
	failed chan struct{}
}

// withRemote returns a rig that mirrors the gateway "office" for alice.
func withRemote(t *testing.T, item approvals.Item) (*rig, *remote) {
	t.Helper()
	office := &remote{failed: make(chan struct{}, 16)}
	server := testkit.Serve(t, http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		items := []approvals.Item{}
		if status := office.failure.Load(); status != 0 {
			if w.WriteHeader(int(status)); r.Method == http.MethodGet {
				office.failed <- struct{}{}
			}
		} else if r.URL.Path == "/function_calls" {
			items = append(items, item)
		}
		_, _ = w.Write(wire.Encode(items))
	}))
	return newRig(t, "remotes: {office: {url: '"+server+"', key: for-the-office, user: alice}}"), office
}

// mirrored waits for the remote's call, and returns its ID here.
func (r *rig) mirrored() string {
	r.t.Helper()
	found := testkit.Must(r.gate.List(r.t.Context(), r.node.Owner, approvals.Filter{Scope: approvals.Assigned, Wait: testkit.Patience}))(r.t)
	equal(r.t, "the number of mirrored requests", len(found.Approvals), 1)
	return found.Approvals[0].ID
}

var refund = approvals.Item{CallID: "1", FunctionName: "billing__refund", FunctionArgs: json.RawMessage(`{"amount":120}`), Requester: "erin/support"}

func TestMirroredCallSaysWhereItIsFromAndWhereItsDecisionWent(t *testing.T) {
	r, _ := withRemote(t, refund)
	alice, page := r.alice(), "/approvals/"+r.mirrored()
	alice.get("/").has("Waiting for you", "from the gateway <b>office")
	alice.get(page).has("held on office", "120", "Allow once").lacks(`id="remember"`, `id="edit"`, "(optional)")
	alice.post(page+"/resolve", "resolution=allow").leadsTo(page)
	alice.get(page).has("Allowed by alice", "sent to office").lacks("not yet run", "Run now")
}

func TestMirroredCallThatWasSettledElsewhereSaysSo(t *testing.T) {
	r, office := withRemote(t, refund)
	alice, id := r.alice(), r.mirrored()
	office.failure.Store(http.StatusConflict)
	alice.post("/approvals/"+id+"/resolve", "resolution=allow").is(http.StatusConflict).
		has("Resolved elsewhere", "resolved on office", "Timeline", "Resolved elsewhere").lacks("Allowed")
	alice.get("/history?status=resolved").has(id, "Resolved elsewhere")
}

func TestRemoteThatCannotBeReachedIsNamedToWhomItConcerns(t *testing.T) {
	r, office := withRemote(t, refund)
	alice, id := r.alice(), r.mirrored()
	alice.get("/").lacks("cannot be reached")
	office.failure.Store(http.StatusBadGateway)
	alice.post("/approvals/"+id+"/resolve", "resolution=deny&reason=Too+much").is(http.StatusServiceUnavailable).
		has("office has not confirmed", "still pending", "Too much</textarea>")

	r.home.Clock.Advance(time.Minute)
	testkit.Receive(t, office.failed)
	// The gate notes the failure a moment later, and has no event for it.
	noting, cancel := context.WithTimeout(t.Context(), testkit.Patience)
	defer cancel()
	for len(testkit.Must(r.gate.Outages(noting, r.node.Owner))(t)) == 0 {
		runtime.Gosched()
	}
	alice.get("/").has("office cannot be reached", id)
	r.signIn(r.bob).get("/").lacks("office")
}

func TestCallThatClaudeCodeRunsCanBeCancelledButNotRunHere(t *testing.T) {
	r := newRig(t, "")
	use := approvals.Use{Service: "claude_code", Action: "Bash", Params: json.RawMessage(`{"command":"git push"}`), Dir: "/src/shop", WaitSeconds: new(0.0)}
	bob, page := r.signIn(r.bob), "/approvals/"+testkit.Must(r.gate.Permit(t.Context(), as(r.worker), use))(t).ApprovalID
	bob.get(page).has("Claude Code runs this itself", "/src/shop")
	bob.post(page+"/resolve", "resolution=allow").leadsTo(page)
	bob.get(page).has("Claude Code runs it when", "Cancel the call").lacks("Run now")

	equal(t, "the permit", testkit.Must(r.gate.Permit(t.Context(), as(r.worker), use))(t).Granted, true)
	bob.get(page).has("Passed to Claude Code", "handed to Claude Code").lacks("It ran once")
}
