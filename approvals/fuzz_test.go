package approvals_test

import (
	"encoding/json"
	"errors"
	"testing"

	"overslash/approvals"
	"overslash/internal/base/fault"
	"overslash/internal/base/seal"
	"overslash/internal/base/strictjson"
	"overslash/internal/base/wire"
	"overslash/internal/testkit"
)

// What is signed differs from run to run, so these fuzz an edit of it.

func addEdits(f *testing.F) {
	f.Helper()
	f.Add(uint16(0), uint8(0), "")
	for at := uint16(1); at < 400; at += 19 {
		f.Add(at, uint8(1), "A")
		f.Add(at, uint8(0), " ")
	}
}

func edited(text string, at uint16, cut uint8, insert string) string {
	start := int(at) % (len(text) + 1)
	return text[:start] + insert + text[min(start+int(cut), len(text)):]
}

func FuzzOnlyAnUntouchedLinkShowsItsApproval(f *testing.F) {
	g := testkit.NewGateway(f)
	agent := testkit.Must(g.Gate.Authenticate(f.Context(), g.Planner.Key))(f)
	held := testkit.Must(g.Gate.Call(f.Context(), agent, note))(f)
	token := seal.Key(g.DB.Key()).Sign("signed link", struct {
		Org      string `json:"o"`
		Approval string `json:"a"`
		Reviewer string `json:"r"`
		Verb     string `json:"v"`
		Expires  int64  `json:"e"`
	}{g.Planner.Org, held.ApprovalID, g.Owner.IdentityID, "allow", held.ExpiresAt.UnixMicro()})

	addEdits(f)
	f.Fuzz(func(t *testing.T, at uint16, cut uint8, insert string) {
		sent := edited(token, at, cut, insert)
		link, err := g.Gate.InspectLink(t.Context(), sent)
		if sent == token {
			is(t, err, nil)
			equal(t, link.Approval.ID, held.ApprovalID)
		} else if !errors.Is(err, fault.Unauthenticated) || link.Approval.ID != "" {
			t.Fatalf("%q shows %+v, with the error %v", sent, link, err)
		}
	})
}

func FuzzActionDataRunsOnlyWhatWasSealedAndOnlyOnce(f *testing.F) {
	g := testkit.NewGateway(f)
	agent := testkit.Must(g.Gate.Authenticate(f.Context(), g.Planner.Key))(f)
	req := request("deploy", `{"environment":"test","replicas":9007199254740993}`)
	_, proposal, err := g.Gate.Propose(f.Context(), agent, req)
	testkit.Check(f, err)
	actionData := string(wire.Encode(proposal.Sealed))

	addEdits(f)
	f.Fuzz(func(t *testing.T, at uint16, cut uint8, insert string) {
		sent, conf := edited(actionData, at, cut, insert), approvals.Confirmation{Request: req}
		if strictjson.Decode(json.RawMessage(sent), &conf.Sealed) != nil {
			return
		}
		outcome, err := g.Gate.Confirm(t.Context(), g.Owner, conf)
		if err != nil && sent != actionData {
			is(t, err, fault.InvalidArgument)
			return
		}
		is(t, err, nil)
		equal(t, outcome.ApprovalID, proposal.Sealed.ID)
		equal(t, conf.Sealed.ExpiresAt, proposal.Sealed.ExpiresAt)
		equal(t, conf.Sealed.Requester, proposal.Sealed.Requester)
		g.Upstream.WantCalls(t, 1)
		equal(t, g.Upstream.Calls()[0].Arguments, req.Params)
	})
}
