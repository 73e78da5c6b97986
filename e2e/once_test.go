package e2e

import (
	"encoding/json"
	"io"
	"net"
	"sync"
	"syscall"
	"testing"

	"overslash/internal/testkit"
)

// barrier stands between an upstream and its children, and lets them through
// in groups of the given sizes: none of a group until all of it has arrived.
// It returns the command that starts such a child.
func barrier(t *testing.T, upstream *testkit.Upstream, groups ...int) []string {
	t.Helper()
	command := upstream.Command()
	listener, behind := listen(t), command[len(command)-1]
	go func() {
		for _, size := range groups {
			var arrived sync.WaitGroup
			arrived.Add(size)
			for range size {
				child, err := listener.Accept()
				if err != nil {
					return
				}
				go func() {
					defer child.Close()
					arrived.Done()
					arrived.Wait()
					if server, err := new(net.Dialer).DialContext(t.Context(), "tcp", behind); err == nil {
						defer server.Close()
						go func() { _, _ = io.Copy(child, server) }()
						_, _ = io.Copy(server, child)
					}
				}()
			}
		}
	}()
	return append(command[:len(command)-1], listener.Addr().String())
}

// A process connects to the upstream after it has seen the execution pending, and
// before it claims it. So once all are at the barrier, only the claim can stop them.
func TestFiftyRacingClaimsMakeOneUpstreamCall(t *testing.T) {
	const commands, nodes = 50, 3
	upstream := testkit.NewUpstream(t)
	g := newGateway(t, service("files", barrier(t, upstream, 1, commands+nodes)...))
	raiser := g.stdio()
	g.run("agent", "set", "default", "--auto-call=false")
	id := raiser.hold(g.path("a")).ID
	raiser.finish()
	g.run("approve", id)

	var agents []pending
	for range nodes {
		agents = append(agents, g.stdio().follow(id))
	}
	var runs []*process
	for range commands {
		runs = append(runs, g.start("run", id))
	}
	for _, run := range runs {
		run.finish()
		equal(t, "what run printed", run.stdout.String(), "write_file done\n")
	}
	for _, agent := range agents {
		agent.is("executed")
		agent.finish()
	}
	equal(t, "the upstream's calls", len(upstream.Calls()), 1)
}

func TestCallOfAKilledNodeIsNeverSentAgain(t *testing.T) {
	t.Parallel()
	g, upstream := withLedger(t)
	arrived := upstream.Hold("write_file")
	victim, survivor := g.stdio(), g.stdio()
	id := victim.hold(g.path("a")).ID
	g.run("approve", id)
	testkit.Receive(t, arrived)
	victim.signal(syscall.SIGKILL)
	victim.wait()

	equal(t, "the exit code of run", g.start("run", id).wait(), 1)
	equal(t, "the code", survivor.follow(id).is("failed").Meta.Verdict.Code, "orphaned")
	equal(t, "the exit code of run", g.start("run", id).wait(), 1)
	survivor.finish()
	equal(t, "the upstream's calls", len(upstream.Calls()), 1)
}

// endings are the ways in which a stdio node is asked to exit.
var endings = map[string]func(*client){
	"EOF":     func(c *client) { testkit.Check(c.t, c.stdin.Close()) },
	"SIGTERM": func(c *client) { c.signal(syscall.SIGTERM) },
}

func TestRunningCallOutlastsItsNodesShutdown(t *testing.T) {
	t.Parallel()
	for name, end := range endings {
		t.Run(name, func(t *testing.T) {
			g, upstream := withLedger(t)
			arrived := upstream.Hold("write_file")
			c := g.stdio()
			id := c.hold(g.path("a")).ID
			undecided := c.follow(c.hold(g.path("b")).ID)
			g.run("approve", id)
			call := testkit.Receive(t, arrived)
			c.tools() // its answer shows that the node has read the wait before it

			end(c)
			undecided.is("pending_approval") // a wait is cut short once the shutdown has begun
			call.Succeed()
			equal(t, "the exit code", c.wait(), 0)
			equal(t, "the execution", g.show(id).Execution.Status, "executed")
			equal(t, "the upstream's calls", len(upstream.Calls()), 1)
		})
	}
}

func TestServeAnswersItsRunningCallBeforeItExits(t *testing.T) {
	t.Parallel()
	g, upstream := withLedger(t)
	arrived := upstream.Hold("write_file")
	url, node := g.serve()
	c := g.withEnv("OVERSLASH_KEY="+g.addAgent("bot").Key).stdio("--url", url)
	g.run("rule", "add", "bot", "files:write_file:*")
	running := c.call("files__write_file", file{g.path("a"), "hello"})
	call := testkit.Receive(t, arrived)
	undecided := c.call("overslash_call", json.RawMessage(`{"service":"files","action":"deploy","wait_seconds":45}`))
	g.start("watch", "--json").stdout.await("deploy")

	node.signal(syscall.SIGTERM)
	undecided.is("pending_approval")
	call.Succeed()
	running.is("executed")
	equal(t, "the exit code", node.wait(), 0)
	equal(t, "the upstream's calls", len(upstream.Calls()), 1)
}

func TestCallApprovedWhileNoNodeRunsIsRunByTheNext(t *testing.T) {
	t.Parallel()
	g, upstream := withLedger(t)
	arrived := upstream.Hold("write_file")
	raiser := g.stdio()
	id := raiser.hold(g.path("a")).ID
	raiser.finish()
	g.run("approve", id)
	equal(t, "the execution after a mere decision", g.show(id).Execution.Status, "pending")

	next := g.stdio()
	testkit.Receive(t, arrived).Succeed()
	next.follow(id).is("executed")
	equal(t, "the upstream's calls", len(upstream.Calls()), 1)
}
