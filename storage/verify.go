package storage

import (
	"fmt"
	"slices"

	"overslash/approvals"
)

const (
	verifyBatch = 5000
	maxFaults   = 100
)

// verifier walks the log in order, accounting for every ID.
type verifier struct {
	approvals.Verification
	// pruned are the validly signed ranges that have not been reached.
	pruned []idRange
	next   int64
}

func (v *verifier) fault(format string, args ...any) {
	if len(v.Faults) < maxFaults {
		v.Faults = append(v.Faults, fmt.Sprintf(format, args...))
	}
}

// advanceTo accounts for the IDs before id.
func (v *verifier) advanceTo(id int64) {
	for v.next < id {
		missingUntil := id
		if len(v.pruned) > 0 {
			pruned := v.pruned[0]
			if pruned.First <= v.next {
				v.Pruned += max(pruned.Last+1-v.next, 0)
				v.next, v.pruned = max(v.next, pruned.Last+1), v.pruned[1:]
				continue
			}
			missingUntil = min(id, pruned.First)
		}
		if missingUntil == v.next+1 {
			v.fault("event %d was removed", v.next)
		} else {
			v.fault("events %d to %d were removed", v.next, missingUntil-1)
		}
		v.next = missingUntil
	}
}

func (t *tx) Verify() (approvals.Verification, error) {
	t.allowSlowStatements()
	v := verifier{Verification: approvals.Verification{Faults: []string{}}, next: 1}
	last, valid, err := t.logEnd()
	if err != nil {
		return v.Verification, err
	}
	if v.LastID = last; !valid {
		v.fault("the record of the log's end was edited or removed, so events may have been cut off")
	}
	if v.pruned, err = selectAll[idRange](t, "SELECT * FROM pruned_events ORDER BY first_id"); err != nil {
		return v.Verification, err
	}
	v.pruned = slices.DeleteFunc(v.pruned, func(s idRange) bool { return s != t.signed(prunedPart, s.First, s.Last) })

	for after := int64(-1 << 63); ; {
		events, err := selectAll[storedEvent](t, "SELECT * FROM events WHERE id > ? ORDER BY id LIMIT ?", after, verifyBatch)
		if err != nil || len(events) == 0 {
			v.advanceTo(last + 1)
			return v.Verification, err
		}
		for _, e := range events {
			v.advanceTo(e.ID)
			if e.Signature != t.signatureOf(e) {
				v.fault("event %d was edited, or is signed with another key", e.ID)
			}
			after, v.next = e.ID, max(v.next, e.ID+1)
			v.Events++
		}
	}
}
