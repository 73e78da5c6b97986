package faults

import "slices"

// checkResult holds the result that is stored, and each that a client was given,
// against what the upstream answered.
func (d *jobHistory) checkResult(a approval) {
	var want result
	if a.answered() {
		if len(d.ledger) != 1 {
			return // that is a violation of its own
		}
		want = d.ledger[0].answer
	}
	if a.Execution.Result != want {
		d.find(wrongResult, "%s has the result %s, not %s", a.ID, a.Execution.Result, want)
	}
	for _, op := range d.operations {
		var told result
		if op.status == a.callStatus() {
			told = want
		}
		if op.approval == a.ID && op.result != told {
			d.find(wrongResult, "%s was answered %s with the result %s, not %s", op.verb, op.status, op.result, told)
		}
	}
}

func (h history) nodeWasKilled(a approval) bool { return slices.Contains(h.killed, a.Execution.node) }

// databaseCrashedUnder reports whether PostgreSQL was down at some time between a claim
// and its end. A node may then not know that its claim was made, or lose its lease.
func (h history) databaseCrashedUnder(a approval) bool {
	return slices.ContainsFunc(h.crashes, func(c crash) bool {
		return a.Execution.StartedAt.Before(c.to) && a.Execution.FinishedAt.After(c.from)
	})
}

// checkRestore requires that a restore runs only its own new calls, and has all that
// clients had been told when its backup began.
func (d *jobHistory) checkRestore(r restore) {
	switch fresh := slices.Contains(r.fresh, d.path); {
	case fresh && len(r.ledger) == 0:
		d.find(lost, "it was allowed after a restore, and never sent")
	case fresh && len(r.ledger) > 1:
		d.find(ranTwice, "the upstream received it %d times after a restore", len(r.ledger))
	case !fresh && len(r.ledger) > 0:
		d.find(ranRestored, "the upstream received %s, which no person allowed there", r.ledger[0].raw)
	}
	for _, a := range r.approvals {
		if end := a.callStatus(); end == allowed || end == executing {
			d.find(stuck, "%s is still %s after a restore", a.ID, end)
		}
	}
	for _, op := range d.operations {
		if !op.acknowledged() || op.ended >= r.taken {
			continue
		}
		i := slices.IndexFunc(r.approvals, func(a approval) bool { return a.ID == op.approval })
		if i < 0 {
			d.find(lost, "the backup lacks %s", op.approval)
			continue
		}
		a := r.approvals[i]
		if op.status != undecided && a.Reason != op.decision || !op.status.open() && (a.callStatus() != op.status || a.Execution.Result != op.result) {
			d.find(lost, "%s was %s by %q before the backup, and is %s by %q in it, or has another result", a.ID, op.status, op.decision, a.callStatus(), a.Reason)
		}
	}
}
