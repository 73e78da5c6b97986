package storage_test

import (
	"strings"
	"sync"
	"testing"
	"time"

	"overslash/approvals"
	"overslash/internal/testkit"
	"overslash/storage"
)

func logAs(eventType string) func(approvals.Tx) error {
	return func(tx approvals.Tx) error { return tx.Append(approvals.Event{Type: eventType, CreatedAt: tx.Now()}) }
}

func TestEventThatCommitsLateHoldsUpNobodyAndIsNotMissed(t *testing.T) {
	s := newStore(t)
	s.only("PostgreSQL")
	var seen []approvals.Event
	s.write(func(tx approvals.Tx) error {
		testkit.Check(t, logAs("begun first")(tx))
		s.write(logAs("committed first"))
		seen = read(s, allEvents)
		return nil
	})
	equal(t, len(seen), 1)
	rest := read(s, func(tx approvals.Tx) ([]approvals.Event, error) {
		return tx.Events(approvals.EventQuery{After: seen[0].ID})
	})
	equal(t, len(rest), 1)
	equal(t, []string{seen[0].Type, rest[0].Type}, []string{"committed first", "begun first"})
}

// Each writer checks a condition that the others' writes make false, as the pending
// cap does. They touch no row in common.
func TestUpdatesOfSeveralNodesDoNotInterleave(t *testing.T) {
	const limit = 3
	s := newStore(t)
	var wg sync.WaitGroup
	for id := range strings.FieldsSeq("a b c d e f g h") {
		db, another := testkit.Must(s.connect())(t), s.pending
		another.ID, another.Digest = id, id
		wg.Go(func() {
			err := db.Update(t.Context(), func(tx approvals.Tx) error {
				if all, err := allApprovals(tx); err != nil || len(all) >= limit {
					return err
				}
				return tx.InsertApproval(another)
			})
			if err != nil {
				t.Error(err)
			}
		})
	}
	wg.Wait()
	equal(t, len(read(s, allApprovals)), limit)
}

func TestConflictIsRetriedEvenIfItsErrorWasDropped(t *testing.T) {
	s := newStore(t)
	s.only("PostgreSQL")
	other, attempts := testkit.Must(s.connect())(t), 0
	s.write(func(tx approvals.Tx) error {
		if attempts++; attempts == 1 {
			testkit.Check(t, other.Update(t.Context(), func(tx approvals.Tx) error { return tx.UpdateApproval(s.pending, approvals.Pending) }))
		}
		_ = tx.UpdateApproval(s.pending, approvals.Pending)
		return nil
	})
	equal(t, attempts, 2)
}

func TestTheLoserOfARaceToInsertIsRunAgain(t *testing.T) {
	s := newStore(t)
	s.only("PostgreSQL")
	other, attempts := testkit.Must(s.connect())(t), 0
	ours, theirs := s.pending, s.pending
	ours.ID, ours.Digest, theirs.ID, theirs.Digest = "ours", "raced", "theirs", "raced"
	s.write(func(tx approvals.Tx) error {
		if attempts++; attempts > 1 {
			return nil
		}
		testkit.Check(t, other.Update(t.Context(), func(tx approvals.Tx) error { return tx.InsertApproval(theirs) }))
		return tx.InsertApproval(ours)
	})
	equal(t, attempts, 2)
}

func TestTimeIsTheDatabases(t *testing.T) {
	s := newStore(t)
	s.only("PostgreSQL")
	// The server's clock is this machine's, so give the schema a clock that is not.
	s.tamper(`CREATE FUNCTION clock_timestamp() RETURNS timestamptz LANGUAGE sql AS $$ SELECT timestamptz '2001-02-03 04:05:06Z' $$`)
	s.location += ",pg_catalog"
	s.DB = testkit.Must(s.connectWith(storage.Options{Key: key}))(t)
	now := read(s, func(tx approvals.Tx) (time.Time, error) { return tx.Now(), nil })
	equal(t, now, time.Date(2001, 2, 3, 4, 5, 6, 0, time.UTC))
}

func TestNodesCarryOnAfterTheServerCrashes(t *testing.T) {
	d := newDatabase(t)
	d.only("PostgreSQL")
	server := testkit.StartPostgres(t)
	d.location = server.NewDatabase(t)
	s := d.fill()
	changes := s.Changes(t.Context())
	testkit.Receive(t, changes)
	allowed := s.allow()

	server.Crash(t)
	if err := s.try(logOne); err == nil || !strings.HasPrefix(err.Error(), "database: ") {
		t.Errorf("with the server down, got the error %v", err)
	}
	server.Recover(t)
	testkit.Receive(t, changes) // it may have missed something
	equal(t, read(s, allApprovals), []approvals.Approval{allowed})
	s.write(logOne)
	testkit.Receive(t, changes)
}

func TestNodesSignWithTheFirstOnesKey(t *testing.T) {
	s, other := newStore(t), storage.Options{Key: []byte("the key of another home")}
	s.only("PostgreSQL")
	equal(t, testkit.Must(s.connectWith(other))(t).Key(), key)

	testkit.Must(s.connectWith(storage.Options{Key: key, WithholdKey: true}))(t)
	if _, err := s.connectWith(other); err == nil || !strings.Contains(err.Error(), "Copy overslash.key") {
		t.Errorf("with the key withheld, got the error %v", err)
	}
}

func TestErrorsNeverQuoteThePassword(t *testing.T) {
	s := newStore(t)
	s.only("PostgreSQL")
	withPassword := strings.Replace(s.location, "overslash@", "nobody:hunter2@", 1)
	for _, s.location = range []string{withPassword, withPassword + "&sslmode=odd&connect_timeout=x", "postgres://u:hunter2@[/"} {
		_, err := s.connect()
		if err == nil || strings.Contains(err.Error(), "hunter2") {
			t.Errorf("got the error %v", err)
		}
	}
}
