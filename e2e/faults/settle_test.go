package faults

import (
	"bytes"
	"encoding/json"
	"net/http"
	"net/url"
	"syscall"
	"time"

	"overslash/internal/testkit"
)

// finish lets the cluster come to rest, stops it, restores each backup twice, and returns
// the whole history.
func (h *harness) finish() history {
	h.t.Helper()
	h.working.Wait()
	h.settle()
	approvals := h.inventory()
	ended := h.now()
	h.cluster.stop(syscall.SIGTERM, everyNode...)

	h.cluster.cli("audit", "verify")
	var log []event
	for line := range bytes.Lines(h.cluster.cli("audit", "export", "--type", "approval.")) {
		var e event
		testkit.Check(h.t, json.Unmarshal(line, &e))
		log = append(log, e)
	}

	claims := h.cluster.lookUp("SELECT approval_id, node FROM executions WHERE node IS NOT NULL")
	for i, a := range approvals {
		approvals[i].Execution.node = claims[a.ID]
	}
	past := h.snapshot()
	past.approvals, past.log, past.ended = approvals, log, ended
	for _, b := range h.backups {
		past.restores = append(past.restores, h.restore(&b), h.restore(&b))
	}
	return past
}

func (h *harness) snapshot() history {
	h.mu.Lock()
	defer h.mu.Unlock()
	return h.history
}

// inventory returns every approval, with its result.
func (h *harness) inventory() []approval {
	h.t.Helper()
	n := testkit.Must(h.cluster.pick(h.ctx, 0))(h.t)
	all := h.list("status=pending", "status=allowed", "status=denied", "status=expired")
	for i, a := range all {
		if !a.Execution.FinishedAt.IsZero() {
			testkit.Check(h.t, n.rest(h.ctx, h.keys.reviewer, http.MethodGet, "/v1/approvals/"+a.ID, nil, &all[i]))
		}
	}
	return all
}

// settle does what the clients still owe, and waits for as long as the number of open
// calls keeps falling. A call that has been set off gets no help: it must end by itself.
func (h *harness) settle() {
	h.t.Helper()
	poll := time.NewTicker(250 * time.Millisecond) // a lease that lapses sends no signal
	defer poll.Stop()
	for fewest, giveUp := -1, time.Now(); ; <-poll.C {
		// A call can be handed back from executing to pending between two lists.
		open := h.list("status=pending", "status=allowed&execution_status=pending",
			"status=allowed&execution_status=executing", "status=allowed&execution_status=pending")
		if fewest < 0 || len(open) < fewest {
			fewest, giveUp = len(open), time.Now().Add(testkit.Patience)
		}
		if len(open) == 0 || time.Now().After(giveUp) {
			return
		}
		for i, a := range open {
			switch j := h.jobs[a.Params.Path]; {
			case j == nil: // for the checker to report
			case a.Status == pending:
				h.dismiss(j, a.ID, i%nodes)
			case !j.auto && a.Execution.TriggeredBy == "":
				h.working.Go(func() { h.do(j, a.ID, request{verb: run, node: i % nodes}) })
			}
		}
		h.working.Wait()
	}
}

// list returns the approvals that each query selects, each once.
func (h *harness) list(queries ...string) (all []approval) {
	h.t.Helper()
	n, seen := testkit.Must(h.cluster.pick(h.ctx, 0))(h.t), map[string]bool{}
	for _, query := range queries {
		for cursor, more := "", true; more; more = cursor != "" {
			var page struct {
				Approvals  []approval `json:"approvals"`
				NextCursor string     `json:"next_cursor"`
				Message    string     `json:"message"`
			}
			route := "/v1/approvals?scope=all&limit=200&" + query + "&cursor=" + url.QueryEscape(cursor)
			if err := n.rest(h.ctx, h.keys.reviewer, http.MethodGet, route, nil, &page); err != nil || page.Message != "" {
				h.t.Fatalf("GET %s: %v %s", route, err, page.Message)
			}
			for _, a := range page.Approvals {
				if !seen[a.ID] {
					all, seen[a.ID] = append(all, a), true
				}
			}
			cursor = page.NextCursor
		}
	}
	return all
}
