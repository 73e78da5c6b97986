package faults

import (
	"encoding/json"
	"fmt"
	"slices"
	"strings"
)

// violation is a promise that was broken.
type violation string

const (
	ranTwice        violation = "ran twice"
	ranUnapproved   violation = "ran unapproved"
	ranAltered      violation = "ran with other arguments"
	lost            violation = "lost"
	stuck           violation = "stuck"
	misreported     violation = "misreported"
	wrongResult     violation = "given another result"
	abandoned       violation = "orphaned with no kill"
	ranRestored     violation = "ran from a backup"
	raisedTwice     violation = "raised twice"
	unlogged        violation = "wrongly logged"
	oddAnswer       violation = "oddly answered"
	notLinearizable violation = "not linearizable"
)

// finding is a violation by the call with the given path.
type finding struct {
	violation    violation
	path, detail string
}

// check returns the histories of the jobs that have a violation.
func check(h history) []*jobHistory {
	return slices.DeleteFunc(h.byJob(), func(d *jobHistory) bool {
		d.checkLedger()
		d.checkAnswers()
		for _, a := range d.approvals {
			d.checkEnd(a)
			d.checkResult(a)
			d.checkLog(a)
			d.checkOrder(a)
		}
		for _, r := range d.restores {
			d.checkRestore(r)
		}
		return len(d.findings) == 0
	})
}

func (d *jobHistory) find(o violation, format string, args ...any) {
	d.findings = append(d.findings, finding{o, d.path, fmt.Sprintf(format, args...)})
}

// approved returns the arguments that a client allowed, if its decision is the
// one that stands and was not called off.
func (d *jobHistory) approved() (arguments, bool) {
	for _, op := range d.operations {
		a, found := d.approval(op.target)
		mayHaveWon := op.verb == allow && (op.acknowledged() || op.refusal == unknown)
		if found && mayHaveWon && a.Status == allowed && a.Reason == op.reason && a.Execution.Status != cancelled {
			args := op.job.arguments
			if op.edit != "" {
				args.Content = op.edit
			}
			return args, true
		}
	}
	return arguments{}, false
}

func (d *jobHistory) approval(id string) (approval, bool) {
	i := slices.IndexFunc(d.approvals, func(a approval) bool { return a.ID == id })
	if i < 0 {
		return approval{}, false
	}
	return d.approvals[i], true
}

// checkLedger holds what the upstream received against what was approved.
func (d *jobHistory) checkLedger() {
	if len(d.ledger) > 1 {
		d.find(ranTwice, "the upstream received it %d times", len(d.ledger))
	}
	want, approved := d.approved()
	for _, call := range d.ledger {
		var got arguments
		decoder := json.NewDecoder(strings.NewReader(call.raw))
		decoder.DisallowUnknownFields()
		if !approved {
			d.find(ranUnapproved, "the upstream received %s", call.raw)
		} else if err := decoder.Decode(&got); err != nil || got != want {
			d.find(ranAltered, "the upstream received %s, but %q was approved", call.raw, want)
		}
	}
}

// checkAnswers holds what clients were told against what the gateway has kept.
func (d *jobHistory) checkAnswers() {
	for _, op := range d.operations {
		if !op.acknowledged() {
			if !op.explained() {
				d.find(oddAnswer, "%s was refused with %s: %s", op.verb, op.refusal, op.message)
			}
			continue
		}
		switch a, kept := d.approval(op.approval); {
		case !kept:
			d.find(lost, "%s was answered with the approval %q, which is gone", op.verb, op.approval)
		case op.verb == raise && a.ID != op.job.approval:
			d.find(raisedTwice, "the same call is held as %s and %s", op.job.approval, a.ID)
		case op.verb == allow && (a.Status != allowed || a.Reason != op.reason),
			op.verb == deny && (a.Status != denied || a.Reason != op.reason),
			op.verb == cancel && a.Execution.Status != cancelled:
			d.find(lost, "%s of %s was acknowledged, but it ended %s, by %q", op.verb, a.ID, a.callStatus(), a.Reason)
		}
	}
}

// explained reports whether a race or a fault could lead to op's refusal.
func (op operation) explained() bool {
	switch op.verb {
	case run, cancel:
		return op.refusal == unknown || op.refusal == notDone || op.refusal == tooLate || op.refusal == tooEarly
	case allow, deny:
		return op.refusal == unknown || op.refusal == notDone || op.refusal == tooLate
	default:
		return op.refusal == unknown
	}
}

// checkEnd holds the way that an approval ended against what the upstream did.
func (d *jobHistory) checkEnd(a approval) {
	end, code := a.callStatus(), a.Execution.ErrorCode
	inDoubt := code == "orphaned" || code == "timeout" || code == "connection_lost"
	switch {
	case len(d.operations) == 0:
		d.find(oddAnswer, "%s is for a call that nobody made", a.ID)
	case end.open():
		d.find(stuck, "%s is still %s", a.ID, end)
	case a.orphaned() && !d.nodeWasKilled(a) && !d.databaseCrashedUnder(a):
		d.find(abandoned, "%s is orphaned, though nothing happened to its node %q", a.ID, a.Execution.node)
	case end != executed && end != failed, inDoubt:
	case len(d.ledger) == 0:
		d.find(lost, "%s is %s, but the upstream never received it", a.ID, end)
	default:
		if behaviour := d.operations[0].job.behaviour; behaviour == stalls || (behaviour == fails) != (end == failed) {
			d.find(misreported, "%s is %s (%s), which is not what the upstream answered", a.ID, end, code)
		}
	}
}

// checkLog holds the log against the approval. Together with checkAnswers, that
// shows that it has each acknowledged decision.
func (d *jobHistory) checkLog(a approval) {
	expect := func(eventType string, want bool, matches func(eventData) bool) {
		var all, matching int
		for _, e := range d.log {
			if e.Type == "approval."+eventType && e.Data.ApprovalID == a.ID {
				if all++; matches == nil || matches(e.Data) {
					matching++
				}
			}
		}
		if want && (all != 1 || matching != 1) || !want && all != 0 {
			d.find(unlogged, "%s is %s, and has %d %s events, %d of them right", a.ID, a.callStatus(), all, eventType, matching)
		}
	}
	end := a.callStatus()
	expect("raised", true, nil)
	expect("resolved", a.Status == allowed || a.Status == denied, func(e eventData) bool { return e.Status == a.Status && e.Reason == a.Reason })
	expect("executed", end == executed, nil)
	expect("execution_failed", end == failed, nil)
	expect("execution_cancelled", end == cancelled, nil)
	started := slices.ContainsFunc(d.log, func(e event) bool { return e.Type == "approval.execution_started" && e.Data.ApprovalID == a.ID })
	if (end == executed || end == failed) && !started {
		d.find(unlogged, "%s is %s, and has no execution_started event", a.ID, end)
	}
}
