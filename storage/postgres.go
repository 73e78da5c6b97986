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
	sealingLock   = 0x6f73_0002
)

// postgres runs each update as a serializable transaction, so the gate's reasoning
// holds just as it does with SQLite's single writer.
type postgres struct {
	url    string
	config *pgx.ConnConfig
	db     *DB
	// turn is held in part by each update, and in whole by one that has had a conflict.
	turn   *semaphore.Weighted
	doubts doubts
	sealer sealer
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
	p.turn = semaphore.NewWeighted(maxWriters)

	_, err = p.transact(ctx, db.writer, locking, func(t *tx) error {
		format, err := t.format()
		if err != nil {
			return err
		}
		if format < len(migrations()) {
			t.allowBulk() // to migrate, or to wait for the process that does
		}
		if err := t.lock(migrationLock); err != nil {
			return err
		}
		if err := t.migrate(); err != nil {
			return err
		}
		db.key, err = t.agreeOnKey(opts.Key, !opts.WithholdKey)
		return err
	})
	if err == nil {
		p.sealer.start(p)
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

// editions has none for work: a row that every write changed would set them all in
// conflict. Nor has it one for a transaction's own changes.
func (*postgres) editions(t *tx) (*editions, error) {
	var e editions
	err := t.get(&e[standing], "SELECT coalesce(nullif(standing, txid_current_if_assigned()), 0) FROM editions")
	return &e, err
}

func (p *postgres) aside(t *tx) *tx {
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

// renewEdition names the edition after the transaction, whose ID never comes again, so
// that one with many changes writes it once.
const renewEdition = `
CREATE OR REPLACE FUNCTION renew_edition() RETURNS trigger LANGUAGE plpgsql AS $$ BEGIN
	UPDATE editions SET standing = txid_current() WHERE standing <> txid_current();
	RETURN NULL;
END $$;
`

func (*postgres) dialect(script string) string {
	var triggers strings.Builder
	for _, table := range tablesCreatedBy(script) {
		if slices.Contains(renewals[table], standing) {
			fmt.Fprintf(&triggers, "CREATE TRIGGER renewal BEFORE INSERT OR UPDATE OR DELETE ON %s EXECUTE FUNCTION renew_edition();\n", table)
		}
	}
	return toPostgres.Replace(script) + renewEdition + triggers.String()
}

func (*postgres) hasTable() string {
	return "SELECT count(*) FROM pg_tables WHERE schemaname = current_schema() AND tablename = ?"
}

func (p *postgres) close() { p.sealer.stop() }
