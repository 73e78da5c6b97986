package storage

import (
	"encoding/json"
	"fmt"
	"slices"
	"strings"

	"overslash/approvals"
)

// Events are numbered from 1 with no gaps, and each is signed with its number. The
// last number is signed too, and so is each range that prune removes. So an event
// that is edited has a bad signature, and one that is removed leaves a gap that
// nothing accounts for.

// storedEvent is a row of events, exactly as it is signed.
type storedEvent struct {
	ID         int64      `db:"id"`
	Type       string     `db:"type"`
	Org        string     `db:"org"`
	SubjectID  string     `db:"subject_id"`
	ApprovalID nullString `db:"approval_id"`
	CreatedAt  int64      `db:"created_at"`
	Data       string     `db:"data"`
	Signature  string     `db:"signature"`
}

func (t *tx) signatureOf(e storedEvent) string {
	return t.db.key.MAC("event", fmt.Appendf(nil, "%d %q %q %q %q %d %s", e.ID, e.Type, e.Org, e.SubjectID, e.ApprovalID, e.CreatedAt, e.Data))
}

// idRange is a signed range of event IDs: the whole log, or a part that was pruned.
type idRange struct {
	First     int64  `db:"first_id"`
	Last      int64  `db:"last_id"`
	Signature string `db:"signature"`
}

const (
	wholeLog   = "the log"
	prunedPart = "pruned events"
)

func (t *tx) signed(purpose string, first, last int64) idRange {
	return idRange{first, last, t.db.key.MAC(purpose, fmt.Appendf(nil, "%d %d", first, last))}
}

// logEnd returns the ID of the last event, and whether the record of that has a valid signature.
func (t *tx) logEnd() (last int64, valid bool, err error) {
	ends, err := selectAll[idRange](t, "SELECT 1 AS first_id, last_id, signature FROM log_end")
	if err != nil {
		return 0, false, err
	}
	if len(ends) == 1 && ends[0] == t.signed(wholeLog, 1, ends[0].Last) {
		return ends[0].Last, true, nil
	}
	err = t.get(&last, "SELECT coalesce(max(id), 0) FROM events")
	return last, false, err
}

// signAndInsert numbers and signs events, and queues their deliveries. Only one transaction
// at a time may call it, and must call signLogEnd before it commits.
func (t *tx) signAndInsert(events []approvals.Event) error {
	if t.lastEventID == 0 && len(events) > 0 {
		last, valid, err := t.logEnd()
		if err != nil {
			return err
		}
		if t.lastEventID = last; !valid {
			t.lastEventID++ // going on as if all were well would hide that events were cut off
		}
	}
	for some := range batches(events) {
		if err := t.insertEvents(some); err != nil {
			return err
		}
	}
	return nil
}

func (t *tx) insertEvents(events []approvals.Event) error {
	const width = 8
	firstID, args := t.lastEventID+1, make([]any, 0, width*len(events))
	for i, e := range events {
		data, err := json.Marshal(e.Data)
		if err != nil {
			return err
		}
		row := storedEvent{firstID + int64(i), e.Type, e.Org, e.SubjectID, nullString(e.Data.ApprovalID), e.CreatedAt.UnixMicro(), string(data), ""}
		args = append(args, row.ID, row.Type, row.Org, row.SubjectID, row.ApprovalID, row.CreatedAt, row.Data, t.signatureOf(row))
	}
	versions := t.versions // the log is in no tableGroup, so they stay valid
	err := t.exec("INSERT INTO events (id, type, org, subject_id, approval_id, created_at, data, signature) "+valuesClause(len(events), width), args...)
	if err != nil {
		return err
	}
	t.versions, t.lastEventID = versions, t.lastEventID+int64(len(events))
	for i, e := range events {
		t.wakeOthers = t.wakeOthers || isUrgent(e)
		for _, d := range e.Deliveries {
			if err := t.insertDelivery(d, firstID+int64(i)); err != nil {
				return err
			}
		}
	}
	return nil
}

// isUrgent reports whether other processes must hear of an event at once.
func isUrgent(e approvals.Event) bool {
	return len(e.Deliveries) > 0 || !strings.HasPrefix(e.Type, "call.")
}

// signLogEnd signs the log's new end, if it has one.
func (t *tx) signLogEnd() error {
	if t.lastEventID == 0 {
		return nil
	}
	return t.signLogEndAt(t.lastEventID)
}

func (t *tx) signLogEndAt(last int64) error {
	return t.exec(`
		INSERT INTO log_end (one, last_id, signature) VALUES (TRUE, ?, ?)
		ON CONFLICT (one) DO UPDATE SET last_id = excluded.last_id, signature = excluded.signature`,
		last, t.signed(wholeLog, 1, last).Signature)
}

// pruneEvents removes events, and records the signed ranges that they leave. An event with a
// bad signature, such as one edited to look old, is kept for Verify to find.
func (t *tx) pruneEvents(f filter) (count int64, err error) {
	const batch = 5000
	for after := int64(0); ; {
		page := filter{slices.Clone(f.terms), slices.Clone(f.args)}
		page.and("id > ?", after)
		events, err := selectAll[storedEvent](t, "SELECT * FROM events"+page.where()+" ORDER BY id"+limit(batch), page.args...)
		if err != nil || len(events) == 0 {
			return count, err
		}
		var runs []idRange
		for _, e := range events {
			if after = e.ID; e.Signature != t.signatureOf(e) {
				continue
			}
			if n := len(runs); n > 0 && runs[n-1].Last == e.ID-1 {
				runs[n-1].Last = e.ID
			} else {
				runs = append(runs, idRange{First: e.ID, Last: e.ID})
			}
		}
		for _, run := range runs {
			count += run.Last - run.First + 1
			if err := t.exec("DELETE FROM events WHERE id BETWEEN ? AND ?", run.First, run.Last); err != nil {
				return count, err
			}
			err := t.exec("INSERT INTO pruned_events (first_id, last_id, signature) VALUES (?, ?, ?)",
				run.First, run.Last, t.signed(prunedPart, run.First, run.Last).Signature)
			if err != nil {
				return count, err
			}
		}
	}
}
