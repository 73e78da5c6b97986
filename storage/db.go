// Package storage keeps the gate's state in SQLite or PostgreSQL. It holds every
// query of the product, and no rule about who may do what. The engines share all
// their SQL but what is in sqlite*.go and postgres*.go.
package storage

import (
	"context"
	"errors"
	"fmt"
	"strings"
	"time"

	"github.com/jmoiron/sqlx"

	"overslash/approvals"
	"overslash/internal/base/seal"
)

// Options adjusts Open.
type Options struct {
	// Now replaces the clock, which is otherwise the database's.
	Now func() time.Time
	// Key signs the log. On PostgreSQL, a node whose signing key is not the database's uses the
	// copy kept there, if there is one.
	Key []byte
	// WithholdKey keeps no such copy, so that whoever can write to the database still cannot
	// sign. Each node then needs the signing key itself.
	WithholdKey bool
}

// DB is an open database. It implements approvals.Store.
type DB struct {
	engine          engine
	writer, readers *sqlx.DB
	now             func() time.Time
	key             seal.Key
	caches          caches
}

var _ approvals.Store = (*DB)(nil)

// engine is where the databases differ.
type engine interface {
	// open connects, and brings the schema up to date.
	open(ctx context.Context, db *DB, opts Options) error
	// update runs fn as if no other update ran at the same time.
	update(ctx context.Context, fn func(*tx) error) error
	// view runs fn on a snapshot. Like an update, once begun it is short, and runs to
	// its end: a commit cut off by its context would leave the caller unsure of it.
	view(ctx context.Context, fn func(*tx) error) error
	versions(*tx) (*versions, error)
	// sideReader returns a reader for a write transaction, whose reads cannot cause a
	// serialization conflict. It may be the transaction itself.
	sideReader(*tx) *tx

	// log appends events, and settle makes all that are committed readable.
	log(*tx, []approvals.Event) error
	settle(context.Context) error
	changes(context.Context) <-chan struct{}

	// dialect rewrites a migration, and hasTable is a query that counts by name.
	dialect(script string) string
	hasTable() string
	check(context.Context) error
	close()
}

// IsPostgres reports whether a location is a PostgreSQL URL, rather than a file.
func IsPostgres(location string) bool {
	return strings.HasPrefix(location, "postgres://") || strings.HasPrefix(location, "postgresql://")
}

// Open opens the SQLite file or the PostgreSQL URL at location, creating the schema
// or bringing it up to date if need be. Any number of processes may do so at once.
func Open(ctx context.Context, location string, opts Options) (*DB, error) {
	db := &DB{engine: &sqlite{file: location}, now: opts.Now, key: opts.Key}
	if IsPostgres(location) {
		db.engine = &postgres{url: location}
	}
	if err := db.engine.open(ctx, db, opts); err != nil {
		return nil, errors.Join(fmt.Errorf("cannot open the database %s: %w", Describe(location), err), db.Close())
	}
	return db, nil
}

// Key returns the signing key of the log, which is the same on every node.
func (db *DB) Key() []byte { return db.key }

// Close closes the database.
func (db *DB) Close() error {
	db.engine.close()
	var errs []error
	for _, pool := range []*sqlx.DB{db.readers, db.writer} {
		if pool != nil {
			errs = append(errs, pool.Close())
		}
	}
	return errors.Join(errs...)
}

// View implements approvals.Store.
func (db *DB) View(ctx context.Context, fn func(approvals.Tx) error) error {
	return db.engine.view(ctx, func(t *tx) error { return fn(t) })
}

// Update implements approvals.Store.
func (db *DB) Update(ctx context.Context, fn func(approvals.Tx) error) error {
	return db.engine.update(ctx, func(t *tx) error { return fn(t) })
}

// Settle implements approvals.Store.
func (db *DB) Settle(ctx context.Context) error { return db.engine.settle(ctx) }

// Changes implements approvals.Store.
func (db *DB) Changes(ctx context.Context) <-chan struct{} { return db.engine.changes(ctx) }

// Check looks for damage that the engine can find by itself, and for whatever would
// keep a commit from being made, or from lasting.
func (db *DB) Check(ctx context.Context) error { return db.engine.check(ctx) }

// newTx returns a transaction that has just begun on conn, at the database's time now.
func (db *DB) newTx(ctx context.Context, conn statements, now time.Time, writing bool) *tx {
	if db.now != nil {
		now = db.now()
	}
	return &tx{ctx: ctx, sql: conn, db: db, now: now.UTC().Truncate(time.Microsecond), writing: writing}
}
