//nolint:thelper // the functions given to inEachRevision are tests, not helpers
package bridge_test

import (
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"net/http"
	"strings"
	"sync/atomic"
	"testing"

	"overslash/approvals"
	"overslash/identities"
	"overslash/internal/base/fault"
	"overslash/internal/base/wire"
	"overslash/internal/client/bridge"
	"overslash/internal/testkit"
)

const allow = `{"action":"accept","content":{"resolution":"allow"}}`

func dial(t *testing.T, address, key string) *testkit.Peer {
	t.Helper()
	return testkit.NewPeer(t, func(ctx context.Context, in io.Reader, out io.Writer) error {
		return bridge.Run(ctx, address, key, in, out)
	})
}

func inEachRevision(t *testing.T, test func(t *testing.T, g *testkit.Gateway, peer *testkit.Peer, modern bool)) {
	t.Helper()
	for _, revision := range []string{testkit.Legacy, testkit.Modern} {
		t.Run(revision, func(t *testing.T) {
			t.Parallel()
			g := testkit.NewGateway(t)
			test(t, g, dial(t, g.URL+"/mcp/", g.Planner.Key).Speak(revision, `{"elicitation":{}}`), revision == testkit.Modern)
		})
	}
}

func fakeGateway(t *testing.T, handler http.HandlerFunc) *testkit.Peer {
	t.Helper()
	mux := http.NewServeMux()
	mux.Handle("/mcp", handler)
	return dial(t, testkit.Serve(t, mux), "osk_key")
}

func TestDialogWorksAfterTheServerRestarts(t *testing.T) {
	t.Parallel()
	inEachRevision(t, func(t *testing.T, g *testkit.Gateway, peer *testkit.Peer, modern bool) {
		g.SetFlags(identities.ConnectionFlags{AskInClient: new(true)})
		for _, arguments := range []string{`{"path":"/before"}`, `{"path":"/after"}`} {
			id := peer.StartCall("files__write_file", arguments)
			if modern {
				id = peer.StartCall("files__write_file", arguments, fmt.Sprintf(`"requestState":%q,"inputResponses":{"overslash_approval":%s}`, peer.Result(id).RequestState, allow))
			} else {
				peer.Send(wire.Reply(peer.Hear("elicitation/create").ID, json.RawMessage(allow)))
			}
			peer.Result(id).Want(t, approvals.Executed)
			g.Restart()
		}
		g.Upstream.WantCalls(t, 2)
	})
}

func TestNoticesAndProgressPassThrough(t *testing.T) {
	t.Parallel()
	inEachRevision(t, func(t *testing.T, g *testkit.Gateway, peer *testkit.Peer, modern bool) {
		if modern {
			peer.Start("subscriptions/listen", `{"notifications":{"toolsListChanged":true}}`)
			peer.Hear("notifications/subscriptions/acknowledged")
		}
		peer.Result(peer.Start("tools/list", "{}"))
		reads := g.Upstream.Hold("read_file")
		id := peer.StartCall("files__read_file", `{}`, `"_meta":{"progressToken":9007199254740993}`)
		running := testkit.Receive(t, reads)
		running.Report(1)
		testkit.WantParts(t, peer.Hear("notifications/progress").Params, `{"progress":1,"progressToken":9007199254740993}`)
		g.SetFlags(identities.ConnectionFlags{SelfApproveEnabled: new(true)})
		peer.Hear("notifications/tools/list_changed")
		running.Succeed()
		peer.Result(id).Want(t, approvals.Executed)
	})
}

func TestCallCutOffByAnOutageIsAnsweredAndNotSentAgain(t *testing.T) {
	t.Parallel()
	inEachRevision(t, func(t *testing.T, g *testkit.Gateway, peer *testkit.Peer, _ bool) {
		g.Permit("files:write_file:*")
		writes := g.Upstream.Hold("write_file")
		id := peer.StartCall("files__write_file", `{"path":"/a"}`)
		testkit.Receive(t, writes)
		g.GoDown()
		testkit.WantParts(t, wire.Encode(peer.Response(id).Error), "unavailable", "outcome is unknown")
		g.Upstream.WantCalls(t, 1)
	})
}

func TestWrongKeyIsToldToTheRequestThatWaits(t *testing.T) {
	t.Parallel()
	peer := dial(t, testkit.NewGateway(t).URL, "osk_wrong")
	testkit.WantParts(t, wire.Encode(peer.Response(peer.Start("initialize", "{}")).Error), "unauthenticated")
}

func TestWhateverAProxyAnswersEachRequestIsSentOnceAndGetsAnError(t *testing.T) {
	t.Parallel()
	for name, c := range map[string]struct {
		status int
		body   string
	}{
		"page":       {502, "<html>Bad gateway</html>"},
		"JSON error": {503, `{"error":{"code":503,"message":"overloaded"}}`},
		"JSON list":  {500, `["overloaded"]`},
		"redirect":   {307, ""},
		"not found":  {404, ""},
	} {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			var posts atomic.Int32
			peer := fakeGateway(t, func(w http.ResponseWriter, _ *http.Request) {
				posts.Add(1)
				w.Header().Set("Location", "/mcp")
				w.WriteHeader(c.status)
				fmt.Fprint(w, c.body)
			})
			testkit.WantParts(t, wire.Encode(peer.Response(peer.StartCall("files__write_file", `{}`)).Error), "unavailable", fmt.Sprint(c.status))
			peer.Write(`[{"jsonrpc":"2.0","id":"a","method":"ping"},{"jsonrpc":"2.0","id":"b","method":"ping"}]`)
			testkit.WantParts(t, testkit.Receive(t, peer.Lines), `[{"jsonrpc":"2.0","id":"a","error"`, `"id":"b","error"`)
			if posts.Load() != 2 {
				t.Errorf("two messages took %d requests", posts.Load())
			}
		})
	}
}

func TestCancellationClosesTheRequestsConnection(t *testing.T) {
	t.Parallel()
	steps := make(chan string, 2)
	peer := fakeGateway(t, func(_ http.ResponseWriter, r *http.Request) {
		_, _ = io.Copy(io.Discard, r.Body)
		steps <- "arrived"
		<-r.Context().Done()
		steps <- "closed"
	})
	id := peer.StartCall("files__read_file", `{}`)
	testkit.Receive(t, steps)
	peer.Send(wire.Request(nil, "notifications/cancelled", wire.Cancellation{RequestID: id}))
	testkit.WantParts(t, testkit.Receive(t, steps), "closed")
	testkit.Check(t, peer.Input.Close())
	if line := testkit.Receive(t, peer.Lines); line != nil {
		t.Errorf("the cancelled request was answered: %s", line)
	}
}

func TestAddressMustBeAWebURL(t *testing.T) {
	t.Parallel()
	for _, address := range []string{"", "gate.example.com:7878", "ftp://gate.example.com"} {
		if err := bridge.Run(t.Context(), address, "osk_key", strings.NewReader(""), io.Discard); !errors.Is(err, fault.InvalidArgument) {
			t.Errorf("%q: got %v", address, err)
		}
	}
}
