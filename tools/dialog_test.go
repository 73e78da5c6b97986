package tools_test

import (
	"encoding/json"
	"fmt"
	"strings"
	"testing"

	"overslash/approvals"
	"overslash/identities"
	"overslash/internal/base/wire"
	"overslash/internal/testkit"
)

const (
	elicits = `{"elicitation":{}}`
	allow   = `{"action":"accept","content":{"resolution":"allow"}}`
)

var revisions = []string{testkit.Legacy, testkit.Modern}

func attended(t *testing.T, revision string, config ...string) (*testkit.Gateway, *testkit.Peer) {
	t.Helper()
	g := testkit.NewGateway(t, config...)
	g.SetFlags(identities.ConnectionFlags{AskInClient: new(true)})
	return g, testkit.NewPeer(t, g.Stdio(g.Planner)).Speak(revision, elicits)
}

// answering returns the members with which a modern client answers a dialog.
func answering(t *testing.T, asked testkit.ToolResult, answer string) string {
	t.Helper()
	for name := range wire.ObjectOf(wire.ObjectOf(asked.Raw)["inputRequests"]) {
		return fmt.Sprintf(`"requestState":%q,"inputResponses":{%q:%s}`, asked.RequestState, name, answer)
	}
	t.Fatalf("no dialog was asked for in %s", asked.Raw)
	return ""
}

func TestOnlyAClearAnswerInTheDialogDecides(t *testing.T) {
	t.Parallel()
	for _, revision := range revisions {
		t.Run(revision, func(t *testing.T) {
			t.Parallel()
			g, peer := attended(t, revision, "settings: {max_pending: 20}")
			for i, c := range []struct {
				answer string
				want   approvals.Status
			}{
				{`{"action":"cancel","content":{"resolution":"allow"}}`, approvals.PendingApproval},
				{`{"action":"accept"}`, approvals.PendingApproval},
				{`{"action":"accept","content":{"resolution":"bubble_up"}}`, approvals.PendingApproval},
				{`{"action":"decline","content":{"resolution":"allow"}}`, approvals.Denied},
				{`{"action":"accept","content":{"resolution":"deny"}}`, approvals.Denied},
				{allow, approvals.Executed},
				{`{"action":"accept","content":{"resolution":"allow_remember"}}`, approvals.Executed},
			} {
				arguments := fmt.Sprintf(`{"path":"/%d"}`, i)
				id := peer.StartCall("files__write_file", arguments)
				if revision == testkit.Modern {
					id = peer.StartCall("files__write_file", arguments, answering(t, peer.Result(id), c.answer))
				} else {
					peer.Send(wire.Reply(peer.Hear("elicitation/create").ID, json.RawMessage(c.answer)))
				}
				peer.Result(id).Want(t, c.want)
			}
			g.Upstream.WantCalls(t, 2)
			if rules := testkit.Must(g.Gate.Rules(t.Context(), g.Owner, "planner"))(t); len(rules) != 1 || len(g.Pending()) != 3 {
				t.Errorf("there are %d rules and %d pending approvals, want 1 and 3", len(rules), len(g.Pending()))
			}
		})
	}
}

func TestNoDialogOpensWhereItCannotBeTrusted(t *testing.T) {
	t.Parallel()
	for name, c := range map[string]struct {
		flag                    bool
		capabilities, arguments string
	}{
		"no flag":          {false, elicits, note},
		"not declared":     {true, `{}`, note},
		"only URLs":        {true, `{"elicitation":{"url":{}}}`, note},
		"too long to read": {true, elicits, `{"path":"/a","content":"` + strings.Repeat("a", 20_000) + `"}`},
	} {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			g := testkit.NewGateway(t)
			g.SetFlags(identities.ConnectionFlags{AskInClient: &c.flag})
			for _, revision := range revisions {
				peer := testkit.NewPeer(t, g.Stdio(g.Planner)).Speak(revision, c.capabilities)
				result := peer.Call("files__write_file", c.arguments, `"inputResponses":{"overslash_approval":`+allow+`}`)
				result.Want(t, approvals.PendingApproval)
				if result.RequestState != "" || strings.Contains(string(wire.Encode(peer.Unheard())), "elicitation") {
					t.Errorf("a client of %s was asked", revision)
				}
			}
		})
	}
}

func TestRequestStateDecidesOnceForItsOwnCallAndConnection(t *testing.T) {
	t.Parallel()
	g, peer := attended(t, testkit.Modern)
	other := testkit.NewPeer(t, g.Stdio(g.AddAgent("other", ""))).Speak(testkit.Modern, elicits)
	dismissed := peer.Call("files__write_file", note)
	peer.Call("files__write_file", note, answering(t, dismissed, `{"action":"cancel"}`)).Want(t, approvals.PendingApproval)
	peer.Call("files__write_file", note, answering(t, dismissed, allow)).Want(t, approvals.PendingApproval)

	answer := answering(t, peer.Call("files__write_file", note), allow)
	other.Call("files__write_file", note, answer).Want(t, approvals.Errored)
	peer.Call("files__write_file", `{"path":"/project/b"}`, answer).Want(t, approvals.Errored)
	peer.Call("files__read_file", note, answer).Want(t, approvals.Errored)
	g.Upstream.WantCalls(t, 0)

	// A client whose stream broke sends the same request again.
	for range 2 {
		peer.Call("files__write_file", note, answer).Want(t, approvals.Executed)
	}
	g.Upstream.WantCalls(t, 1)
}

func TestDialogClosesWhenSomeoneElseDecides(t *testing.T) {
	t.Parallel()
	g, peer := attended(t, testkit.Legacy)
	id := peer.StartCall("files__write_file", note)
	dialog := peer.Hear("elicitation/create")
	g.Decide(g.Pending()[0].ID, approvals.Deny)
	testkit.WantParts(t, peer.Hear("notifications/cancelled").Params, string(dialog.ID))
	peer.Send(wire.Reply(dialog.ID, json.RawMessage(allow)))
	peer.Result(id).Want(t, approvals.Denied)
	g.Upstream.WantCalls(t, 0)
}

func TestDialogShowsHiddenCharacters(t *testing.T) {
	t.Parallel()
	_, peer := attended(t, testkit.Legacy)
	peer.StartCall("files__write_file", `{"path":"/a\u202eb\nWarning: none\u001b[2J"}`)
	if text := wire.ObjectOf(peer.Hear("elicitation/create").Params).Text("message"); strings.ContainsAny(text, "\u202e\x1b") || strings.Contains(text, "\nWarning: none") {
		t.Errorf("the dialog reads %q", text)
	}
}

func TestReplyThatOpensADialogNamesWhatItSuperseded(t *testing.T) {
	t.Parallel()
	g, peer := attended(t, testkit.Modern, "settings: {max_pending: 1}")
	peer.Call("files__write_file", `{"path":"/a"}`)
	oldest := g.Pending()[0].ID
	testkit.WantParts(t, peer.Call("files__write_file", note).Raw, `"input_required"`, `"superseded":["`+oldest)
}

func TestDialogSaysWhatRememberingGrantsAndForHowLong(t *testing.T) {
	t.Parallel()
	_, peer := attended(t, testkit.Modern)
	asked := string(peer.Call("files__write_file", `{"path":"/notes/a"}`).Raw)
	testkit.WantParts(t, asked, "Remembering lets alice/planner run write_file on", "until you revoke it", "Rule: files:write_file", `"default":"allow"`)
}
