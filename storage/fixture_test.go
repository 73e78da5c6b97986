package storage_test

import (
	"path/filepath"
	"testing"
	"time"

	"github.com/google/go-cmp/cmp"
	"github.com/google/go-cmp/cmp/cmpopts"

	"overslash/approvals"
	"overslash/identities"
	"overslash/internal/testkit"
	"overslash/permissions"
	"overslash/storage"
)

func TestMain(m *testing.M) { testkit.Main(testkit.OnEachEngine{M: m}) }

// database is a place for one test's data, on the engine whose pass it is.
type database struct {
	t        *testing.T
	location string
	clock    testkit.Clock
}

// newDatabase also marks the test as parallel.
func newDatabase(t *testing.T) *database {
	t.Helper()
	t.Parallel()
	d := &database{t: t, location: testkit.Database(t)}
	if d.location == "" {
		d.location = filepath.Join(t.TempDir(), "odd ?#% name.db")
	}
	return d
}

// only ends a test that is about one engine, in the pass on the other.
func (d *database) only(engine string) {
	if storage.IsPostgres(d.location) != (engine == "PostgreSQL") {
		d.t.Skip("this is for the pass on", engine)
	}
}

var key = []byte("the key of the home")

// connect opens the database as one more process would.
func (d *database) connect() (*storage.DB, error) {
	return d.connectWith(storage.Options{Now: d.clock.Now, Key: key})
}

func (d *database) connectWith(opts storage.Options) (*storage.DB, error) {
	db, err := storage.Open(d.t.Context(), d.location, opts)
	if err == nil {
		d.t.Cleanup(func() { testkit.Check(d.t, db.Close()) })
	}
	return db, err
}

// store is an open database that holds alice, her agent, and its pending approval.
type store struct {
	*storage.DB
	*database
	pending approvals.Approval
}

func newStore(t *testing.T) store {
	t.Helper()
	return newDatabase(t).fill()
}

func (d *database) fill() store {
	t := d.t
	t.Helper()
	now, agent := d.clock.Now(), approvals.Ref{ID: "agent", Name: "alice/agent"}
	s := store{testkit.Must(d.connect())(t), d, approvals.Approval{
		ID: "first", Seq: 1, Org: "org", UserID: "alice", Requester: agent, Node: "node",
		Service: "files", Action: "write", Definition: "definition", Params: []byte(`{"z":1.10,"a":"\u0000<"}`), Digest: "digest",
		Grounds: approvals.Grounds{Risk: permissions.Write, Gaps: []approvals.Ref{agent}, Why: "no rule", Requested: true},
		Status:  approvals.Pending, Resolver: approvals.Ref{ID: "alice", Name: "alice"}, CreatedAt: now, ExpiresAt: now.Add(time.Hour),
	}}
	s.write(func(tx approvals.Tx) error {
		testkit.Check(t, tx.PutIdentity(identities.Identity{ID: "alice", Name: "alice", Kind: identities.User, Org: "org", UserID: "alice", CreatedAt: now}))
		testkit.Check(t, tx.PutIdentity(identities.Identity{
			ID: agent.ID, Name: agent.Name, Kind: identities.Agent, Org: "org", ParentID: "alice", UserID: "alice", CreatedAt: now,
		}))
		return tx.InsertApproval(s.pending)
	})
	return s
}

func (s store) try(fn func(approvals.Tx) error) error { return s.Update(s.t.Context(), fn) }

func (s store) write(fn func(approvals.Tx) error) {
	s.t.Helper()
	testkit.Check(s.t, s.try(fn))
}

// allow allows the pending approval, and returns it with its execution.
func (s store) allow() approvals.Approval {
	s.t.Helper()
	a := s.pending
	a.Status, a.DecidedAt, a.DecidedBy = approvals.Allowed, s.clock.Now(), "alice"
	a.Execution = &approvals.Execution{ID: "run", Status: approvals.Pending, ExpiresAt: s.clock.Now().Add(time.Minute)}
	s.write(func(tx approvals.Tx) error {
		testkit.Check(s.t, tx.UpdateApproval(a, approvals.Pending))
		return tx.InsertExecution(a.ID, *a.Execution)
	})
	return a
}

func claimed(e approvals.Execution, node string) approvals.Execution {
	e.Status, e.Node, e.StartedAt = approvals.Executing, node, e.ExpiresAt.Add(-time.Minute)
	return e
}

func read[T any](s store, fn func(approvals.Tx) (T, error)) (value T) {
	s.t.Helper()
	testkit.Check(s.t, s.Settle(s.t.Context()))
	testkit.Check(s.t, s.View(s.t.Context(), func(tx approvals.Tx) (err error) {
		value, err = fn(tx)
		return err
	}))
	return value
}

func allApprovals(tx approvals.Tx) ([]approvals.Approval, error) {
	return tx.Approvals(approvals.ApprovalQuery{})
}

func allEvents(tx approvals.Tx) ([]approvals.Event, error) { return tx.Events(approvals.EventQuery{}) }

func logOne(tx approvals.Tx) error {
	return tx.Append(approvals.Event{Type: "approval.raised", CreatedAt: tx.Now()})
}

func equal[T any](t *testing.T, got, want T) {
	t.Helper()
	if diff := cmp.Diff(want, got, cmpopts.EquateEmpty()); diff != "" {
		t.Errorf("(-want +got)\n%s", diff)
	}
}

// tamper changes the database behind the product's back.
func (s store) tamper(statement string) {
	s.t.Helper()
	testkit.Check(s.t, s.Settle(s.t.Context()))
	testkit.Must(s.Writer().ExecContext(s.t.Context(), statement))(s.t)
}
