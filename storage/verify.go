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
	// pruned are the sound spans that have not been reached.
	pruned []span
	next   int64
}

func (v *verifier) fault(format string, args ...any) {
	if len(v.Faults) < maxFaults {
		v.Faults = append(v.Faults, fmt.Sprintf(format, args...))
	}
}

// reach accounts for the IDs before id.
func (v *verifier) reach(id int64) {
	for v.next < id {
		missingUntil := id
		if len(v.pruned) > 0 {
			span := v.pruned[0]
			if span.First <= v.next {
				v.Pruned += max(span.Last+1-v.next, 0)
				v.next, v.pruned = max(v.next, span.Last+1), v.pruned[1:]
				continue
			}
			missingUntil = min(id, span.First)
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
	t.allowBulk()
	v := verifier{Verification: approvals.Verification{Faults: []string{}}, next: 1}
	last, sound, err := t.logEnd()
	if err != nil {
		return v.Verification, err
	}
	if v.LastID = last; !sound {
		v.fault("the record of the log's end was edited or removed, so events may have been cut off")
	}
	if v.pruned, err = list[span](t, "SELECT * FROM pruned_events ORDER BY first_id"); err != nil {
		return v.Verification, err
	}
	v.pruned = slices.DeleteFunc(v.pruned, func(s span) bool { return s != t.signed(prunedPart, s.First, s.Last) })

	for after := int64(-1 << 63); ; {
		events, err := list[storedEvent](t, "SELECT * FROM events WHERE id > ? ORDER BY id LIMIT ?", after, verifyBatch)
		if err != nil || len(events) == 0 {
			v.reach(last + 1)
			return v.Verification, err
		}
		for _, e := range events {
			v.reach(e.ID)
			if e.Signature != t.signatureOf(e) {
				v.fault("event %d was edited, or is signed with another key", e.ID)
			}
			after, v.next = e.ID, max(v.next, e.ID+1)
			v.Events++
		}
	}
}
