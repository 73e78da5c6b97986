package storage

import (
	"context"
	"database/sql"
	"database/sql/driver"
	"errors"
	"fmt"
	"net/url"
	"os"
	"path/filepath"
	"strings"
	"time"

	"github.com/jmoiron/sqlx"
	"github.com/mattn/go-sqlite3"

	"overslash/approvals"
)

const (
	lockTimeout = 30 * time.Second
	maxReaders  = 4
)

// sqlite has one writer at a time. In a process, writes queue for a single connection, rather
// than poll for the file's lock.
type sqlite struct {
	file        string
	db          *DB
	wakeFile    wakeFile
	groupCommit groupCommit
}

func (s *sqlite) open(ctx context.Context, db *DB, _ Options) error {
	s.db = db
	file, err := filepath.Abs(s.file)
	if err != nil {
		return err
	}
	if err := createPrivate(file); err != nil {
		return err
	}
	if s.wakeFile, err = openWakeFile(file + "-bell"); err != nil {
		return err
	}
	// The driver's default, synchronous=NORMAL, can lose a commit in a power
	// cut, and a lost claim is a second execution.
	db.writer = sqlitePool(file, 1, "_synchronous=FULL&_foreign_keys=on")
	db.readers = sqlitePool(file, maxReaders, "_query_only=on")
	current, err := db.isCurrent(ctx)
	if err != nil {
		return err
	}
	if err := db.useWAL(ctx); err != nil || current {
		return err
	}
	return s.update(ctx, (*tx).migrate)
}

func (*sqlite) sideReader(t *tx) *tx                      { return t }
func (*sqlite) log(t *tx, events []approvals.Event) error { return t.signAndInsert(events) }
func (*sqlite) settle(context.Context) error              { return nil }
func (*sqlite) hasTable() string                          { return "SELECT count(*) FROM sqlite_schema WHERE name = ?" }

const selectVersions = "SELECT standing, work FROM editions"

func (*sqlite) versions(t *tx) (*versions, error) {
	var e versions
	return &e, dbError(t.sql.QueryRowxContext(t.ctx, selectVersions).Scan(&e[accessTables], &e[workTables]))
}

// dialect gives each table that a script creates the triggers that give it a new version.
func (*sqlite) dialect(script string) string {
	var triggers strings.Builder
	for _, table := range tablesCreatedBy(script) {
		var assignments []string
		for _, e := range versionedBy[table] {
			assignments = append(assignments, versionColumns[e]+" = random()")
		}
		if assignments == nil {
			continue
		}
		for _, change := range []string{"insert", "update", "delete"} {
			fmt.Fprintf(&triggers, "CREATE TRIGGER %s_%s AFTER %s ON %[1]s BEGIN UPDATE editions SET %[4]s; END;\n",
				table, change, strings.ToUpper(change), strings.Join(assignments, ", "))
		}
	}
	return script + triggers.String()
}

func (s *sqlite) changes(ctx context.Context) <-chan struct{} { return s.wakeFile.listen(ctx) }

func (s *sqlite) close() { s.wakeFile.close() }

// createPrivate makes the file readable by its owner alone; SQLite gives its
// side files the same mode. An existing file is never opened here: closing it
// would drop the locks that this process holds on it.
func createPrivate(file string) error {
	f, err := os.OpenFile(file, os.O_CREATE|os.O_EXCL|os.O_WRONLY, 0o600)
	if errors.Is(err, os.ErrExist) {
		return nil
	}
	if err != nil {
		return err
	}
	return f.Close()
}

func sqlitePool(file string, size int, options string) *sqlx.DB {
	location := url.URL{
		Scheme: "file", Path: "/" + strings.TrimPrefix(filepath.ToSlash(file), "/"), // or C: would be a host
		// database/sql never uses a connection twice at once, so that needs no mutex.
		RawQuery: fmt.Sprintf("_busy_timeout=%d&_stmt_cache_size=128&_mutex=no&%s", lockTimeout.Milliseconds(), options),
	}
	pool := sqlx.NewDb(sql.OpenDB(sqliteConnector(location.String())), "sqlite3")
	pool.SetMaxOpenConns(size)
	pool.SetMaxIdleConns(size)
	return pool
}

// sqliteConnector opens connections to a location.
type sqliteConnector string

func (sqliteConnector) Driver() driver.Driver {
	return &sqlite3.SQLiteDriver{ConnectHook: enableFullSync}
}

func (c sqliteConnector) Connect(context.Context) (driver.Conn, error) {
	return c.Driver().Open(string(c))
}

// useWAL lets readers and a writer work at once. SQLite does not wait for this
// change's lock as it does for others, so processes that start together retry.
func (db *DB) useWAL(ctx context.Context) error {
	ctx, cancel := context.WithTimeout(ctx, lockTimeout)
	defer cancel()
	for {
		_, err := db.writer.ExecContext(ctx, "PRAGMA journal_mode = WAL")
		if !isBusy(err) {
			return err
		}
		select {
		case <-ctx.Done():
			return err
		case <-time.After(5 * time.Millisecond):
		}
	}
}

func (s *sqlite) check(ctx context.Context) error {
	var verdict string
	if err := s.db.readers.GetContext(ctx, &verdict, "PRAGMA quick_check(1)"); err != nil {
		return dbError(err)
	}
	if verdict != "ok" {
		return fmt.Errorf("the database is damaged: %s", verdict)
	}
	return nil
}
