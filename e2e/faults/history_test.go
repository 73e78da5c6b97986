package faults

import (
	"bytes"
	"encoding/json"
	"time"
)

// history is all that the checker knows. Times count from the start of the run.
type history struct {
	operations []operation
	ledger     []arrival
	// approvals and log are what the gateway holds at the end.
	approvals []approval
	log       []event
	ended     time.Duration
	// killed has the IDs of the nodes that were killed.
	killed   []string
	crashes  []crash
	restores []restore
}

// crash is when PostgreSQL was killed, and when it was back, by the clock on the wall.
type crash struct{ from, to time.Time }

// restore is what came of restoring a backup, where no person allowed any of its calls.
type restore struct {
	// taken is when the backup began.
	taken time.Duration
	// approvals are what it held at the end, and ledger what the upstream got from it.
	approvals []approval
	ledger    []arrival
	// fresh has the paths of the calls that were made and allowed there.
	fresh []string
}

// operation is a request, and what came of it.
type operation struct {
	request
	answer
	job *job
	// target is the approval that the request named, if it named one.
	target       string
	began, ended time.Duration
}

// answer is a node's reply, over either transport.
type answer struct {
	// refusal is an error's code, or empty if the request was acknowledged.
	refusal, message string
	// The rest is how an approval stood, if it was.
	approval string
	status   status
	decision string
	result   result
}

// The refusals that a race or a fault explains.
const (
	tooLate  = "already_resolved"
	tooEarly = "invalid_argument"
	// unknown stands for every end that leaves open whether the request took effect.
	unknown = "unknown"
	// notDone is the gateway's promise that it did not.
	notDone = "unavailable"
)

func (a answer) acknowledged() bool { return a.refusal == "" }

// arrival is a line in the upstream's ledger.
type arrival struct {
	// raw is the arguments as they came, and path is read from them.
	raw, path string
	at        time.Duration
	// answer is what the upstream says, if it does.
	answer result
}

// result is a result's JSON, in one spelling.
type result string

func (r *result) UnmarshalJSON(text []byte) error {
	var value any
	decoder := json.NewDecoder(bytes.NewReader(text))
	decoder.UseNumber()
	if err := decoder.Decode(&value); err != nil {
		return err
	}
	text, err := json.Marshal(value)
	*r = result(text)
	return err
}

// status is that of a call, across its approval and its execution.
type status string

const (
	undecided status = "pending_approval"
	denied    status = "denied"
	allowed   status = "allowed"
	executing status = "executing"
	executed  status = "executed"
	failed    status = "failed"
	cancelled status = "cancelled"
)

func (s status) open() bool { return s == undecided || s == allowed || s == executing }

// These are spelled from the contract, and not imported, so that a renamed field fails.
type (
	approval struct {
		ID        string    `json:"id"`
		Status    status    `json:"status"`
		Reason    string    `json:"reason"`
		Params    arguments `json:"params"`
		Execution execution `json:"execution"`
	}
	execution struct {
		Status      status    `json:"status"`
		TriggeredBy string    `json:"triggered_by"`
		ErrorCode   string    `json:"error_code"`
		Result      result    `json:"result"`
		StartedAt   time.Time `json:"started_at"`
		FinishedAt  time.Time `json:"finished_at"`
		// node claimed it. Only the database tells.
		node string
	}
	event struct {
		Type string    `json:"type"`
		Data eventData `json:"data"`
	}
	eventData struct {
		ApprovalID string `json:"approval_id"`
		Status     status `json:"status"`
		Reason     string `json:"reason"`
	}
)

// pending is how an approval, and an execution, say that they have yet to move.
const pending status = "pending"

func (a approval) callStatus() status {
	switch {
	case a.Status == pending:
		return undecided
	case a.Status != allowed || a.Execution.Status == pending:
		return a.Status
	default:
		return a.Execution.Status
	}
}

// answered reports whether an approval ended with its upstream's answer.
func (a approval) answered() bool {
	return a.callStatus() == executed || a.Execution.ErrorCode == "upstream_error"
}

func (a approval) orphaned() bool { return a.Execution.ErrorCode == "orphaned" }

func groupBy[T any](items []T, key func(T) string) map[string][]T {
	groups := map[string][]T{}
	for _, item := range items {
		k := key(item)
		groups[k] = append(groups[k], item)
	}
	return groups
}

func count[T any](items []T, matches func(T) bool) (n int) {
	for _, item := range items {
		if matches(item) {
			n++
		}
	}
	return n
}
