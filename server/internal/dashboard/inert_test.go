package dashboard_test

import (
	"encoding/csv"
	"fmt"
	"net/http"
	"net/url"
	"strings"
	"testing"

	"overslash/approvals"
	"overslash/internal/base/wire"
	"overslash/internal/testkit"
)

const (
	hostile = "=1+1\"'></title></textarea></pre><img src=x onerror=alert(1)>\x1b[2J\u202egnp.exe\u200b\r"
	// defused is the end of hostile, as a reader is to see it.
	defused = `<img src=x onerror=alert(1)>\x1b[2J\u202egnp.exe\u200b`
)

func (p reply) isInert() {
	p.rig.t.Helper()
	p.has(defused).lacks("<img src=x", "\x1b", "\u202e", "\u200b", "\r")
}

func TestWhatAgentsAndUpstreamsWriteIsInertEverywhere(t *testing.T) {
	r, links := withPhone(t)
	quoted := string(wire.Encode(hostile))
	r.upstream.Handle("edit_file", func(c *testkit.Call) { c.Answer(string(wire.Encode(wire.TextResult(hostile, false)))) })
	bob, reason := r.signIn(r.bob), "&reason="+url.QueryEscape(hostile)
	params := fmt.Sprintf(`{"path":%s,"old_text":"a","new_text":%s,%[2]s:{%[2]s:[%[2]s]}}`, wire.Encode("/"+hostile), quoted)
	page := "/approvals/" + r.call(r.worker, "edit_file", params)
	allow, _ := links()
	for _, path := range []string{"/", page, "/approvals/" + r.hold(), allow, "/history", "/history?service=" + url.QueryEscape(hostile)} {
		bob.get(path).is(http.StatusOK).isInert()
	}
	bob.post(page+"/resolve", "resolution=none"+reason).is(http.StatusBadRequest).isInert()

	bob.post(page+"/resolve", "resolution=allow_remember&tier=0"+reason).leadsTo(page)
	bob.post(page+"/call", "").leadsTo(page)
	bob.get(page).has("<h2>Result", defused, "<h2>Changes").isInert()
	for _, path := range []string{"/agents", "/audit"} {
		bob.get(path).is(http.StatusOK).isInert()
	}

	download := bob.get("/audit.csv").has("'=1+1", defused).lacks("\x1b", "\u202e", "\r")
	equal(t, "the download's type", download.Header().Get("Content-Type"), "text/csv; charset=utf-8")
	for _, row := range testkit.Must(csv.NewReader(download.Body).ReadAll())(t) {
		for _, cell := range row {
			equal(t, "being a formula, of "+cell, strings.HasPrefix(cell, "="), false)
		}
	}
}

func TestQuestionsAndTheirAnswersAreInert(t *testing.T) {
	r := newRig(t, "")
	bob, page := r.signIn(r.bob), "/approvals/"+r.ask(hostile, hostile)
	bob.get("/").isInert()
	bob.get(page).has(`class="card prose"`, defused, `id="option-0"`, defused).isInert()
	bob.post(page+"/resolve", "resolution=respond&option=0").leadsTo(page)
	bob.get(page).has("<h2>Answer", defused).isInert()
	bob.get("/history").has("<q>", defused).isInert()
}

func TestRunIDsAndReportedToolsAreInert(t *testing.T) {
	r := newRig(t, "")
	bob, origin := r.signIn(r.bob), approvals.Origin{RunID: hostile, ParentRunID: "of " + hostile}
	review := "/approvals/" + r.callIn(origin, r.worker, "write_file", `{"path":"/notes/a.md"}`)
	testkit.Must(r.gate.Report(t.Context(), as(r.worker), approvals.Report{Origin: origin, Tool: hostile}))(t)
	for _, path := range []string{"/sessions", review, "/audit"} {
		bob.get(path).isInert()
	}
	bob.get(r.session(hostile)).has("<h1>", defused, "Started by", defused, "Latest calls", defused).isInert()
}

func TestEditsAreInertWhenRefusedAndWhenMade(t *testing.T) {
	r := newRig(t, "")
	bob, page := r.signIn(r.bob), "/approvals/"+r.call(r.worker, "send_mail", fmt.Sprintf(`{"subject":"</textarea><img src=x>","body":%s}`, wire.Encode(hostile)))
	bob.get(page).isInert()
	typed := "resolution=allow&edit.body=" + url.QueryEscape("Mine: "+hostile)
	bob.post(page+"/resolve", typed+"&edit.subject="+url.QueryEscape(hostile)).is(http.StatusBadRequest).isInert()
	bob.post(page+"/resolve", typed).leadsTo(page)
	bob.get(page).has("The agent asked for", defused, "Changed to", "Mine: ", defused).isInert()
}

func TestMirroredRequestsAreInert(t *testing.T) {
	r, _ := withRemote(t, approvals.Item{
		CallID: "1", Type: approvals.FunctionCall, FunctionName: hostile, Requester: hostile, Summary: hostile, Risks: []string{hostile},
		FunctionArgs: fmt.Appendf(nil, `{%s:%[1]s}`, wire.Encode(hostile)),
	})
	alice := r.alice()
	for _, path := range []string{"/approvals/" + r.mirrored(), "/", "/history", "/audit"} {
		alice.get(path).isInert()
	}
}

func TestToolDescriptionsAreInert(t *testing.T) {
	r := newRig(t, "")
	bob := r.signIn(r.bob)
	bob.get("/services").has("write_file")
	changed, stop := r.gate.WatchAccess()
	defer stop()
	r.upstream.SetTools(`{"name":"odd","description":` + string(wire.Encode(hostile)) + `,"inputSchema":{"type":"object"}}`)
	for testkit.Must(r.gate.Services(t.Context(), r.node.Owner))(t)[0].Actions != 1 {
		testkit.Receive(t, changed)
	}
	bob.get("/services").isInert()
}
