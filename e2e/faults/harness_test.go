package faults

import (
	"context"
	"encoding/json"
	"fmt"
	"sync"
	"testing"
	"time"

	"overslash/internal/base/wire"
	"overslash/internal/testkit"
)

const (
	tool = "write_file"
	// slowAnswer is long enough for other requests to find a call executing.
	slowAnswer = 100 * time.Millisecond
)

// No deadline or cap is within a run's reach, so whatever is left open stays open,
// for the checker to find.
const config = `
settings: {approval_ttl: 1w, execution_ttl: 1w, execution_timeout: 3s, max_pending: 100000}
services:
  files: {%s, actions: {write_file: {editable: {content: {max_length: 100}}}}}
` + testkit.Everyone

// harness is one run on one engine.
type harness struct {
	t       *testing.T
	seed    uint64
	began   time.Time
	cluster *cluster
	keys    keys
	// ctx ends with the test, or when a client gives up.
	ctx    context.Context
	giveUp context.CancelFunc
	// postgres is nil on SQLite, and so is the proxy that the nodes reach it through.
	postgres *testkit.Postgres
	proxy    *testkit.Proxy
	upstream *testkit.Upstream
	// working counts the jobs under way.
	working sync.WaitGroup

	// These belong to the test's goroutine, which is the one that injects faults.
	targets  *planner
	injected faultCounts
	backups  []backup

	mu      sync.Mutex
	history history
	// jobs and caught are keyed by path. The latter receives what answers a call that isCaught.
	jobs   map[string]*job
	caught map[string]chan func()
}

// The streams of a seed.
const (
	jobStream = iota
	faultStream
	targetStream
)

// newHarness starts an upstream and a cluster.
func newHarness(t *testing.T, binary string, postgres *testkit.Postgres, seed uint64) *harness {
	t.Helper()
	h := &harness{
		t: t, seed: seed, postgres: postgres, upstream: testkit.NewUpstream(t), targets: newPlanner(seed, targetStream),
		began: time.Now(), jobs: map[string]*job{}, caught: map[string]chan func(){},
	}
	h.ctx, h.giveUp = context.WithCancel(t.Context())
	h.upstream.SetTools(testkit.Tool(tool, testkit.Writes, `"path":{"type":"string"},"content":{"type":"string"}`))
	h.upstream.Handle(tool, h.receive)

	database := ""
	if postgres != nil {
		h.proxy = testkit.NewProxy(t, postgres.NewDatabase(t))
		database = h.proxy.URL
	}
	c := newCluster(t, binary, database, fmt.Sprintf(config, h.upstream.YAML()))
	t.Cleanup(h.working.Wait)
	h.cluster, h.keys = c, keys{c.add("user", "reviewer", "--admin"), c.add("agent", "auto"), c.add("agent", "manual")}
	c.cli("agent", "set", "manual", "--auto-call=false")
	c.start(everyNode...)
	return h
}

func (h *harness) now() time.Duration { return time.Since(h.began) }

// receive is the upstream: it enters a call in the ledger, and then behaves as its job says.
func (h *harness) receive(call *testkit.Call) {
	var args arguments
	_ = json.Unmarshal(call.Arguments, &args) // the checker reports a call that is no job's
	h.mu.Lock()
	j, catcher := h.jobs[args.Path], h.caught[args.Path]
	delete(h.caught, args.Path)
	// No two answers are alike, and a float cannot hold the number.
	text := fmt.Sprintf(`{"content":[{"type":"text","text":%s}],"isError":%t,"structuredContent":{"serial":9007199254740993%d}}`,
		wire.Encode("wrote "+args.Content), j != nil && j.behaviour == fails, len(h.history.ledger))
	entry := arrival{raw: string(call.Arguments), path: args.Path, at: h.now()}
	_ = entry.answer.UnmarshalJSON([]byte(text)) // it is JSON
	h.history.ledger = append(h.history.ledger, entry)
	h.mu.Unlock()

	switch respond := func() { call.Answer(text) }; {
	case catcher != nil:
		catcher <- respond
	case j != nil && j.behaviour == succeedsSlowly:
		time.AfterFunc(slowAnswer, respond)
	case j == nil || j.behaviour != stalls:
		respond()
	}
}

// do makes a request once, and enters it in the history.
func (h *harness) do(j *job, target string, r request) answer {
	op := operation{request: r, job: j, target: target, began: h.now()}
	var got reply
	n, err := h.cluster.pick(h.ctx, r.node)
	if err == nil {
		got, err = n.ask(h.ctx, h.keys, op)
	}
	if op.answer, op.ended = got.answer(r.verb), h.now(); err != nil {
		op.answer = answer{refusal: unknown, message: err.Error()}
	}
	h.mu.Lock()
	defer h.mu.Unlock()
	h.history.operations = append(h.history.operations, op)
	return op.answer
}

// retry repeats a request until it has a definite answer, backing off as a client would.
func (h *harness) retry(j *job, target string, r request) answer {
	for pause := 10 * time.Millisecond; ; pause *= 2 {
		got := h.do(j, target, r)
		if got.refusal != unknown && got.refusal != notDone || h.ctx.Err() != nil {
			return got
		}
		if pause > testkit.Patience {
			h.t.Errorf("%s of %s never got an answer: %s", r.verb, j.Path, got.message)
			h.giveUp()
			return got
		}
		h.cluster.awaitRecovery()
		select {
		case <-time.After(pause):
		case <-h.ctx.Done():
		}
	}
}
