package faults

import "sync"

const (
	// maxUndecided jobs are raised and decided at a time. Far more may be open, since
	// the calls that a killed node raised wait for its lease to lapse.
	maxUndecided = 6
	maxOpenJobs  = 100
)

// play runs the given number of jobs, with the faults spread evenly among them.
func (h *harness) play(jobs int, faults []fault) {
	due := make(chan fault)
	h.working.Go(func() {
		defer close(due)
		plan, dealt := newPlanner(h.seed, jobStream), 0
		deciding, open := make(chan struct{}, maxUndecided), make(chan struct{}, maxOpenJobs)
		for n := 1; n <= jobs && h.ctx.Err() == nil; n++ {
			j := plan.job()
			open <- struct{}{}
			deciding <- struct{}{}
			h.working.Go(func() {
				h.raise(j)
				h.decide(j)
				<-deciding
				h.attempt(j, j.late)
				<-open
			})
			// A share of the jobs comes after the last fault, too.
			for ; dealt < len(faults) && (dealt+1)*jobs <= n*(len(faults)+1); dealt++ {
				select {
				case due <- faults[dealt]:
				case <-h.ctx.Done():
				}
			}
		}
	})
	for inject := range due {
		inject(h)
	}
}

// race makes requests all at once, and returns their answers.
func race(requests []request, ask func(request) answer) []answer {
	answers := make([]answer, len(requests))
	var racers sync.WaitGroup
	for i, r := range requests {
		racers.Go(func() { answers[i] = ask(r) })
	}
	racers.Wait()
	return answers
}

// raise makes a job's call until it is held.
func (h *harness) raise(j *job) {
	h.mu.Lock()
	h.jobs[j.Path] = j
	h.mu.Unlock()
	j.approval = race(j.raises, func(r request) answer { return h.retry(j, "", r) })[0].approval
}

// decide returns once a job's approval is decided.
func (h *harness) decide(j *job) {
	h.working.Go(func() { h.attempt(j, j.early) })
	race(j.decisions, func(r request) answer { return h.retry(j, j.approval, r) })
}

// attempt makes requests about a job once each, answered or not.
func (h *harness) attempt(j *job, requests []request) {
	race(requests, func(r request) answer {
		got := h.do(j, j.approval, r)
		if got.status == undecided && got.approval != j.approval {
			// The outcome was consumed, so this repeat was a new call.
			h.dismiss(j, got.approval, r.node)
		}
		return got
	})
}

// dismiss denies an approval that no job is going to decide.
func (h *harness) dismiss(j *job, id string, node int) {
	h.retry(j, id, request{verb: deny, node: node, reason: "dismissed"})
}
