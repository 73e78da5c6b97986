package storage

import (
	"context"
	"fmt"
	"net/url"
	"slices"
	"strings"
	"time"

	"github.com/jackc/pgx/v5"
	"github.com/jackc/pgx/v5/stdlib"
	"github.com/jmoiron/sqlx"
	"golang.org/x/sync/semaphore"
)

const (
	maxWriters = 8
	// maxIdleTime gives a pooler back the sessions that a burst of calls took.
	maxIdleTime = 10 * time.Second

	// Keys of advisory locks.
	migrationLock = 0x6f73_0001
	logLock       = 0x6f73_0002
)

// postgres runs each update as a serializable transaction, so the gate's reasoning
// holds just as it does with SQLite's single writer.
type postgres struct {
	url    string
	config *pgx.ConnConfig
	db     *DB
	// writerSlots gives each update one slot. An update that has had a conflict takes them all.
	writerSlots *semaphore.Weighted
	inDoubt     inDoubt
	flusher     flusher
}

// Describe returns a location without its credentials.
func Describe(location string) string {
	if !IsPostgres(location) {
		return location
	}
	u, err := url.Parse(location)
	if err != nil {
		return "postgres://…"
	}
	return u.Scheme + "://" + u.Host + u.Path
}

func (p *postgres) open(ctx context.Context, db *DB, opts Options) (err error) {
	if p.config, err = parseURL(p.url); err != nil {
		return err
	}
	p.db, db.writer, db.readers = db, p.pool(), p.pool()
	p.writerSlots = semaphore.NewWeighted(maxWriters)

	_, err = p.transact(ctx, db.writer, locking, func(t *tx) error {
		format, err := t.format()
		if err != nil {
			return err
		}
		if format < len(migrations()) {
			t.allowSlowStatements() // to migrate, or to wait for the process that does
		}
		if err := t.lock(migrationLock); err != nil {
			return err
		}
		if err := t.migrate(); err != nil {
			return err
		}
		db.key, err = t.sharedSigningKey(opts.Key, !opts.WithholdKey)
		return err
	})
	if err == nil {
		p.flusher.start(p)
	}
	return err
}

func (p *postgres) pool() *sqlx.DB {
	pool := sqlx.NewDb(stdlib.OpenDB(*p.config), "pgx")
	pool.SetMaxOpenConns(maxWriters)
	pool.SetMaxIdleConns(maxWriters)
	pool.SetConnMaxIdleTime(maxIdleTime)
	return pool
}

// versions gives zero for the workTables, since a row that every write changed would make them
// all conflict. It also gives zero once the transaction has itself changed the accessTables.
func (*postgres) versions(t *tx) (*versions, error) {
	var e versions
	err := t.get(&e[accessTables], "SELECT coalesce(nullif(standing, txid_current_if_assigned()), 0) FROM editions")
	return &e, err
}

func (p *postgres) sideReader(t *tx) *tx {
	if !t.writing {
		return t
	}
	return &tx{ctx: t.ctx, sql: p.db.readers, db: p.db, now: t.now}
}

var toPostgres = strings.NewReplacer(
	"INTEGER PRIMARY KEY AUTOINCREMENT", "BIGSERIAL PRIMARY KEY",
	"INTEGER PRIMARY KEY", "BIGINT PRIMARY KEY",
	// Names and IDs sort by their bytes, as they do in SQLite.
	" TEXT", ` TEXT COLLATE "C"`,
)

// bumpVersionFunc uses the ID of the transaction as the version. An ID never recurs, and a
// transaction with many changes writes it only once.
const bumpVersionFunc = `
CREATE OR REPLACE FUNCTION renew_edition() RETURNS trigger LANGUAGE plpgsql AS $$ BEGIN
	UPDATE editions SET standing = txid_current() WHERE standing <> txid_current();
	RETURN NULL;
END $$;
`

func (*postgres) dialect(script string) string {
	var triggers strings.Builder
	for _, table := range tablesCreatedBy(script) {
		if slices.Contains(versionedBy[table], accessTables) {
			fmt.Fprintf(&triggers, "CREATE TRIGGER renewal BEFORE INSERT OR UPDATE OR DELETE ON %s EXECUTE FUNCTION renew_edition();\n", table)
		}
	}
	return toPostgres.Replace(script) + bumpVersionFunc + triggers.String()
}

func (*postgres) hasTable() string {
	return "SELECT count(*) FROM pg_tables WHERE schemaname = current_schema() AND tablename = ?"
}

func (p *postgres) close() { p.flusher.stop() }
