package main

import (
	"context"
	"os"
	"path/filepath"

	"github.com/jmoiron/sqlx"
	_ "github.com/mattn/go-sqlite3" // the gateway's own driver
)

// syncedCommits returns the path of the least durable write: one small row in a
// transaction of its own, on the disk of the homes and with their settings.
func (h *harness) syncedCommits(ctx context.Context) (*path, error) {
	dir, err := os.MkdirTemp(h.dir, "commits-")
	if err != nil {
		return nil, err
	}
	db, err := h.openSQLite(filepath.Join(dir, "commits.db"), "_journal_mode=WAL&_synchronous=FULL")
	if err != nil {
		return nil, err
	}
	if _, err := db.ExecContext(ctx, "CREATE TABLE log (id INTEGER PRIMARY KEY, data TEXT NOT NULL)"); err != nil {
		return nil, err
	}
	return newPath("one synced commit", nil, timed(func() error {
		_, err := db.ExecContext(context.WithoutCancel(ctx), "INSERT INTO log (data) VALUES (?)", newMessage())
		return err
	})), nil
}

// openSQLite opens one connection, which ends with the scenario.
func (h *harness) openSQLite(file, options string) (*sqlx.DB, error) {
	db, err := sqlx.Open("sqlite3", file+"?_stmt_cache_size=8&"+options)
	if err != nil {
		return nil, err
	}
	db.SetMaxOpenConns(1)
	h.atEnd(func() { _ = db.Close() })
	return db, nil
}
