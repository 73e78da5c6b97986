package faults

import (
	"slices"
	"testing"
	"time"
)

// story is a small history of one job, for a case to change.
type story struct {
	history
	job *job
}

// The places of the operations in a new story.
const (
	theAllow = iota + 1
	theDeny
	theRun
)

// newStory returns a history with nothing wrong: a manual agent's call is raised,
// an allow beats a deny, and the call is run.
func newStory() *story {
	s := &story{job: &job{arguments: arguments{"/a", "hello"}, approval: "A"}}
	s.add(10, request{verb: raise}, answer{approval: "A", status: undecided})
	s.add(20, request{verb: allow, reason: "yes"}, answer{approval: "A", status: allowed, decision: "yes"})
	s.add(22, request{verb: deny, reason: "no"}, answer{refusal: tooLate})
	s.add(40, request{verb: run}, answer{approval: "A", status: executed, decision: "yes", result: "done"})
	s.ledger = []arrival{{`{"path":"/a","content":"hello"}`, "/a", 42, "done"}}
	s.approvals = []approval{{ID: "A", Status: allowed, Reason: "yes", Params: s.job.arguments, Execution: execution{Status: executed, Result: "done"}}}
	s.log = []event{
		{"approval.raised", eventData{ApprovalID: "A"}},
		{"approval.resolved", eventData{"A", allowed, "yes"}},
		{"approval.execution_started", eventData{ApprovalID: "A"}},
		{"approval.executed", eventData{ApprovalID: "A"}},
	}
	s.ended = 100
	return s
}

// add appends an operation that lasts for 5.
func (s *story) add(at time.Duration, r request, a answer) {
	s.operations = append(s.operations, operation{request: r, answer: a, job: s.job, target: "A", began: at, ended: at + 5})
}

// endsAs loses the run's answer, and gives the execution another end.
func (s *story) endsAs(end status, code string) {
	s.operations[theRun].answer = answer{refusal: unknown}
	s.approvals[0].Execution = execution{Status: end, ErrorCode: code, node: "N", StartedAt: time.Unix(41, 0), FinishedAt: time.Unix(60, 0)}
	if s.approvals[0].answered() {
		s.approvals[0].Execution.Result = "done"
	}
	if s.log = s.log[:3]; end == failed || end == cancelled {
		s.log = append(s.log, event{"approval.execution_" + string(end), eventData{ApprovalID: "A"}})
	}
}

func (s *story) sees(at time.Duration, st status, decision string) {
	s.add(at, request{verb: get}, answer{approval: "A", status: st, decision: decision})
}

func (s *story) crashed(from, to int64) {
	s.crashes = append(s.crashes, crash{time.Unix(from, 0), time.Unix(to, 0)})
}

// restored adds the restore of a backup, which holds the job's approval or nothing.
func (s *story) restored(taken time.Duration, held ...approval) *restore {
	for i := range held {
		held[i].Params = s.job.arguments
	}
	s.restores = []restore{{taken: taken, approvals: held}}
	return &s.restores[0]
}

var stories = []struct {
	name   string
	change func(*story)
	want   []violation
}{
	{"nothing wrong", func(*story) {}, nil},
	{"an unanswered allow that took effect", func(s *story) { s.operations[theAllow].answer = answer{refusal: unknown} }, nil},
	{"an unanswered cancel that did not", func(s *story) { s.add(30, request{verb: cancel}, answer{refusal: unknown}) }, nil},
	{"orphaned after it was sent", func(s *story) { s.endsAs(failed, "orphaned"); s.killed = []string{"N"} }, nil},
	{"orphaned by a crash of the database", func(s *story) { s.endsAs(failed, "orphaned"); s.crashed(40, 45) }, nil},
	{"an unavailable deny that did nothing", func(s *story) { s.operations[theDeny].refusal = notDone }, nil},
	{"restored as pending", func(s *story) { s.restored(18, approval{ID: "A", Status: pending}) }, nil},
	{"restored from before it was made", func(s *story) { s.restored(12) }, nil},
	{"restored as it ended", func(s *story) { s.restored(50, s.approvals[0]) }, nil},
	{"orphaned before it was sent", func(s *story) { s.endsAs(failed, "orphaned"); s.killed, s.ledger = []string{"N"}, nil }, nil},
	{"a claim that was handed back", func(s *story) {
		s.job.auto = true
		s.sees(26, executing, "yes")
		s.sees(32, allowed, "yes")
	}, nil},

	{"sent twice", func(s *story) { s.ledger = append(s.ledger, s.ledger[0]) }, []violation{ranTwice, notLinearizable}},
	{"a call that is no job's", func(s *story) { s.ledger = append(s.ledger, arrival{raw: "{}"}) }, []violation{ranUnapproved}},
	{"run by an allow that was refused", func(s *story) { s.operations[theAllow].answer = answer{refusal: tooLate} }, []violation{ranUnapproved, notLinearizable}},
	{"run though cancelled", func(s *story) {
		s.endsAs(cancelled, "cancelled")
		s.add(30, request{verb: cancel}, answer{approval: "A", status: cancelled, decision: "yes"})
	}, []violation{ranUnapproved, notLinearizable}},
	{"other content", func(s *story) { s.ledger[0].raw = `{"path":"/a","content":"bye"}` }, []violation{ranAltered}},
	{"one more argument", func(s *story) { s.ledger[0].raw = `{"path":"/a","content":"hello","force":true}` }, []violation{ranAltered}},
	{"an edit that was ignored", func(s *story) { s.operations[theAllow].edit = "bye" }, []violation{ranAltered}},

	{"an approval that is gone", func(s *story) { s.approvals, s.ledger = nil, nil }, []violation{lost}},
	{"both decisions acknowledged", func(s *story) {
		s.operations[theDeny].answer = answer{approval: "A", status: denied, decision: "no"}
	}, []violation{lost, notLinearizable}},
	{"a cancel that was forgotten", func(s *story) {
		s.add(30, request{verb: cancel}, answer{approval: "A", status: cancelled, decision: "yes"})
	}, []violation{lost, notLinearizable}},
	{"executed but never sent", func(s *story) { s.ledger = nil }, []violation{lost, notLinearizable}},
	{"executing for ever", func(s *story) { s.endsAs(executing, "") }, []violation{stuck}},
	{"never claimed", func(s *story) { s.endsAs(pending, ""); s.ledger = nil }, []violation{stuck}},
	{"a failure told as a success", func(s *story) { s.job.behaviour = fails }, []violation{misreported}},
	{"a success told as a failure", func(s *story) { s.endsAs(failed, "upstream_error") }, []violation{misreported}},
	{"two approvals for one call", func(s *story) {
		s.add(10, request{verb: raise}, answer{approval: "B", status: undecided})
		s.approvals = append(s.approvals, approval{ID: "B", Status: pending, Params: s.job.arguments})
		s.log = append(s.log, event{"approval.raised", eventData{ApprovalID: "B"}})
	}, []violation{raisedTwice, stuck}},
	{"a refusal that nothing explains", func(s *story) { s.operations[theDeny].refusal = "not_found" }, []violation{oddAnswer}},

	{"an unavailable allow that took effect", func(s *story) { s.operations[theAllow].answer = answer{refusal: notDone} }, []violation{ranUnapproved, notLinearizable}},

	{"another result stored", func(s *story) { s.approvals[0].Execution.Result = "other" }, []violation{wrongResult}},
	{"no result stored", func(s *story) { s.approvals[0].Execution.Result = "" }, []violation{wrongResult}},
	{"another result told", func(s *story) { s.operations[theRun].result = "other" }, []violation{wrongResult}},
	{"no result told", func(s *story) { s.operations[theRun].result = "" }, []violation{wrongResult}},
	{"a result before there was one", func(s *story) { s.operations[theAllow].result = "done" }, []violation{wrongResult}},

	{"orphaned with nothing killed", func(s *story) { s.endsAs(failed, "orphaned") }, []violation{abandoned}},
	{"orphaned by another node's kill", func(s *story) { s.endsAs(failed, "orphaned"); s.killed = []string{"M"} }, []violation{abandoned}},
	{"orphaned between two crashes", func(s *story) { s.endsAs(failed, "orphaned"); s.crashed(30, 35); s.crashed(70, 75) }, []violation{abandoned}},

	{"run again by a restore", func(s *story) { s.restored(12).ledger = s.ledger }, []violation{ranRestored}},
	{"a spent seal that ran", func(s *story) { s.restored(12).ledger = []arrival{{path: "/sealed"}} }, []violation{ranRestored}},
	{"a restore that runs no new call", func(s *story) { s.restored(12).fresh = []string{"/new"} }, []violation{lost}},
	{"an approval missing from a backup", func(s *story) { s.restored(18) }, []violation{lost}},
	{"a decision missing from a backup", func(s *story) { s.restored(30, approval{ID: "A", Status: pending}) }, []violation{lost}},
	{"a result missing from a backup", func(s *story) { s.restored(50, s.approvals[0]).approvals[0].Execution.Result = "" }, []violation{lost}},
	{"still to run after a restore", func(s *story) {
		s.restored(30, approval{ID: "A", Status: allowed, Reason: "yes", Execution: execution{Status: pending}})
	}, []violation{stuck}},

	{"a decision missing from the log", func(s *story) { s.log = slices.Delete(s.log, 1, 2) }, []violation{unlogged}},
	{"the losing decision in the log", func(s *story) { s.log[1].Data = eventData{"A", denied, "no"} }, []violation{unlogged}},
	{"a start missing from the log", func(s *story) { s.log = slices.Delete(s.log, 2, 3) }, []violation{unlogged}},
	{"an end logged twice", func(s *story) { s.log = append(s.log, s.log[3]) }, []violation{unlogged}},

	{"sent before it was allowed", func(s *story) { s.ledger[0].at = 18 }, []violation{notLinearizable}},
	{"sent before anyone ran it", func(s *story) { s.ledger[0].at = 30 }, []violation{notLinearizable}},
	{"a stale read", func(s *story) { s.sees(30, undecided, "") }, []violation{notLinearizable}},
	{"an end that changed", func(s *story) { s.sees(50, failed, "yes") }, []violation{notLinearizable}},
	{"too late before any decision", func(s *story) { s.operations[theDeny].began, s.operations[theDeny].ended = 16, 18 }, []violation{notLinearizable}},
	{"cancelled by nobody", func(s *story) { s.endsAs(cancelled, "cancelled"); s.ledger = nil }, []violation{notLinearizable}},
}

func TestCheckerFindsEachViolationAndNoOther(t *testing.T) {
	t.Parallel()
	for _, c := range stories {
		t.Run(c.name, func(t *testing.T) {
			s := newStory()
			c.change(s)
			violating := check(s.history)
			var got []violation
			for _, d := range violating {
				for _, f := range d.findings {
					got = append(got, f.violation)
				}
			}
			if !slices.Equal(slices.Compact(got), c.want) {
				t.Errorf("found %q, want %q\n%v", got, c.want, violating)
			}
		})
	}
}
