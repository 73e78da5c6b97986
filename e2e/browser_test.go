package e2e

import (
	"net/http"
	"syscall"
	"testing"

	"github.com/chromedp/cdproto/page"
	"github.com/chromedp/chromedp"

	"overslash/internal/testkit"
)

const noDelay = "settings: {notify_delay: 0s}\n"

// withPages returns a gateway whose only node is a client's stdio, and that client.
func withPages(t *testing.T, yaml string) (*gateway, *client) {
	t.Helper()
	g := newGateway(t, noDelay+yaml+service("files", testkit.NewUpstream(t).Command()...))
	g.run("init", "--user", "alice")
	return g, g.servingPages()
}

// servingPages is stdio, once "overslash open" can find that node.
func (g *gateway) servingPages() *client {
	g.t.Helper()
	c := g.stdio()
	c.stderr.await("serving pages")
	return c
}

func TestBrowserSeesACallArriveAndAllowsAndRemembersIt(t *testing.T) {
	b := newBrowser(t)
	g, upstream := newGateway(t, noDelay), testkit.NewUpstream(t)
	c := g.typescript(route{"modern", "stdio"}, upstream.Command())
	c.stderr.await("serving pages")
	b.signIn(g)
	b.holds("window.loadedOnce = true")

	id := c.hold("/notes/a.md").ID
	waiting := c.follow(id)
	b.shows("#row-"+id, "/notes/a.md")
	b.holds(`window.loadedOnce && document.title.startsWith("(1) ")`)

	running := upstream.Hold("write_file")
	b.click("#row-" + id)
	b.click("#remember-open")
	b.click("#tier-1")
	b.click("#allow-remember")
	b.shows("#state .executing", "Running")
	testkit.Receive(t, running).Succeed()
	b.shows(".result", "write_file done")
	equal(t, "the client's result", waiting.is("executed").Content[0].Text, "write_file done")

	upstream.Handle("write_file", nil)
	c.call("files__write_file", file{"/notes/b.md", "covered by the rule"}).is("executed")
	equal(t, "the number of calls", len(upstream.Calls()), 2)
}

func TestBrowserDeniesWithAReason(t *testing.T) {
	b := newBrowser(t)
	g, upstream := withLedger(t)
	url, _ := g.serve()
	c := g.withEnv("OVERSLASH_KEY="+g.addAgent("remote").Key).stdio("--url", url)
	held := c.hold("/notes/a.md")
	waiting := c.follow(held.ID)

	b.signIn(g)
	b.visit(held.URL)
	b.click("#deny-open")
	b.write("#reason", "Not today")
	b.click("#deny")
	b.shows("#state .denied", "Denied")
	waiting.is("denied")
	equal(t, "the reason", g.show(held.ID).Reason, "Not today")
	equal(t, "the number of calls", len(upstream.Calls()), 0)
}

func TestBrowserDecidesByASignedLinkAndStaysSignedOut(t *testing.T) {
	b := newBrowser(t)
	notices := make(chan string, 16)
	phone := testkit.Serve(t, http.HandlerFunc(func(_ http.ResponseWriter, r *http.Request) { notices <- r.Header.Get("Actions") }))
	g, c := withPages(t, "channels: {phone: {type: ntfy, url: '"+phone+"/approvals', user: alice, signed_links: true}}\n")
	id := c.hold("/notes/a.md").ID
	waiting := c.follow(id)

	allow := decode[[]struct{ Label, URL string }](t, testkit.Receive(t, notices))[1]
	equal(t, "the button", allow.Label, "Allow")
	b.visit(allow.URL)
	b.shows(".values", "hello")
	equal(t, "the status after a look", g.show(id).Status, "pending")
	b.click("#confirm")
	b.shows("#receipt", "Allowed")
	equal(t, "the client's result", waiting.is("executed").Content[0].Text, "write_file done")
	b.click("#receipt a")
	b.await(".signin")
}

func TestBrowserTabThatWaitsGetsInOnceAnotherSignsIn(t *testing.T) {
	waiting := newBrowser(t)
	g, c := withPages(t, "")
	held := c.hold("/notes/a.md")
	waiting.visit(held.URL)
	waiting.shows(".signin", "overslash approve "+held.ID)
	waiting.newWindow().signIn(g)
	waiting.shows("#decision", "Allow once")
}

func TestBrowserKeepsAHalfWrittenReasonWhileThePageChanges(t *testing.T) {
	b := newBrowser(t)
	g, c := withPages(t, "")
	held := c.hold("/notes/a.md")
	b.signIn(g)
	b.visit(held.URL)
	b.click("#deny-open")
	b.write("#reason", "Not to")

	g.run("approve", held.ID)
	b.await("#state .executed")
	b.holds(`document.activeElement.id === "reason" && document.activeElement.value === "Not to"`)
	b.click("#deny")
	b.shows(".notice", "already allowed")
}

func TestBrowserIgnoresAHeldKeyAndAClickThatComesTooSoon(t *testing.T) {
	b := newBrowser(t)
	g, c := withPages(t, "")
	held := c.hold("/notes/a.md")
	b.signIn(g)
	b.visit(held.URL)
	b.holds("document.activeElement === document.body")
	b.await("html:not([data-cooldown]) #allow")

	// Both steps are in one turn of the page's loop, so no time passes between them.
	b.holds(`dispatchEvent(new Event("focus")), allow.click(), !allow.form.hasAttribute("aria-busy")`)
	b.shows("#early", "nothing was done")
	b.await("html:not([data-cooldown]) #allow")
	b.pressEnter("#allow", true)
	b.holds(`!allow.form.hasAttribute("aria-busy")`)
	equal(t, "the status", g.show(held.ID).Status, "pending")

	b.pressEnter("#allow", false)
	b.await("#state .executed")
}

func TestBrowserSaysWhenTheGatewayIsGone(t *testing.T) {
	b := newBrowser(t)
	g := newGateway(t, "")
	_, node := g.serve()
	b.signIn(g)
	b.holds("offline.hidden")
	node.signal(syscall.SIGTERM)
	equal(t, "the exit code", node.wait(), 0)
	b.shows("#offline", "Connection lost")
}

func TestBrowserCatchesUpAfterAnOutageWithoutItsPoll(t *testing.T) {
	b := newBrowser(t)
	g, c := withPages(t, "")
	noPoll := page.AddScriptToEvaluateOnNewDocumentParams{Source: "setInterval = () => {}"}
	testkit.Must(chromedp.Call(b.ctx, page.AddScriptToEvaluateOnNewDocument, noPoll))(t)
	b.signIn(g)

	// A browser closes a stream for good once it is answered with an error, such as a proxy's 502.
	b.holds(`window.realFetch = fetch, fetch = () => Promise.reject(), listen(), stream.close(), refresh(), true`)
	b.shows("#offline", "Trying again")
	missed := c.hold("/notes/a.md").ID
	b.holds("fetch = realFetch, true")
	b.await("#row-" + missed)
	b.holds("offline.hidden")
	b.await("#row-" + c.hold("/notes/b.md").ID)
}
