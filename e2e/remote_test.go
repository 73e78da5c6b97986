package e2e

import (
	"syscall"
	"testing"

	"overslash/internal/testkit"
)

// remoteOf starts a node, and returns a machine that has only its URL and alice's key.
func remoteOf(g *gateway) (machine *gateway, url string, node *process) {
	g.t.Helper()
	alice := query[issued](g, "init", "--user", "alice")
	url, node = g.serve("--listen", testkit.ReserveAddress(g.t)) // so that nothing else answers once it has gone
	return newGateway(g.t, "").as(alice), url, node
}

func TestTheCommandLineDecidesOnARemoteGateway(t *testing.T) {
	t.Parallel()
	g, upstream := withLedger(t)
	machine, url, _ := remoteOf(g)
	run := func(args ...string) string { return machine.run(append(args, "--url", url)...) }
	c := g.stdio()
	contains(t, run("agent", "set", "default", "--auto-call=false"), "auto-call no")

	id := c.hold("/notes/a").ID
	contains(t, run("list"), id, "alice/default")
	contains(t, run("show", id[:6]), "content: hello", "files:write_file:/notes/*")
	contains(t, run("approve", id, "--remember"), "alice/default may run")
	contains(t, run("run", id), "write_file done")
	contains(t, machine.refused("run", id, "--url", url), "already_resolved")
	contains(t, run("explain", "default", "files", "write_file", `{"path":"/notes/a"}`), "run: it is allowed")
	contains(t, run("audit", "--approval", id), "approval.raised", "approval.executed")

	id = c.hold("/notes/b").ID
	run("deny", id, "--reason", "not today")
	equal(t, "the reason", g.show(id).Reason, "not today")

	id = c.hold("/notes/c").ID
	watch := machine.start("watch", "--url", url)
	watch.stdout.await(`(?s)` + id + `.*\[Enter\]`)
	watch.write("y\n")
	watch.stdout.await("Allowed once")
	watch.finish()
	run("cancel", id)
	equal(t, "the execution", g.show(id).Execution.Status, "cancelled")
	contains(t, run("show", id), "Execution  cancelled: ")
	upstream.WantCalls(t, 1)

	contains(t, run("prune"), "Removed 0 approvals")
	contains(t, run("prune", "--older-than", "0s", "--dry-run"), "Would remove 0 approvals") // the agent is still owed each outcome
	c.follow(id).is("cancelled")
	contains(t, run("prune", "--older-than", "0s"), "Removed 1 approval,")
	contains(t, g.refused("show", id), "not_found")
}

func TestTheCommandLineManagesARemoteGateway(t *testing.T) {
	t.Parallel()
	g, _ := withLedger(t)
	machine, url, node := remoteOf(g)
	run := func(args ...string) string { return machine.run(append(args, "--url", url)...) }

	bob := query[issued](machine, "user", "add", "bob", "--url", url)
	contains(t, machine.as(bob).refused("user", "set", "bob", "--admin", "--url", url), "only an admin")
	contains(t, machine.as(bob).refused("prune", "--url", url), "only an admin")
	contains(t, run("user", "set", "bob", "--email", "bob@example.com"), `admin no, mail address "bob@example.com"`)
	contains(t, run("user", "list"), "bob@example.com")
	contains(t, g.run("user", "set", "bob", "--admin"), `admin yes, mail address "bob@example.com"`)
	contains(t, run("user", "set", "bob", "--email", ""), `admin yes, mail address ""`)

	run("agent", "add", "bot", "--parent", "bob")
	contains(t, run("agent", "list"), "bob/bot")
	key := query[issued](machine, "connection", "add", "bob/bot", "--url", url)
	contains(t, run("connection", "set", key.ID, "--self-approve"), "self-approve yes")
	contains(t, run("connection", "list", "bob/bot"), key.ID)
	run("connection", "revoke", key.ID)
	contains(t, machine.as(key).refused("list", "--url", url), "unauthenticated")

	added := query[issued](machine, "rule", "add", "bob/bot", "files:*:/notes/*", "--deny", "--url", url)
	contains(t, run("rule", "list", "bob/bot"), added.ID, "deny")
	run("rule", "revoke", added.ID)
	contains(t, run("rule", "list"), "No rules")
	contains(t, run("agent", "remove", "bob/bot"), "Removed bob/bot")
	contains(t, run("user", "remove", "bob"), "Removed bob")
	contains(t, run("open", "--no-browser"), "Open this link", url+"/")

	contains(t, machine.as(issued{Key: "osk_wrong"}).refused("watch", "--url", url), "unauthenticated")
	contains(t, g.refused("list", "--url", url), "needs an API key in OVERSLASH_KEY")
	node.signal(syscall.SIGTERM)
	node.wait()
	contains(t, machine.refused("list", "--url", url), "unavailable: cannot reach the gateway at "+url)
	contains(t, g.refused("open", "--no-browser"), "nothing serves the dashboard")
}
