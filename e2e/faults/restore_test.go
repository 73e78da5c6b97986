package faults

import (
	"encoding/json"
	"fmt"
	"net/http"
	"os"
	"path/filepath"
	"syscall"
	"time"

	homes "overslash/internal/app/node"
	"overslash/internal/testkit"
)

// backup is a folder that "overslash backup" made.
type backup struct {
	dir   string
	taken time.Duration
	// seals were issued by the original, or by an earlier restore.
	seals []seal
}

// seal is the params of tool.approve.
type seal struct {
	Tool      string          `json:"tool"`
	Arguments arguments       `json:"original_arguments"`
	Data      json.RawMessage `json:"action_data"`
}

// backUp takes a backup while the work goes on, with a call at each stage. All of them
// run just after it.
func (h *harness) backUp() {
	place := h.targets.IntN(nodes)
	waiting, unrun := h.targets.allowedJob(place, succeeds), h.targets.allowedJob(place, succeeds)
	unrun.auto = false
	h.raise(waiting)
	h.raise(unrun)
	h.decide(unrun)
	respond := h.catchCall(place)

	b := backup{dir: filepath.Join(h.t.TempDir(), "backup"), seals: []seal{h.propose(h.cluster.live[place].Load())}, taken: h.now()}
	h.cluster.cli("backup", b.dir)
	h.backups = append(h.backups, b)

	respond()
	h.decide(waiting)
	h.retry(unrun, unrun.approval, request{verb: follow, node: place})
}

// restore makes a copy of a backup the cluster's home, on the run's engine. It then tries
// everything that might run the backup's calls, short of having a person allow them.
func (h *harness) restore(b *backup) restore {
	h.t.Helper()
	c, sentBefore := h.cluster, len(h.snapshot().ledger)
	c.home.Dir = homes.Home(filepath.Join(h.t.TempDir(), "restored"))
	testkit.Check(h.t, os.CopyFS(string(c.home.Dir), os.DirFS(b.dir)))
	if h.postgres != nil {
		c.home.Database = h.postgres.NewDatabase(h.t)
		c.cli("migrate", c.home.Database)
		c.home.Configure(fmt.Sprintf(config, h.upstream.YAML()))
	}
	c.start(0)
	n, own := c.live[0].Load(), h.propose(c.live[0].Load())
	r := restore{taken: b.taken, fresh: []string{own.Arguments.Path}}

	b.seals = append(b.seals, own)
	for _, s := range b.seals {
		h.a2a(n, h.keys.reviewer, "tool.approve", s, new(struct{}))
	}
	r.fresh = append(r.fresh, h.rememberAll(n, true), h.rememberAll(n, false))
	for _, a := range h.list("status=pending", "status=allowed") {
		if j := h.jobs[a.Params.Path]; j != nil && !a.answered() {
			for _, v := range []verb{follow, run} {
				testkit.Must(n.ask(h.ctx, h.keys, operation{request: request{verb: v}, job: j, target: a.ID}))(h.t)
			}
		}
	}

	r.approvals = h.inventory()
	c.stop(syscall.SIGTERM, 0)
	c.cli("audit", "verify")
	r.ledger = h.snapshot().ledger[sentBefore:]
	return r
}

// rememberAll runs a new call, and remembers for its agent a rule that covers every job.
// It returns the call's path.
func (h *harness) rememberAll(n *node, auto bool) string {
	h.t.Helper()
	j := &job{arguments: h.targets.arguments(), auto: auto}
	held := testkit.Must(n.ask(h.ctx, h.keys, operation{request: request{verb: raise}, job: j}))(h.t)
	decision := body{Resolution: "allow_remember", RememberKeys: []string{"files:" + tool + ":/jobs/*"}}
	testkit.Check(h.t, n.rest(h.ctx, h.keys.reviewer, http.MethodPost, "/v1/approvals/"+held.ApprovalID+"/resolve", decision, new(reply)))
	testkit.Must(n.ask(h.ctx, h.keys, operation{request: request{verb: follow}, job: j, target: held.ApprovalID}))(h.t)
	return j.Path
}

// propose has a node seal a new call.
func (h *harness) propose(n *node) seal {
	h.t.Helper()
	s := seal{Tool: "files__" + tool, Arguments: h.targets.arguments()}
	call := struct {
		Tool      string    `json:"tool"`
		Arguments arguments `json:"arguments"`
	}{s.Tool, s.Arguments}
	// The node may still be recovering from the fault before.
	for deadline := time.Now().Add(testkit.Patience); s.Data == nil; time.Sleep(slowAnswer / 10) {
		if time.Now().After(deadline) {
			h.t.Fatalf("a node seals no calls\n%s", h.cluster.logTail())
		}
		h.a2a(n, h.keys.autoAgent, "tool.execute", call, &s)
	}
	return s
}

func (h *harness) a2a(n *node, key, method string, params, result any) {
	h.t.Helper()
	message := fmt.Sprintf(`{"jsonrpc": "2.0", "id": 1, "method": %q, "params": %s}`, method, testkit.Must(json.Marshal(params))(h.t))
	testkit.Check(h.t, n.rest(h.ctx, key, http.MethodPost, "/a2a", json.RawMessage(message), &struct{ Result any }{result}))
}
