package storage

import (
	"cmp"
	"context"
	"database/sql"
	"database/sql/driver"
	"errors"
	"fmt"
	"strings"
	"sync"
	"sync/atomic"
	"time"

	"github.com/jmoiron/sqlx"
)

// maxBatch bounds how long an update waits for those behind it.
const maxBatch = 32

// sqliteConn is a connection with a transaction open on it. It does without sql.Tx, which
// starts a goroutine for each query.
type sqliteConn struct{ *sqlx.Conn }

// Rebind keeps statements prepared. SQLite prepares one afresh for each new value of a
// parameter that its planner has looked at, and the planner does not look behind a +.
func (sqliteConn) Rebind(query string) string { return strings.ReplaceAll(query, "= ?", "= +?") }

func begin(ctx context.Context, pool *sqlx.DB) (sqliteConn, error) {
	conn, err := pool.Connx(ctx)
	if err != nil {
		return sqliteConn{}, dbError(err)
	}
	s := sqliteConn{conn}
	if err := s.run("BEGIN IMMEDIATE"); err != nil {
		return sqliteConn{}, errors.Join(err, conn.Close())
	}
	return s, nil
}

// run sends a statement as a query, since the driver keeps only those prepared, unless
// they have parameters.
func (s sqliteConn) run(statement string) error {
	rows, err := s.QueryContext(context.Background(), statement)
	if err != nil {
		return dbError(err)
	}
	defer rows.Close()
	if rows.Next() {
		return fmt.Errorf("database: %s did not finish", statement)
	}
	return dbError(rows.Err())
}

// end gives the connection back or, if it may still be in the transaction, closes it.
func (s sqliteConn) end(statement string) error {
	err := s.run(statement)
	if err != nil {
		_ = s.Raw(func(any) error { return driver.ErrBadConn })
	}
	_ = s.Close()
	return err
}

// view needs no BEGIN and no ROLLBACK: SQLite keeps one snapshot for as long as any
// query is unfinished, and the first is left so.
func (s *sqlite) view(ctx context.Context, fn func(*tx) error) error {
	conn, err := s.db.readers.Connx(ctx)
	if err != nil {
		return dbError(err)
	}
	defer conn.Close()
	ctx = context.WithoutCancel(ctx)
	first, err := conn.QueryContext(ctx, selectVersions)
	if err != nil {
		return dbError(err)
	}
	defer first.Close()
	if !first.Next() {
		return dbError(cmp.Or(first.Err(), sql.ErrNoRows))
	}
	t := s.db.newTx(ctx, sqliteConn{conn}, time.Now(), false)
	t.versions = new(versions)
	if err := first.Scan(&t.versions[accessTables], &t.versions[workTables]); err != nil {
		return dbError(err)
	}
	return fn(t)
}

// groupCommit runs the updates of one process one after another. Those that were waiting
// together share a commit, and so the wait for the disk. None returns before that commit.
type groupCommit struct {
	waiting atomic.Int32
	mu      sync.Mutex
	open    *batch
}

// batch is one transaction, with a savepoint for each update but the first.
type batch struct {
	conn       sqliteConn
	size       int
	wakeOthers bool
	// last is the latest update that succeeded. Its versions and last event ID are still right.
	last *tx
	// err is set, if the batch was lost, before done is closed.
	err  error
	done chan struct{}
}

func (s *sqlite) update(ctx context.Context, fn func(*tx) error) error {
	b, err := s.runInBatch(ctx, fn)
	if b == nil {
		return err
	}
	// Even a refusal may rest on what an earlier update did, so it too awaits the commit.
	<-b.done
	return cmp.Or(b.err, err)
}

// runInBatch runs fn in the open batch, or in a new one, and commits that unless another
// update is about to join it.
func (s *sqlite) runInBatch(ctx context.Context, fn func(*tx) error) (*batch, error) {
	s.groupCommit.waiting.Add(1)
	s.groupCommit.mu.Lock()
	s.groupCommit.waiting.Add(-1)
	defer s.groupCommit.mu.Unlock()

	if s.groupCommit.open == nil {
		conn, err := begin(ctx, s.db.writer)
		if err != nil {
			return nil, err
		}
		s.groupCommit.open = &batch{conn: conn, done: make(chan struct{})}
	}
	b := s.groupCommit.open
	defer func() {
		if b.err != nil || b.size >= maxBatch || s.groupCommit.waiting.Load() == 0 {
			s.groupCommit.open = nil
			s.finish(b)
		}
	}()
	if err := ctx.Err(); err != nil {
		return nil, err
	}
	return b, b.add(s.db.newTx(context.WithoutCancel(ctx), b.conn, time.Now(), true), fn)
}

var errAbandoned = errors.New("database: an update of the same commit ended abruptly")

// add runs fn, and undoes it if it fails. If that cannot be done, the batch is lost.
func (b *batch) add(t *tx, fn func(*tx) error) error {
	if b.size++; b.size > 1 {
		if b.err = b.conn.run("SAVEPOINT one"); b.err != nil {
			return b.err
		}
	}
	if b.last != nil {
		t.versions, t.lastEventID = b.last.versions, b.last.lastEventID
	}
	b.err = errAbandoned // remains if fn panics
	err := fn(t)
	switch {
	case b.size == 1:
		b.err = err
	case err == nil:
		b.err = b.conn.run("RELEASE one")
	case b.conn.run("ROLLBACK TO one") == nil:
		b.err = b.conn.run("RELEASE one")
	default:
		b.err = dbError(err) // SQLite has rolled it all back, as it may for a full disk
	}
	if err == nil {
		b.last, b.wakeOthers = t, b.wakeOthers || t.wakeOthers
	}
	return err
}

func (s *sqlite) finish(b *batch) {
	defer close(b.done)
	if b.err == nil && b.last != nil {
		b.err = b.last.signLogEnd()
	}
	if b.err != nil {
		_ = b.conn.end("ROLLBACK")
	} else if b.err = b.conn.end("COMMIT"); b.err == nil && b.wakeOthers {
		s.wakeFile.touch()
	}
}
