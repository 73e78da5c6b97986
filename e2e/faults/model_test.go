package faults

import (
	"cmp"
	"math"
	"slices"
	"time"

	"github.com/anishathalye/porcupine"

	"overslash/internal/testkit"
)

// state is one approval, as a gateway with one thread and no faults would keep it.
type state struct {
	status status
	// decision is the reason of the one that stands.
	decision string
	// triggered says that a node may claim it, and sent that the upstream has it.
	triggered, sent bool
}

// drift returns s, and each state that nodes can bring it to unasked.
func (s state) drift() []state {
	var next []status
	switch {
	case s.status == executing && s.sent:
		next = []status{executed, failed}
	case s.status == executing, s.status == allowed && s.triggered:
		// A claim that was not used is handed back, or dies with its node.
		next = []status{allowed, executing, failed}
	}
	states := []state{s}
	for _, s.status = range next {
		states = append(states, s)
	}
	return states
}

// step is what happens at one instant of an operation. It returns the states that
// may follow s, and none if the operation's answer rules s out.
type step func(s state) []state

func only(s state, possible bool) []state {
	if !possible {
		return nil
	}
	return []state{s}
}

// change is the step of a decision, a run or a cancel.
func (op operation) change(s state) []state {
	next, answers := op.apply(s)
	switch {
	case op.refusal == unknown:
		return []state{s, next}
	case op.refusal == notDone:
		return []state{s}
	case op.acknowledged():
		return only(next, slices.Contains(answers, success))
	default:
		return only(s, slices.Contains(answers, op.refusal))
	}
}

// success is the refusal of a request that was not refused.
const success = ""

// apply says what op does to s, and how it may be answered.
func (op operation) apply(s state) (next state, answers []string) {
	switch deciding := op.verb == allow || op.verb == deny; {
	case deciding && s.status != undecided:
		return s, []string{tooLate}
	case op.verb == allow:
		return state{status: allowed, decision: op.reason, triggered: op.job.auto}, []string{success}
	case op.verb == deny:
		return state{status: denied, decision: op.reason}, []string{success}
	case s.status == undecided:
		return s, []string{tooEarly}
	case s.status != allowed:
		return s, []string{tooLate}
	case op.verb == cancel:
		s.status = cancelled
		return s, []string{success}
	case s.triggered:
		// A second run is refused only while a node is about to claim the call.
		return s, []string{success, tooLate}
	default:
		s.triggered = true
		return s, []string{success}
	}
}

// nudge is the step of a call, which sets off an execution if it finds one waiting.
func nudge(s state) []state {
	if s.status != allowed {
		return []state{s}
	}
	triggered := s
	triggered.triggered = true
	return []state{s, triggered}
}

func see(st status, decision string) step {
	return func(s state) []state { return only(s, s.status == st && s.decision == decision) }
}

func send(s state) []state {
	possible := s.status == executing && !s.sent
	s.sent = true
	return only(s, possible)
}

// steps returns op's effect and its reading, which need not be at the same instant.
func (op operation) steps() (steps []step) {
	switch op.verb {
	case allow, deny, run, cancel:
		steps = append(steps, op.change)
	case raise, repeat, follow:
		steps = append(steps, nudge)
	case get:
	}
	if op.acknowledged() {
		steps = append(steps, see(op.status, op.decision))
	}
	return steps
}

var model = (&porcupine.NondeterministicModel{
	Init: func() []any { return []any{state{status: undecided}} },
	Step: func(before, input, _ any) (after []any) {
		for _, drifted := range before.(state).drift() {
			for _, s := range input.(step)(drifted) {
				after = append(after, s)
			}
		}
		return after
	},
}).ToModel()

// checkOrder looks for an order of everything that happened to an approval which
// the model allows, and in which nothing comes before what had ended when it began.
func (d *jobHistory) checkOrder(a approval) {
	var timeline []porcupine.Operation
	add := func(s step, began, ended time.Duration) {
		timeline = append(timeline, porcupine.Operation{Input: s, Call: int64(began), Return: int64(ended)})
	}
	for _, op := range d.operations {
		if cmp.Or(op.approval, op.target, op.job.approval) != a.ID || !op.acknowledged() && !op.explained() {
			continue
		}
		if op.refusal == unknown {
			op.ended = math.MaxInt64 // it may take effect at any later time
		}
		for _, s := range op.steps() {
			add(s, op.began, op.ended)
		}
	}
	if len(d.operations) > 0 && d.operations[0].job.approval == a.ID {
		for _, call := range d.ledger {
			add(send, 0, call.at)
		}
	}
	add(see(a.callStatus(), a.Reason), d.ended, d.ended)

	if result := porcupine.CheckOperationsTimeout(model, timeline, testkit.Patience); result != porcupine.Ok {
		d.find(notLinearizable, "no order of what happened to %s fits the model (%s)", a.ID, result)
	}
}
