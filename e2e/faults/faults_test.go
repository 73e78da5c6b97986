package faults

import (
	"testing"
	"time"
)

func TestHeldCallsRunOnceAsApprovedThroughFaults(t *testing.T) {
	t.Parallel()
	onEachEngine(t, build(t), func(t *testing.T, h *harness) {
		t.Helper()
		h.play(*approvalsFlag, newPlanner(h.seed, faultStream).faults(*killsFlag))
		past := h.finish()
		if violating := check(past); len(violating) > 0 {
			for _, d := range violating[:min(len(violating), 5)] {
				t.Error(d)
			}
			t.Errorf("%d calls have violations, with seed %d. The nodes' log ends:\n%s", len(violating), h.seed, h.cluster.logTail())
		}
		t.Logf("%7v time", h.now().Round(time.Second))
		for _, f := range figures(past, h.injected, h.postgres != nil) {
			if t.Logf("%7d %s", f.got, f.name); f.got < f.least {
				t.Errorf("the run proves too little: it had %d %s, and needs %d", f.got, f.name, f.least)
			}
		}
	})
}

// figure is something that a run did, and how often it must have. Only what the plan
// forces, or gives dozens of chances, is required.
type figure struct {
	name       string
	got, least int
}

func figures(h history, injected faultCounts, onPostgres bool) []figure {
	leastLost := 0
	if onPostgres {
		leastLost = 5
	}
	requests := func(matches func(operation) bool) int { return count(h.operations, matches) }
	lostRaces := func(a, b verb) int {
		return requests(func(op operation) bool { return op.refusal == tooLate && (op.verb == a || op.verb == b) })
	}
	ended := func(s status, code string) int {
		return count(h.approvals, func(a approval) bool { return a.callStatus() == s && a.Execution.ErrorCode == code })
	}
	orphans := func(matches func(approval) bool) int {
		return count(h.approvals, func(a approval) bool { return a.orphaned() && matches(a) })
	}
	restored := func(matches func(approval) bool) (n int) {
		for _, r := range h.restores {
			n += count(r.approvals, matches)
		}
		return n
	}
	return []figure{
		{"approvals", len(h.approvals), *approvalsFlag},
		{"requests", len(h.operations), 0},
		{"… that got no definite answer", requests(func(op operation) bool { return op.refusal == unknown }), 0},
		{"… that were decisions or cancels, and unavailable", requests(func(op operation) bool { return op.refusal == notDone }), 0},
		{"… that lost a race", requests(func(op operation) bool { return op.refusal == tooLate }), 0},
		{"… … to decide", lostRaces(allow, deny), 1},
		{"… … to run or cancel", lostRaces(run, cancel), 1},
		{"… that were answered over MCP", requests(operation.answeredOverMCP), 1},
		{"… whose result was compared", requests(func(op operation) bool { return op.result != "" }), 1},
		{"nodes killed", injected.kills, *killsFlag},
		{"… with a call caught under way", injected.killsMidCall, min(1, *killsFlag)},
		{"database crashes", injected.databaseCrashes, 1},
		{"deaths of every upstream", injected.upstreamDeaths, 1},
		{"replacements of a node", injected.replacements, 1},
		{"connections lost at a COMMIT", injected.lostCommits, leastLost},
		{"restores", len(h.restores), 2},
		{"… calls that were pending in them", restored(func(a approval) bool { return a.Status == pending }), 2},
		{"… calls that were still to run in them", restored(func(a approval) bool { return a.Execution.ErrorCode == "restored" }), 2},
		{"calls in the ledger", len(h.ledger), 1},
		{"executed", ended(executed, ""), 1},
		{"denied, or cancelled", ended(denied, "") + ended(cancelled, "cancelled"), 1},
		{"failed by the upstream's own answer", ended(failed, "upstream_error"), 0},
		{"failed with an unknown outcome", ended(failed, "orphaned") + ended(failed, "timeout") + ended(failed, "connection_lost"), 0},
		{"… orphaned by the kill of their node", orphans(h.nodeWasKilled), min(1, *killsFlag)},
		{"… orphaned by a crash of the database", orphans(func(a approval) bool { return !h.nodeWasKilled(a) && h.databaseCrashedUnder(a) }), 0},
		{"… timed out", ended(failed, "timeout"), 0},
		{"… cut off", ended(failed, "connection_lost"), 0},
		{"events of approvals", len(h.log), 0},
	}
}

func (op operation) answeredOverMCP() bool { return op.overMCP && op.acknowledged() }
