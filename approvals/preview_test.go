package approvals_test

import (
	"fmt"
	"strings"
	"testing"

	"overslash/approvals"
	"overslash/internal/base/wire"
	"overslash/internal/testkit"
)

func TestPreviewFollowsTheConfigAndItsSummaryIsInert(t *testing.T) {
	w := newWorld(t, setup{service: `actions: {write_file: {summary: "Write {content}", disclose: [path], risks: [Replaces it]}}`})
	view := w.get(w.raise(w.worker, request("write_file", `{"path":"/a","content":"x\n\u001b[2J\u202ey"}`)))
	equal(t, view.Risk, "med")
	equal(t, view.Relationship, approvals.Downstream)
	equal(t, view.Preview.Details, []approvals.Detail{{Name: "path", Value: "/a"}})
	equal(t, view.Preview.Risks, []string{"Replaces it"})
	if !strings.HasPrefix(view.Summary, "Write x") || strings.ContainsAny(view.Summary, "\n\x1b\u202e") {
		t.Errorf("the summary is %q", view.Summary)
	}
}

func TestMaskedValuesReachOnlyTheUpstream(t *testing.T) {
	w := newWorld(t, setup{service: "actions: {deploy: {redact: [pin]}}"})
	const params = `{"environment":"prod","options":{"users":[{"pin":1234}],"password":"hunter2"}}`
	id := w.allowed(request("deploy", params))
	const shown = `{"users":[{"pin":"[redacted]"}],"password":"[redacted]"}`
	equal(t, string(w.get(id).Params), `{"environment":"prod","options":`+shown+`}`)
	equal(t, w.get(id).Preview.Details[1].Value, shown)
	w.finish(id)
	equal(t, string(w.up.Calls()[0].Arguments), params)
}

func TestOldAndNewTextAreShownAsADiffUnlessSecret(t *testing.T) {
	w := newWorld(t, setup{settings: "max_pending: 9", service: "actions: {deploy: {redact: [old_pin, new_pin]}}"})
	for options, want := range map[string][]approvals.Diff{
		`{"edits":[{"oldText":"a\nb","newText":"a\nc"}]}`:                                                     {{Name: "options/edits/0/newText", Lines: []string{" a", "-b", "+c"}}},
		`{"search":"1\n2\n3\n4\n5","replace":"1\n2\n3\n4\nfive"}`:                                             {{Name: "options/replace", Lines: []string{"…", " 2", " 3", " 4", "-5", "+five"}}},
		`{"old_path":"/a","new_path":"/b","before":1,"after":2,"old":"same","new":"same","old_text":"alone"}`: nil,
		`{"old_pin":"1234","new_pin":"5678","old_token":"a","new_token":"b"}`:                                 nil,
		`{"old":"` + strings.Repeat("x", 300<<10) + `","new":""}`:                                             nil,
	} {
		equal(t, w.get(w.raise(w.worker, request("deploy", `{"options":`+options+`}`))).Preview.Diffs, want)
	}
}

func TestAPreviewStaysShortAndTheArgumentsStayWhole(t *testing.T) {
	w := newWorld(t, setup{})
	var many strings.Builder
	for i := range 150 {
		fmt.Fprintf(&many, `"a%d":0,`, i)
	}
	params := `{` + many.String() + `"old":"` + strings.Repeat(`a\n`, 600) + `","new":"` + strings.Repeat(`b\n`, 600) + `"}`
	view := w.get(w.raise(w.worker, request("deploy", params)))
	equal(t, string(view.Params), params)
	equal(t, len(view.Preview.Details), 100)
	equal(t, view.Preview.Risks, []string{"This call has 152 arguments: read past the first 100"})
	equal(t, view.Preview.Diffs, nil)
}

func TestWhatASchemaMarksSecretIsMaskedUnlessDisclosed(t *testing.T) {
	w := newWorld(t, setup{service: "actions: {unlock: {disclose: [hint]}}"})
	w.up.SetTools(testkit.Tool("unlock", testkit.Writes, `"pin":{"format":"password"},"code":{"writeOnly":true},"hint":{"format":"password"}`))
	const params = `{"pin":"1234","code":5678,"hint":"cat"}`
	id := w.allowed(request("unlock", params))
	equal(t, string(w.get(id).Params), `{"pin":"[redacted]","code":"[redacted]","hint":"cat"}`)
	w.finish(id)
	w.ran(params)
}

func TestSecretInsideAScopedObjectIsInNoReasonOrEvent(t *testing.T) {
	w := newWorld(t, setup{service: "actions: {deploy: {redact: [pin]}}"})
	id := w.raise(w.worker, request("deploy", `{"environment":"test","source":{"pin":"4711x","password":"hunter2"}}`))
	shown := string(wire.Encode(w.get(id))) + string(wire.Encode(w.events(approvals.AuditFilter{})))
	if strings.Contains(shown, "4711x") || strings.Contains(shown, "hunter2") {
		t.Errorf("a secret is in %s", shown)
	}
}
