package faults

import (
	"syscall"
	"time"

	"overslash/internal/testkit"
)

var everyNode = []int{0, 1, 2}

// faultCounts counts the faults so far.
type faultCounts struct{ kills, killsMidCall, databaseCrashes, upstreamDeaths, replacements, lostCommits int }

// catchCall has a node run a call, and returns what answers it, while the upstream holds it.
func (h *harness) catchCall(node int) (respond func()) {
	// What is left of the fault before may end a call on its way.
	for range 10 {
		j, catcher, over := h.targets.allowedJob(node, isCaught), make(chan func(), 1), make(chan struct{})
		h.mu.Lock()
		h.caught[j.Path] = catcher
		h.mu.Unlock()
		h.raise(j)
		h.decide(j)
		h.working.Go(func() {
			defer close(over)
			h.retry(j, j.approval, request{verb: follow, node: node})
		})
		select {
		case respond := <-catcher:
			return respond
		case <-over:
		}
	}
	h.t.Fatalf("node %d runs no calls\n%s", node, h.cluster.logTail())
	return nil
}

func (h *harness) kill(places ...int) {
	for _, i := range places {
		h.history.killed = append(h.history.killed, h.cluster.live[i].Load().id)
	}
	h.cluster.during(func() {
		h.cluster.stop(syscall.SIGKILL, places...)
		h.cluster.start(places...)
	})
	h.injected.kills += len(places)
}

// killAnyNode kills a node, whatever it is doing.
func (h *harness) killAnyNode() { h.kill(h.targets.IntN(nodes)) }

// killRunningNode kills a node between its sending a call and its hearing the answer.
func (h *harness) killRunningNode() {
	victim := h.targets.IntN(nodes)
	h.catchCall(victim)
	h.kill(victim)
	h.injected.killsMidCall++
}

// crashDatabase has the database recover from its log, with a call under way.
// SQLite lives in the nodes, so there it takes killing them all.
func (h *harness) crashDatabase() {
	respond := h.catchCall(h.targets.IntN(nodes))
	h.injected.databaseCrashes++
	if h.postgres == nil {
		h.kill(everyNode...)
		return
	}
	h.cluster.during(func() {
		from := time.Now()
		h.postgres.Crash(h.t)
		respond() // a result with nowhere to go
		h.postgres.Recover(h.t)
		h.history.crashes = append(h.history.crashes, crash{from, time.Now()})
	})
}

// loseCommits breaks a connection to PostgreSQL at the COMMIT of each step of a call:
// once after the server has committed, and at one step also before it hears of it.
func (h *harness) loseCommits() {
	if h.proxy == nil {
		return
	}
	steps := []string{"raised", "resolved", "execution_started", "executed"}
	var losses []<-chan struct{}
	for i, step := range append(steps, oneOf(h.targets, steps...)) {
		losses = append(losses, h.proxy.Lose(testkit.Loss{After: `"type":"approval.` + step + `"`, Request: i == len(steps)}))
	}
	// Other calls may meet the losses first. These make sure that something does.
	for calls := 0; len(losses) > 0; {
		select {
		case <-losses[0]:
			losses = losses[1:]
			h.injected.lostCommits++
		default:
			if calls++; calls > 20 {
				h.t.Fatalf("%d of the losses never met a commit\n%s", len(losses), h.cluster.logTail())
			}
			node := h.targets.IntN(nodes)
			j := h.targets.allowedJob(node, succeeds)
			h.raise(j)
			h.decide(j)
			h.retry(j, j.approval, request{verb: follow, node: node})
		}
	}
}

// killUpstreams ends every upstream process with a call under way, and lets none
// start until another call has been allowed and tried.
func (h *harness) killUpstreams() {
	node := h.targets.IntN(nodes)
	delayed := h.targets.allowedJob(node, succeeds)
	h.raise(delayed)
	h.catchCall(node)
	h.cluster.during(func() {
		h.upstream.SetDown(true)
		defer h.upstream.SetDown(false)
		h.do(delayed, delayed.approval, delayed.decisions[0])
		h.do(delayed, delayed.approval, request{verb: follow, node: node})
	})
	h.injected.upstreamDeaths++
}

// replaceNode stops a node cleanly, and then has every node go for the calls that
// it raised. With no raiser to defer to, only the claim keeps them apart.
func (h *harness) replaceNode() {
	leaver, left := h.targets.IntN(nodes), make([]*job, 8)
	for i := range left {
		j := h.targets.allowedJob(leaver, succeedsSlowly)
		j.auto, j.late = i%2 == 0, h.targets.spread(follow, follow, follow)
		h.raise(j)
		left[i] = j
	}
	h.cluster.during(func() {
		h.cluster.stop(syscall.SIGTERM, leaver)
		h.cluster.start(leaver)
	})
	for _, j := range left {
		h.working.Go(func() {
			h.decide(j)
			h.attempt(j, j.late)
		})
	}
	h.injected.replacements++
}
