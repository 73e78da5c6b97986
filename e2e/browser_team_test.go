package e2e

import (
	"strings"
	"testing"

	"overslash/internal/testkit"
)

const twoPeople = `policies: [{name: deploys, when: 'action == "deploy"', action: require_approval, approvers: [bob, carol], quorum: 2}]` + "\n"

type (
	deploy struct {
		Replicas int `json:"replicas"`
	}
	mail struct {
		To      []string `json:"to"`
		Subject string   `json:"subject"`
		Body    string   `json:"body"`
	}
	question struct {
		Question    string   `json:"question"`
		Options     []string `json:"options"`
		WaitSeconds int      `json:"wait_seconds"`
	}
)

// withEditable is withPages for a service whose mails and deploys may be edited.
func withEditable(t *testing.T, yaml string) (*gateway, *client, *testkit.Upstream) {
	t.Helper()
	upstream := testkit.NewUpstream(t)
	g := newGateway(t, noDelay+yaml+"services:\n  files: {expose: true, "+upstream.YAML()+", actions: {deploy: {editable: [replicas]}, "+
		`send_mail: {editable: {to: {pattern: '.+@example\.com'}, subject: {pattern: '[A-Za-z ]+'}, body: {}}}}}`+"\n")
	g.run("init", "--user", "alice")
	return g, g.servingPages(), upstream
}

func TestBrowserOfASecondApproverSeesTheFirstVoteAndCompletesTheQuorum(t *testing.T) {
	first := newBrowser(t)
	second := first.newProfile()
	g, c, upstream := withEditable(t, twoPeople)
	bob, carol := query[issued](g, "user", "add", "bob"), query[issued](g, "user", "add", "carol")
	held := c.call("files__deploy", deploy{3}).is("pending_approval").Meta.Verdict
	waiting := c.follow(held.ID)
	second.signInAs(carol, strings.TrimSuffix(held.URL, "approvals/"+held.ID))
	second.click("#mine #row-" + held.ID)
	second.shows("#tally", "0 of 2 votes")

	first.signInAs(bob, held.URL)
	first.click("#allow")
	first.shows("#you-voted", "1 more vote")
	second.shows(".votes", "bob voted to allow")
	equal(t, "the number of calls after one vote", len(upstream.Calls()), 0)

	second.click("#allow")
	second.await("#state .executed")
	waiting.is("executed")
	equal(t, "the number of calls", len(upstream.Calls()), 1)
}

func TestBrowserCannotAllowACallThatWasEditedWhileItWasOpen(t *testing.T) {
	b := newBrowser(t)
	g, c, upstream := withEditable(t, twoPeople)
	bob := query[issued](g, "user", "add", "bob")
	held := c.call("files__deploy", deploy{3}).is("pending_approval").Meta.Verdict
	b.signInAs(bob, held.URL)

	g.run("approve", held.ID, "--set", "replicas=90")
	b.shows("#revised", "edited this call")
	b.click("#allow")
	b.shows(".notice", "edited approval")
	b.shows("#edits .added", "90")
	equal(t, "the status", g.show(held.ID).Status, "pending")

	b.click("#allow")
	b.await("#state .executed")
	equal(t, "what the upstream got", decode[deploy](t, upstream.Calls()[0].Arguments), deploy{90})
}

func TestBrowserEditReachesTheUpstreamAndLeavesTheRestByteForByte(t *testing.T) {
	b := newBrowser(t)
	g, c, upstream := withEditable(t, "")
	b.signIn(g)
	for i, body := range []string{"\n  Dear all,\n\n\t<b>né</b> &amp; \n", "one\r\ntwo\r\n", "mixed\r\nends\nand\ra \u200bgap"} {
		asked := mail{[]string{"team@example.com"}, "Minutes", body}
		b.visit(c.call("files__send_mail", asked).is("pending_approval").Meta.Verdict.URL)
		b.click("#edit-open")
		b.click(`[name="edit.subject"]`)
		b.write(`[name="edit.subject"]`, " of Monday")
		b.click("#allow-edited")
		b.await("#state .executed")
		b.shows("#edits .added", "Minutes of Monday")

		asked.Subject += " of Monday"
		equal(t, "what the upstream got", encode(decode[mail](t, upstream.Calls()[i].Arguments)), encode(asked))
	}
}

func TestBrowserKeepsARefusedEditWhileThePageChanges(t *testing.T) {
	b := newBrowser(t)
	g, c, _ := withEditable(t, "")
	b.signIn(g)
	b.visit(c.call("files__send_mail", mail{[]string{"team@example.com"}, "Minutes", "Hello"}).is("pending_approval").Meta.Verdict.URL)
	b.click("#edit-open")
	b.holds(`document.querySelector('[name="edit.to"]').value = '["me@elsewhere.test"]', true`)
	b.click("#allow-edited")
	b.shows(".notice", "must match")

	b.click("h1") // so that neither the pointer nor the focus holds the form in place
	c.hold("/notes/a.md")
	b.await("#next-link")
	b.holds(`document.querySelector('[name="edit.to"]').value === '["me@elsewhere.test"]'`)
}

func TestBrowserAnswersAQuestionWithAnOption(t *testing.T) {
	b := newBrowser(t)
	g, c := withPages(t, "")
	b.signIn(g)
	id := c.call("overslash_ask", question{Question: "Which region?", Options: []string{"Frankfurt", "Dublin"}}).is("pending_approval").Meta.Verdict.ID
	waiting := c.follow(id)
	b.click("#row-" + id)
	b.click("#option-1")
	b.shows(".result", "Dublin")
	if answer := waiting.is("answered").Content[0].Text; !strings.Contains(answer, "Dublin") {
		t.Errorf("the agent reads %q, want the option in it", answer)
	}
}

func TestBrowserFindsAStuckSessionAndFreesIt(t *testing.T) {
	b := newBrowser(t)
	g, c := withPages(t, "")
	b.signIn(g)
	b.click(`nav [href="/sessions"]`)
	b.shows("#sessions", "No session")

	c.call("files__read_file", file{Path: "/notes/first.md"}).is("executed")
	id := c.hold("/notes/a.md").ID
	b.shows("#stuck #row-"+id, "/notes/a.md")
	b.click("#stuck .session > a")
	b.shows(".calls li:first-child", "/notes/first.md")
	b.click("#waits #row-" + id)
	b.click("#allow")
	b.await("#state .executed")
	b.click(`#timeline [href^="/sessions/"]`)
	b.shows("#state .running", "Active")
}
