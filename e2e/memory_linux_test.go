package e2e

import (
	"fmt"
	"net"
	"net/http"
	"os"
	"regexp"
	"strconv"
	"strings"
	"sync"
	"testing"

	"golang.org/x/sys/unix"

	"overslash/internal/testkit"
)

const (
	// maxResident is the most memory that a node may ever have held, in MiB.
	maxResident = 768
	// nearlyFull leaves room for the envelope within the 8 MiB of a request.
	nearlyFull = 8<<20 - 1024
)

// concurrency is how many of each request are sent at once, on each route.
var concurrency = testkit.Sized(4, 1)

// limit sets a soft limit on a process.
func (p *process) limit(resource int, value uint64) {
	p.t.Helper()
	var limits unix.Rlimit
	testkit.Check(p.t, unix.Prlimit(p.cmd.Process.Pid, resource, nil, &limits))
	limits.Cur = min(value, limits.Max)
	testkit.Check(p.t, unix.Prlimit(p.cmd.Process.Pid, resource, &limits, nil))
}

// capMemory fails the test if the process's peak passes maxResident by the time that
// check is called. Far past that, the process dies rather than harm the machine.
func (p *process) capMemory() (check func()) {
	p.limit(unix.RLIMIT_DATA, 2*maxResident<<20)
	return func() {
		p.t.Helper()
		peak := p.peak()
		if p.t.Logf("the peak was %d MiB", peak); peak > maxResident {
			p.t.Errorf("that is above the cap of %d MiB", maxResident)
		}
	}
}

// peak returns the most memory that the process has held, in MiB.
func (p *process) peak() int {
	p.t.Helper()
	status := testkit.Must(os.ReadFile(fmt.Sprintf("/proc/%d/status", p.cmd.Process.Pid)))(p.t)
	match := regexp.MustCompile(`VmHWM:\s*(\d+) kB`).FindSubmatch(status)
	if match == nil {
		p.t.Fatal("the node has died")
	}
	return testkit.Must(strconv.Atoi(string(match[1])))(p.t) >> 10
}

func filled(unit string, size int) string { return strings.Repeat(unit, size/len(unit)) }

func series(format string, n int) string {
	var text strings.Builder
	for i := range n {
		fmt.Fprintf(&text, format, i)
	}
	return text.String()
}

// isHeld matches the answer to a held call. /a2a hands back one that is small enough to seal.
const isHeld = `"pending_approval"|"needs_approval":true`

// worstCases each give an action's arguments, and a pattern for the answer. Those that
// are held are too large to tell whether a deny rule applies.
var worstCases = map[string]func() (action, params, want string){
	"too many bytes": func() (_, _, _ string) {
		return "write_file", `{"content":"` + filled("x", 9<<20) + `"}`, "too_large"
	},
	"tiny values": func() (_, _, _ string) {
		return "deploy", `{"options":{"a":[` + filled("{},", nearlyFull) + `0]}}`, "too_large"
	},
	"tiny members": func() (_, _, _ string) {
		return "deploy", `{` + series(`"%x":0,`, 800_000) + `"z":0}`, "too_large"
	},
	"values that each fail the schema": func() (_, _, _ string) {
		return "delete_files", `{"paths":[` + strings.Repeat("0,", testkit.Sized(499_000, 50_000)) + `0]}`, "invalid_argument"
	},
	"deep nesting": func() (_, _, _ string) {
		return "deploy", `{"options":` + filled("[", nearlyFull/2) + filled("]", nearlyFull/2) + `}`, "too_large"
	},
	"1001 keys": func() (_, _, _ string) {
		return "delete_files", `{"paths":[` + series(`"/d/%d",`, 1000) + `"/z"]}`, "too_large"
	},
	"a million addresses": func() (_, _, _ string) {
		return "send_mail", `{"to":["` + filled("a@b.org,", nearlyFull) + `a@b.org"]}`, "too_large"
	},
	"a long host": func() (_, _, _ string) {
		return "fetch", `{"url":"https://` + filled("é", testkit.Sized(nearlyFull, 1<<20)) + `"}`, isHeld
	},
	"a long shell line": func() (_, _, _ string) {
		return "run", `{"command":"` + series("/%x ", 128<<10) + `"}`, isHeld
	},
	"a shell line of a million paths": func() (_, _, _ string) {
		return "run", `{"command":"` + series("/%x ", 1_000_000) + `"}`, "too_large"
	},
	"a deep shell line": func() (_, _, _ string) {
		return "run", `{"command":"echo $` + filled("(", 127<<10) + `"}`, isHeld
	},
	"a shell line of many commands": func() (_, _, _ string) {
		return "run", `{"command":"` + filled("a;", 127<<10) + `a"}`, "too_large"
	},
	"a long pipeline": func() (_, _, _ string) {
		return "run", `{"command":"` + filled("a|", 127<<10) + `a"}`, isHeld
	},
}

// onEveryRoute makes the same call n times over each of MCP, REST and A2A, all at once.
func (w web) onEveryRoute(n int, action, params, want string) {
	w.t.Helper()
	bodies := map[string]string{
		"/mcp":             rpc("tools/call", fmt.Sprintf(`{"name":"files__%s","arguments":%s}`, action, params)),
		"/v1/actions/call": restCall(action, params),
		"/a2a":             rpc("tool.execute", fmt.Sprintf(`{"tool":"files__%s","arguments":%s}`, action, params)),
	}
	var wg sync.WaitGroup
	for path, body := range bodies {
		for range n {
			wg.Go(func() { w.postExpecting(path, body, want) })
		}
	}
	wg.Wait()
}

// postExpecting tries again if it has queued too long, as it may on a busy machine. In
// the end it must have its answer.
func (w web) postExpecting(path, body, want string) {
	r := w.do(http.MethodPost, path, body, w.session())
	for retries := 2; r.status == http.StatusTooManyRequests && retries > 0; retries-- {
		r = w.do(http.MethodPost, path, body, w.session())
	}
	if !regexp.MustCompile(want).MatchString(r.body) {
		w.t.Errorf("%s: want %s, got HTTP %d: %.300s", path, want, r.status, r.body)
	}
}

func TestWorstLegalCallsAreHeldListedShownAndRunInBoundedMemory(t *testing.T) {
	testkit.LongRun(t)
	for _, worst := range testkit.WorstCalls {
		t.Run(worst.Name, func(t *testing.T) {
			s := newServed(t, "hold: 0s")
			s.upstream.SetTools(testkit.WorstTools...)
			s.bot.until(fmt.Sprintf(`"actions":%d`, len(testkit.WorstTools)), func() webReply { return s.bot.get("/v1/services") })
			check, params := s.node.capMemory(), worst.Params()
			s.bot.onEveryRoute(1, worst.Action, params, isHeld)
			held := query[[]approval](s.gateway, "list")
			equal(t, "the number of approvals", len(held), 1)
			id := held[0].ID
			s.alice.get("/v1/approvals?scope=all").is(t, http.StatusOK, id)
			s.alice.get("/v1/approvals/"+id).is(t, http.StatusOK, `"pending"`)
			signedIn := s.alice.signIn()
			s.alice.do(http.MethodGet, "/", "", signedIn).is(t, http.StatusOK, id)
			s.alice.do(http.MethodGet, "/approvals/"+id, "", signedIn).is(t, http.StatusOK, id, "</html>")
			s.upstream.WantCalls(t, 0)

			s.resolve(id, "allow").is(t, http.StatusOK)
			s.bot.do(http.MethodPost, "/v1/actions/call", fmt.Sprintf(`{"approval_id":%q}`, id)).is(t, http.StatusOK, `"executed"`)
			s.upstream.WantCalls(t, 1)
			equal(t, "whether it ran as it was sent", string(s.upstream.Calls()[0].Arguments) == params, true)
			check()
		})
	}
}

// signIn returns the header with the cookie of a browser that is signed in.
func (w web) signIn() string {
	w.t.Helper()
	return "Cookie: " + testkit.SignIn(w.t, w.url, w.key).String()
}

func TestWorstCaseCallsAreRefusedOrHeldInBoundedMemory(t *testing.T) {
	for name, build := range worstCases {
		t.Run(name, func(t *testing.T) {
			s := newServed(t, "hold: 0s")
			s.run("rule", "add", "bot", "files:run:rm *", "--deny")
			s.run("rule", "add", "bot", "files:fetch:example.com", "--deny")
			check := s.node.capMemory()
			action, params, want := build()
			s.bot.onEveryRoute(concurrency, action, params, want)
			check()
			s.upstream.WantCalls(t, 0)
		})
	}
}

func TestWorstCaseEnvelopesAreAnsweredInBoundedMemory(t *testing.T) {
	s := newServed(t, "")
	check := s.node.capMemory()
	capabilities := `{"experimental":{"a":[` + filled("{},", nearlyFull) + `0]}}`
	for body, want := range map[string]string{
		"[" + filled("{},", nearlyFull) + "{}]":                                                        "a batch holds",
		rpc("initialize", `{"capabilities":`+capabilities+`}`):                                         "too_large",
		rpc("tools/list", `{"_meta":{"io.modelcontextprotocol/clientCapabilities":`+capabilities+`}}`): "overslash_call",
	} {
		var wg sync.WaitGroup
		for range 2 * concurrency {
			wg.Go(func() { s.bot.postExpecting("/mcp", body, want) })
		}
		wg.Wait()
	}
	check()
}

func TestAFloodOfLargeLinesOnStdioTakesBoundedMemory(t *testing.T) {
	g, upstream := withLedger(t)
	c := g.stdio()
	check := c.capMemory()
	params := `{"name":"files__run","arguments":{"command":"` + filled("a;", 4000) + `","padding":"` + filled("x", nearlyFull-4000) + `"}}`
	var replies []pending
	for range 10 * concurrency {
		replies = append(replies, pending{c, c.request("tools/call", params)})
	}
	for _, reply := range replies {
		equal(t, "the code", reply.is("error").Meta.Verdict.Code, "too_large")
	}
	check()
	upstream.WantCalls(t, 0)
}

func TestLargeResultsAtOnceShareABudget(t *testing.T) {
	const results, size, maxGrowth = 12, 15, 170 // MiB. With no budget, it grew by over 350
	s := newServed(t, "execution_timeout: 5m")
	held := s.upstream.Hold("read_file")
	s.bot.call("fetch", `{"url":"a.test"}`).is(t, http.StatusOK)
	before := s.node.peak()
	var callers sync.WaitGroup
	callers.Go(func() { s.bot.onEveryRoute(results/3, "read_file", `{"path":"/a"}`, "xxthe end") })
	var calls []*testkit.Call
	for range results {
		calls = append(calls, testkit.Receive(t, held))
	}
	result := `{"content":[{"type":"text","text":"` + filled("x", size<<20) + `the end"}]}`
	for _, call := range calls {
		call.Answer(result)
	}
	callers.Wait()
	growth := s.node.peak() - before
	if t.Logf("the node grew by %d MiB", growth); growth > maxGrowth {
		t.Errorf("that is more than %d", maxGrowth)
	}
}

func TestSilentConnectionsCannotUseUpANodesFiles(t *testing.T) {
	const files = 128
	g, _ := withLedger(t)
	alice := query[issued](g, "init", "--user", "alice")
	node := start(t, g.command("sh", "-c", fmt.Sprintf(`ulimit -n %d && exec "$0" serve --json`, files), binary))
	url := node.stdout.await(`"url": "(.+)"`)
	stream, err := web{t, url, alice.Key}.open(http.MethodGet, "/sse", "")
	testkit.Check(t, err)
	defer stream.Body.Close()
	for range files {
		conn := testkit.Must(new(net.Dialer).DialContext(t.Context(), "tcp", strings.TrimPrefix(url, "http://")))(t)
		defer conn.Close()
	}
	web{t, url, alice.Key}.call("read_file", `{"path":"/a"}`).is(t, http.StatusOK, "read_file done")
	if strings.Contains(node.stderr.String(), "too many open files") {
		t.Error("the node ran out of files")
	}
	web{t, url, alice.Key}.get("/metrics").is(t, http.StatusOK, "overslash_streams 1\n")
}

func TestHugeResultsAreCutInBoundedMemory(t *testing.T) {
	s := newServed(t, "execution_timeout: 5m")
	huge := `{"content":[{"type":"text","text":"` + filled("x", 65<<20) + `"}]}`
	var turn sync.Mutex // spares the test's own memory
	s.upstream.Handle("read_file", func(c *testkit.Call) {
		turn.Lock()
		defer turn.Unlock()
		c.Answer(huge)
	})
	check := s.node.capMemory()
	s.bot.onEveryRoute(2, "read_file", `{"path":"/a"}`, "has been cut")

	s.upstream.Handle("write_file", func(c *testkit.Call) { c.Answer(`{"content":[{"type":"text","text":"` + filled("x", 32<<20) + `"}]}`) })
	id := s.hold("/a")
	s.resolve(id, "allow").is(t, http.StatusOK)
	s.bot.do(http.MethodPost, "/v1/actions/call", fmt.Sprintf(`{"approval_id":%q}`, id)).is(t, http.StatusOK, `"executed"`, "has been cut")
	check()
}
