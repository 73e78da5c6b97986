// Package gatetest lets a package of the gate be tested alone, on a real database.
package gatetest

import (
	"context"
	"path/filepath"
	"testing"
	"time"

	"overslash/approvals"
	"overslash/identities"
	"overslash/internal/base/ids"
	"overslash/internal/gate/audit"
	"overslash/internal/gate/authority"
	"overslash/internal/gate/large"
	"overslash/internal/gate/record"
	"overslash/internal/gate/rules"
	"overslash/permissions"
	"overslash/storage"
)

// Store is a SQLite database that holds alice, and her agent alice/worker.
type Store struct {
	t  *testing.T
	db *storage.DB
	// Now is the store's clock. Move it only between transactions.
	Now           time.Time
	Alice, Worker identities.Principal
}

// Tx is a transaction of a Store.
type Tx struct{ approvals.Tx }

// BaseURL is where links lead.
func (Tx) BaseURL() (string, error) { return "https://gate.example", nil }

// Levels returns a chain with each identity's rules.
func (tx Tx) Levels(chain identities.Chain) (permissions.Chain, error) {
	return new(rules.Manager).Levels(tx, chain)
}

// As returns who as the caller of the transaction.
func (tx Tx) As(who identities.Principal) *authority.Actor {
	return &authority.Actor{Principal: who, Tx: tx, Large: large.Loader{Tx: tx}}
}

// New also marks the test as parallel.
func New(t *testing.T) *Store {
	t.Helper()
	t.Parallel()
	s := &Store{t: t, Now: time.Date(2030, time.January, 1, 12, 0, 0, 0, time.UTC)}
	var err error
	if s.db, err = storage.Open(t.Context(), filepath.Join(t.TempDir(), "db"), storage.Options{Now: func() time.Time { return s.Now }}); err != nil {
		t.Fatal(err)
	}
	t.Cleanup(func() { _ = s.db.Close() })
	s.Do(func(tx Tx) error {
		alice, err := identities.AddOwner(tx, "alice")
		if err != nil {
			return err
		}
		s.Alice.Chain = identities.Chain{alice}
		worker, err := identities.AddAgent(tx, s.Alice, identities.NewAgent{Name: "worker"})
		s.Worker.Chain = identities.Chain{worker, alice}
		return err
	})
	return s
}

// Update runs fn in a write transaction.
func (s *Store) Update(ctx context.Context, fn func(Tx) error) error {
	return s.db.Update(ctx, func(tx approvals.Tx) error { return fn(Tx{tx}) })
}

// View runs fn on a snapshot.
func (s *Store) View(ctx context.Context, fn func(Tx) error) error {
	return s.db.View(ctx, func(tx approvals.Tx) error { return fn(Tx{tx}) })
}

// Do is Update, for a transaction that must succeed.
func (s *Store) Do(fn func(Tx) error) {
	s.t.Helper()
	if err := s.Update(s.t.Context(), fn); err != nil {
		s.t.Fatal(err)
	}
}

// Get is Do, for a transaction that returns a value.
func Get[T any](s *Store, fn func(Tx) (T, error)) T {
	s.t.Helper()
	value, err := record.InTx(s.t.Context(), s.Update, fn)
	if err != nil {
		s.t.Fatal(err)
	}
	return value
}

// Hold stores a pending approval of the worker's, which is with alice.
func (s *Store) Hold(params string) record.WithChain {
	s.t.Helper()
	user := s.Alice.Self()
	a := record.Approval{
		ID: ids.New(), Kind: record.FunctionCall, Org: user.Org, UserID: user.ID, Requester: record.RefTo(s.Worker.Self()),
		Service: "files", Action: "write", Params: []byte(params), Digest: ids.Hash(params), Grounds: record.Grounds{Risk: permissions.Write},
		Status: record.Pending, Resolver: record.RefTo(user), CreatedAt: s.Now, ExpiresAt: s.Now.Add(time.Hour),
	}
	s.Do(func(tx Tx) error { return tx.InsertApproval(a) })
	return record.WithChain{Approval: a, Chain: s.Worker.Chain}
}

// Logged returns the type of each event, oldest first.
func (s *Store) Logged() (types []string) {
	s.t.Helper()
	for _, e := range Get(s, func(tx Tx) ([]audit.Event, error) { return tx.Events(audit.EventQuery{}) }) {
		types = append(types, e.Type)
	}
	return types
}
