//nolint:thelper // the functions given to onEveryLink are tests, not helpers
package server_test

import (
	"context"
	"encoding/json"
	"fmt"
	"net/http"
	"slices"
	"testing"

	sdk "github.com/modelcontextprotocol/go-sdk/mcp"

	"overslash/approvals"
	"overslash/identities"
	"overslash/internal/base/wire"
	"overslash/internal/testkit"
)

type bearer string

func (key bearer) RoundTrip(r *http.Request) (*http.Response, error) {
	r = r.Clone(r.Context())
	r.Header.Set("Authorization", "Bearer "+string(key))
	return http.DefaultTransport.RoundTrip(r)
}

// link is one way for the official SDK's client to reach a gateway.
type link struct {
	*testkit.Gateway
	transport, revision string
}

func onEveryLink(t *testing.T, test func(*testing.T, link)) {
	t.Helper()
	for _, l := range []link{
		{nil, "stdio", testkit.Legacy}, {nil, "http", testkit.Legacy}, {nil, "sse", "2024-11-05"},
		{nil, "stdio", testkit.Modern}, {nil, "http", testkit.Modern},
	} {
		t.Run(l.transport+"/"+l.revision, func(t *testing.T) {
			t.Parallel()
			l.Gateway = testkit.NewGateway(t)
			test(t, l)
		})
	}
}

func (l link) connect(t *testing.T, opts *sdk.ClientOptions) *sdk.ClientSession {
	t.Helper()
	web := &http.Client{Transport: bearer(l.Planner.Key)}
	var transport sdk.Transport = &sdk.StreamableClientTransport{Endpoint: l.URL + "/mcp", HTTPClient: web}
	switch l.transport {
	case "sse":
		transport = &sdk.SSEClientTransport{Endpoint: l.URL + "/sse", HTTPClient: web}
	case "stdio":
		from, to := l.Stdio(l.Planner).Pipes(t)
		transport = &sdk.IOTransport{Reader: from, Writer: to}
	}
	client := sdk.NewClient(&sdk.Implementation{Name: "sdk", Version: "1"}, opts)
	cs := testkit.Must(client.Connect(t.Context(), transport, &sdk.ClientSessionOptions{ProtocolVersion: l.revision}))(t)
	t.Cleanup(func() { _ = cs.Close() })
	if got := cs.InitializeResult().ProtocolVersion; got != l.revision {
		t.Fatalf("the revision is %s, want %s", got, l.revision)
	}
	return cs
}

// startCall makes a call that asks for progress. A failure arrives as a result
// with no status.
func startCall(ctx context.Context, cs *sdk.ClientSession, tool, arguments string) <-chan testkit.ToolResult {
	done := make(chan testkit.ToolResult, 1)
	go func() {
		params := &sdk.CallToolParams{Name: tool, Arguments: json.RawMessage(arguments), Meta: sdk.Meta{"progressToken": "mine"}}
		var result testkit.ToolResult
		if answer, err := cs.CallTool(ctx, params); err != nil {
			result.Raw = wire.Encode(err.Error())
		} else if result.Raw, err = json.Marshal(answer); err == nil {
			_ = wire.Decode(result.Raw, &result)
		}
		done <- result
	}()
	return done
}

func call(t *testing.T, cs *sdk.ClientSession, tool, arguments string) testkit.ToolResult {
	t.Helper()
	return testkit.Receive(t, startCall(t.Context(), cs, tool, arguments))
}

func following(v approvals.Verdict) string { return fmt.Sprintf(`{"approval_id":%q}`, v.ApprovalID) }

func TestHeldWriteRunsOnceAfterApproval(t *testing.T) {
	t.Parallel()
	onEveryLink(t, func(t *testing.T, l link) {
		cs := l.connect(t, nil)
		held := call(t, cs, "files__write_file", `{"path":"/a"}`).Want(t, approvals.PendingApproval)
		waiting := startCall(t.Context(), cs, "overslash_call", following(held))
		l.Upstream.WantCalls(t, 0)

		l.Decide(held.ApprovalID, approvals.Allow)
		for _, result := range []testkit.ToolResult{testkit.Receive(t, waiting), call(t, cs, "overslash_call", following(held))} {
			result.Want(t, approvals.Executed)
			testkit.WantParts(t, result.Raw, "write_file done")
		}
		l.Upstream.WantCalls(t, 1)
	})
}

func TestClientHearsThatItsToolsChanged(t *testing.T) {
	t.Parallel()
	onEveryLink(t, func(t *testing.T, l link) {
		changed := make(chan struct{}, 100)
		cs := l.connect(t, &sdk.ClientOptions{ToolListChangedHandler: func(context.Context, *sdk.ToolListChangedRequest) { changed <- struct{}{} }})
		listed := func(name string) bool {
			tools := testkit.Must(cs.ListTools(t.Context(), nil))(t).Tools
			return slices.ContainsFunc(tools, func(tool *sdk.Tool) bool { return tool.Name == name })
		}
		for name, change := range map[string]func(){
			"overslash_approve_self": func() { l.SetFlags(identities.ConnectionFlags{SelfApproveEnabled: new(true)}) },
			"files__fresh":           func() { l.Upstream.SetTools(testkit.Tool("fresh", testkit.Reads, "")) },
		} {
			if listed(name) {
				t.Fatalf("%s is listed too early", name)
			}
			change()
			for heard := false; !heard; heard = listed(name) {
				testkit.Receive(t, changed)
			}
		}
	})
}

func TestProgressIsRelayedUnderTheClientsToken(t *testing.T) {
	t.Parallel()
	onEveryLink(t, func(t *testing.T, l link) {
		reports := make(chan *sdk.ProgressNotificationParams, 10)
		cs := l.connect(t, &sdk.ClientOptions{ProgressNotificationHandler: func(_ context.Context, r *sdk.ProgressNotificationClientRequest) { reports <- r.Params }})
		relayed := func(running *testkit.Call, result <-chan testkit.ToolResult) {
			running.Report(7)
			if got := testkit.Receive(t, reports); got.Progress != 7 || got.ProgressToken != "mine" {
				t.Errorf("the report is %+v", got)
			}
			running.Succeed()
			testkit.Receive(t, result).Want(t, approvals.Executed)
		}
		reads, writes := l.Upstream.Hold("read_file"), l.Upstream.Hold("write_file")
		direct := startCall(t.Context(), cs, "files__read_file", `{}`)
		relayed(testkit.Receive(t, reads), direct)

		// With no auto-call, the call cannot start before its follower listens.
		testkit.Must(l.Gate.SetAgent(t.Context(), l.Owner, "planner", identities.AgentFlags{AutoCallOnApprove: new(false)}))(t)
		held := call(t, cs, "files__write_file", `{"path":"/a"}`).Want(t, approvals.PendingApproval)
		l.Decide(held.ApprovalID, approvals.Allow)
		approved := startCall(t.Context(), cs, "overslash_call", following(held))
		relayed(testkit.Receive(t, writes), approved)
	})
}

func TestPersonAllowsInTheClient(t *testing.T) {
	t.Parallel()
	onEveryLink(t, func(t *testing.T, l link) {
		l.SetFlags(identities.ConnectionFlags{AskInClient: new(true)})
		cs := l.connect(t, &sdk.ClientOptions{ElicitationHandler: func(_ context.Context, r *sdk.ElicitRequest) (answer *sdk.ElicitResult, err error) {
			testkit.WantParts(t, r.Params.Message, "alice/planner", "write_file", "/notes/a.md")
			err = json.Unmarshal([]byte(`{"action":"accept","content":{"resolution":"allow"}}`), &answer)
			return answer, err
		}})
		call(t, cs, "files__write_file", `{"path":"/notes/a.md"}`).Want(t, approvals.Executed)
		l.Upstream.WantCalls(t, 1)
	})
}

func TestCancellingTheWaitDoesNotAbortAnApprovedCall(t *testing.T) {
	t.Parallel()
	onEveryLink(t, func(t *testing.T, l link) {
		cs, writes := l.connect(t, nil), l.Upstream.Hold("write_file")
		held := call(t, cs, "files__write_file", `{"path":"/a"}`).Want(t, approvals.PendingApproval)
		ctx, cancel := context.WithCancel(t.Context())
		waiting := startCall(ctx, cs, "overslash_call", following(held))
		l.Decide(held.ApprovalID, approvals.Allow)
		running := testkit.Receive(t, writes)
		cancel()
		testkit.Receive(t, waiting)
		running.Succeed()
		call(t, cs, "overslash_call", following(held)).Want(t, approvals.Executed)
		l.Upstream.WantCalls(t, 1)
	})
}
