package storage_test

import (
	"errors"
	"fmt"
	"strings"
	"testing"
	"time"

	"overslash/approvals"
	"overslash/internal/base/fault"
	"overslash/internal/testkit"
)

// impatient makes the waits that a test must sit through short.
const impatient = "&connect_timeout=2"

// onOwnServer returns a database that a test may break the server of.
func onOwnServer(t *testing.T) (*database, *testkit.Postgres) {
	t.Helper()
	d := newDatabase(t)
	d.only("PostgreSQL")
	server := testkit.StartPostgres(t)
	d.location = server.NewDatabase(t) + impatient
	return d, server
}

func (d *database) behindProxy() (store, *testkit.Proxy) {
	d.only("PostgreSQL")
	proxy := testkit.NewProxy(d.t, d.location)
	d.location = proxy.URL
	return d.fill(), proxy
}

func putPin(service string) func(approvals.Tx) error {
	return func(tx approvals.Tx) error {
		return tx.PutPin(approvals.Pin{Service: service, Action: "a", Accepted: []byte("{}")})
	}
}

func (s store) hasPin(service string) bool {
	s.t.Helper()
	return len(read(s, func(tx approvals.Tx) ([]approvals.Pin, error) { return tx.Pins(service, "") })) > 0
}

// fails requires an error with a code, and with some words.
func fails(t *testing.T, err error, code fault.Code, words string) {
	t.Helper()
	if err == nil || fault.CodeOf(err) != code || !strings.Contains(err.Error(), words) {
		t.Fatalf("got the error %v (%s), want %s with %q", err, fault.CodeOf(err), code, words)
	}
}

func TestCommitWhoseReplyIsLostSucceeds(t *testing.T) {
	s, proxy := newDatabase(t).behindProxy()
	lost := proxy.Lose(testkit.Loss{After: "unanswered"})
	s.write(putPin("unanswered"))
	testkit.Receive(t, lost)
	equal(t, s.hasPin("unanswered"), true)
}

func TestCommitThatNeverArrivesFailsAndKeepsNoLocks(t *testing.T) {
	s, proxy := newDatabase(t).behindProxy()
	proxy.Lose(testkit.Loss{After: "unheard", Request: true})
	fails(t, s.try(putPin("unheard")), fault.Unavailable, "database: ")
	equal(t, s.hasPin("unheard"), false)
	s.write(putPin("unheard"))
}

func TestViewStandsIfTheReplyToItsEndIsLost(t *testing.T) {
	s, proxy := newDatabase(t).behindProxy()
	lost := proxy.Lose(testkit.Loss{After: "only read"})
	equal(t, s.hasPin("only read"), false)
	testkit.Receive(t, lost)
}

func TestBatchThatIsSentAgainAfterAnUnknownOutcomeIsLoggedOnce(t *testing.T) {
	for _, request := range []bool{false, true} {
		t.Run(fmt.Sprint("the request is lost: ", request), func(t *testing.T) {
			d := newDatabase(t)
			d.only("PostgreSQL")
			d.location += impatient
			s, proxy := d.behindProxy()
			batch := func(size int) func(approvals.Tx) error {
				return func(tx approvals.Tx) (err error) {
					for range size {
						err = errors.Join(err, tx.Append(approvals.Event{Type: "call.allowed", CreatedAt: time.Unix(1, 0)}))
					}
					return err
				}
			}
			proxy.Lose(testkit.Loss{After: "call.allowed", Request: request, Meanwhile: func() { proxy.SetDown(true) }})
			fails(t, s.try(batch(2)), fault.OutcomeUnknown, "may have taken effect")
			proxy.SetDown(false)
			s.write(batch(3))
			equal(t, len(read(s, allEvents)), 3)
			s.write(batch(1))
			equal(t, len(read(s, allEvents)), 4)
		})
	}
}

func TestAnotherTransactionWithTheSameIDAfterACrashIsNotTakenForOurs(t *testing.T) {
	d, server := onOwnServer(t)
	server.Set(t, "wal_writer_delay", "10000") // so that the ID does not reach the disk
	s, proxy := d.behindProxy()
	proxy.Lose(testkit.Loss{After: "crashed", Request: true, Meanwhile: func() {
		server.Crash(t)
		server.Recover(t)
		for range 5 {
			server.Exec(t, "SELECT txid_current()")
		}
	}})
	equal(t, s.try(putPin("crashed")) != nil, true)
	equal(t, server.Exec(t, "SELECT FROM "+schemaOf(d.location)+".pins"), 0)
}

func TestBatchIsLoggedOnceIfTheServerCrashesAsItCommits(t *testing.T) {
	d, server := onOwnServer(t)
	other := d.fill()
	proxy := testkit.NewProxy(t, d.location)
	d.location = proxy.URL
	s := store{DB: testkit.Must(d.connect())(t), database: d}
	proxy.Lose(testkit.Loss{After: "call.allowed", Meanwhile: func() {
		_ = other.Settle(t.Context())
		server.Crash(t)
		server.Recover(t)
	}})
	s.write(logAs("call.allowed"))
	equal(t, server.Exec(t, "SELECT FROM "+schemaOf(d.location)+".events"), 1)
}

func schemaOf(location string) string {
	_, rest, _ := strings.Cut(location, "search_path=")
	schema, _, _ := strings.Cut(rest, "&")
	return schema
}

func TestCommitIsNotDoneUntilTheStandbyHasIt(t *testing.T) {
	for name, whileWaiting := range map[string]string{"waiting": "SELECT", "cancelled": "SELECT pg_cancel_backend(pid)"} {
		t.Run(name, func(t *testing.T) {
			d, server := onOwnServer(t)
			s := d.fill()
			server.Set(t, "synchronous_standby_names", "gone")
			ended := make(chan error)
			go func() { ended <- s.try(putPin("first")) }()
			server.Await(t, whileWaiting+" FROM pg_stat_activity WHERE wait_event = 'SyncRep'")
			fails(t, testkit.Receive(t, ended), fault.OutcomeUnknown, "synchronous standby")

			go func() { ended <- s.Check(t.Context()) }()
			fails(t, s.try(putPin("second")), fault.Unavailable, "synchronous standby")
			fails(t, testkit.Receive(t, ended), fault.Unavailable, "synchronous standby")
			equal(t, s.hasPin("second"), false)

			server.Set(t, "synchronous_standby_names", "")
			s.write(putPin("second"))
		})
	}
}

func TestReadOnlyServerRefusesWritesUntilItTakesThemAgain(t *testing.T) {
	d, server := onOwnServer(t)
	d.fill()
	refuses := func() store {
		s := store{DB: testkit.Must(d.connect())(t), database: d}
		fails(t, s.try(putPin("refused")), fault.Unavailable, "the database is read-only")
		fails(t, s.Check(t.Context()), fault.Unavailable, "the database is read-only")
		equal(t, s.hasPin("refused"), false)
		return s
	}
	server.Exec(t, "ALTER ROLE overslash SET default_transaction_read_only = on")
	s := refuses()
	server.Exec(t, "ALTER ROLE overslash RESET ALL")
	s.write(putPin("taken"))

	server.RestartAsStandby(t)
	s = refuses()
	server.Exec(t, "SELECT pg_promote()")
	s.write(putPin("promoted"))
}

func TestConnectionsThatDiedInThePoolFailNoTransaction(t *testing.T) {
	d, server := onOwnServer(t)
	s := d.fill()
	var viewWithin func(depth int) error // leaves that many connections in the pool
	viewWithin = func(depth int) error {
		if depth == 0 {
			return nil
		}
		return s.View(t.Context(), func(approvals.Tx) error { return viewWithin(depth - 1) })
	}
	for service, readFirst := range map[string]bool{"a": true, "b": false} {
		testkit.Check(t, viewWithin(4))
		ended := server.Exec(t, "SELECT pg_terminate_backend(pid) FROM pg_stat_activity WHERE application_name = 'overslash'")
		equal(t, ended >= 4, true)
		if readFirst {
			equal(t, s.hasPin(service), false)
		}
		s.write(putPin(service))
		equal(t, s.hasPin(service), true)
	}
}

func TestNothingWaitsForEverOnASilentServer(t *testing.T) {
	d := newDatabase(t)
	d.only("PostgreSQL")
	d.location += impatient
	s, proxy := d.behindProxy()
	changes := s.Changes(t.Context())
	testkit.Receive(t, changes)

	const each = 20 // more than there are connections
	proxy.SetSilent(true)
	ended := make(chan error)
	for range each {
		go func() { ended <- s.try(putPin("unheard")) }()
		go func() { ended <- s.View(t.Context(), func(approvals.Tx) error { return nil }) }()
	}
	for range 2 * each {
		fails(t, testkit.Receive(t, ended), fault.Unavailable, "database: ")
	}
	proxy.SetSilent(false)
	testkit.Receive(t, changes)                                    // it listens again
	for failures := 0; s.try(putPin("heard")) != nil; failures++ { // on connections that were begun in the silence
		if failures == each {
			t.Fatal("it does not recover")
		}
	}
	equal(t, s.hasPin("unheard"), false)
}

func TestPgBouncerInSessionModeKeepsCommitsDurable(t *testing.T) {
	d, server := onOwnServer(t)
	server.Set(t, "synchronous_commit", "off")
	d.location = server.BehindPgBouncer(t, d.location)
	s, proxy := d.behindProxy()
	var level string
	testkit.Check(t, s.Writer().GetContext(t.Context(), &level, "SHOW synchronous_commit"))
	equal(t, level, "on")
	testkit.Check(t, s.Check(t.Context()))

	changes := s.Changes(t.Context())
	testkit.Receive(t, changes)
	lost := proxy.Lose(testkit.Loss{After: "approval.raised"})
	s.write(logOne)
	testkit.Receive(t, lost)
	testkit.Receive(t, changes)
	equal(t, len(read(s, allEvents)), 1)
}

func TestCheckFindsWhatWouldLoseACommit(t *testing.T) {
	d, server := onOwnServer(t)
	direct := d.location
	check := func(location string) error {
		d.location = location
		db, err := d.connect()
		if err != nil {
			return err
		}
		return errors.Join(db.Check(t.Context()), db.Close())
	}
	testkit.Check(t, check(direct+"&synchronous_commit=local"))
	fails(t, check(direct+"&synchronous_commit=off"), fault.Unavailable, "synchronous_commit is off")
	pooled := server.BehindPgBouncer(t, direct, "pool_mode = transaction")
	for range 2 { // the second meets what the first has left in the session
		fails(t, check(pooled), fault.Unavailable, "pool_mode to session")
	}
	server.Set(t, "synchronous_standby_names", "standby")
	fails(t, check(direct+"&synchronous_commit=local"), fault.Unavailable, "synchronous_commit is local")
	server.Set(t, "fsync", "off")
	fails(t, check(direct), fault.Unavailable, "fsync off")
}
