package e2e

import (
	"io"
	"net/http"
	"strings"
	"testing"

	"overslash/internal/testkit"
)

func TestBrokenConfigKeepsNobodyFromDenyingWhileANodeRuns(t *testing.T) {
	t.Parallel()
	g, upstream := withLedger(t)
	c := g.stdio()
	held := c.hold(g.path("a"))
	g.configure(anyPort, "oops: 1\n")
	const mistake = `overslash.yaml:2.*unknown field .*oops`

	deny := g.start("deny", held.ID)
	deny.finish()
	deny.stderr.await("last good config.*" + mistake)
	c.follow(held.ID).is("denied")
	upstream.WantCalls(t, 0)

	refuses := func(command string) {
		p := g.start(command)
		equal(t, "the exit code of "+command, p.wait(), 1)
		p.stderr.await(mistake)
	}
	refuses("serve")
	c.finish()
	refuses("list")
}

func TestApproveSuggestsRunOnlyForAServiceInTheConfig(t *testing.T) {
	t.Parallel()
	g, upstream := withLedger(t)
	suggests := func(args ...string) bool {
		c := g.stdio(args...)
		held := c.hold(g.path(t.TempDir()))
		c.finish()
		return strings.Contains(g.run("approve", held.ID), "overslash run")
	}
	equal(t, "a suggestion to run it", suggests(), true)
	g.configure(anyPort, "")
	equal(t, "a suggestion to run it", suggests(append([]string{"--service", "files", "--"}, upstream.Command()...)...), false)
}

func TestMCPOnAStdioNodesPortSaysToServe(t *testing.T) {
	t.Parallel()
	g, _ := withLedger(t)
	request := testkit.Must(http.NewRequestWithContext(t.Context(), http.MethodPost, "http://"+g.stdio().linkHost()+"/mcp", nil))(t)
	request.Close = true
	response, err := http.DefaultClient.Do(request)
	testkit.Check(t, err)
	defer response.Body.Close()
	equal(t, "the status", response.StatusCode, http.StatusNotFound)
	testkit.WantParts(t, testkit.Must(io.ReadAll(response.Body))(t), `"code":"not_found"`, "overslash serve")
}
