package storage

import (
	"cmp"
	"context"
	"errors"
	"math/rand/v2"
	"time"

	"github.com/jackc/pgx/v5"
	"github.com/jackc/pgx/v5/stdlib"
	"github.com/jmoiron/sqlx"

	"overslash/approvals"
)

// maxAttempts bounds how often a transaction is run again after a conflict.
const maxAttempts = 60

// A mode is how a transaction begins. Its first query reads the one clock that all nodes
// share, and the version of the accessTables.
type mode struct{ begin, first string }

const clockAndVersion = "SELECT clock_timestamp(), standing FROM editions"

var (
	updating = mode{"BEGIN ISOLATION LEVEL SERIALIZABLE", clockAndVersion}
	viewing  = mode{"BEGIN ISOLATION LEVEL REPEATABLE READ READ ONLY", clockAndVersion}
	// locking is for work behind a lock, whose statements must see what the last
	// holder has committed. There may be no tables yet.
	locking = mode{"BEGIN ISOLATION LEVEL READ COMMITTED", "SELECT clock_timestamp(), 0"}
)

func (p *postgres) update(ctx context.Context, fn func(*tx) error) error {
	for attempt := 1; ; attempt++ {
		if err := p.resolveInDoubt(ctx); err != nil {
			return err
		}
		t, err := p.attempt(ctx, attempt > 1, fn)
		if err == nil {
			p.inDoubt.forget(t.skipped)
			if t.flushNow {
				p.flusher.wake()
			}
		}
		if !conflicted(err) || attempt == maxAttempts {
			return err
		}
		select {
		case <-ctx.Done():
			return ctx.Err()
		case <-time.After(rand.N(time.Duration(attempt) * time.Millisecond)): //nolint:gosec // jitter
		}
	}
}

// attempt runs fn once. If alone is set, it first waits for the other updates of this process
// to end, so that a retry is not starved.
func (p *postgres) attempt(ctx context.Context, alone bool, fn func(*tx) error) (*tx, error) {
	share := int64(1)
	if alone {
		share = maxWriters
	}
	if err := p.boundedWait(ctx, func(ctx context.Context) error { return p.writerSlots.Acquire(ctx, share) }); err != nil {
		return nil, err
	}
	defer p.writerSlots.Release(share)
	return p.transact(ctx, p.db.writer, updating, func(t *tx) error {
		if err := fn(t); err != nil {
			return err
		}
		return t.notify()
	})
}

// lock takes an advisory lock until the transaction ends. Gateways in other schemas
// have locks of their own.
func (t *tx) lock(key int) error {
	return t.exec("SELECT pg_advisory_xact_lock(?, hashtext(current_schema()))", key)
}

// conflicted reports whether err says that a transaction was rolled back, and would
// see another's work if it ran again. PostgreSQL may report a race to insert one row as a
// unique violation, depending on which index each transaction used to look for it.
func conflicted(err error) bool {
	const serializationFailure, deadlock, uniqueViolation = "40001", "40P01", "23505"
	state := sqlState(err)
	return state == serializationFailure || state == deadlock || state == uniqueViolation
}

func (p *postgres) view(ctx context.Context, fn func(*tx) error) error {
	_, err := p.transact(ctx, p.db.readers, viewing, fn)
	return err
}

// boundedWait limits a wait for a writer slot or a connection.
func (p *postgres) boundedWait(ctx context.Context, wait func(context.Context) error) error {
	bounded, cancel := context.WithTimeout(ctx, replyTimeout(p.config))
	defer cancel()
	began := time.Now()
	err := wait(bounded)
	// The pool hands whoever waits the failure of an attempt to connect that began before
	// they came. The server may be back since.
	if connectTimedOut(err) && time.Since(began) < p.config.ConnectTimeout && bounded.Err() == nil {
		err = wait(bounded)
	}
	if err != nil && bounded.Err() != nil && ctx.Err() == nil {
		err = errNoReply
	}
	return dbError(err)
}

// deadConnError says that a connection had broken before its transaction began.
type deadConnError struct{ error }

func (e deadConnError) Unwrap() error { return e.error }

// transact returns the transaction once it has committed. A pooled connection may have
// died with an earlier server, so one that cannot begin gives way to a new one.
func (p *postgres) transact(ctx context.Context, pool *sqlx.DB, m mode, fn func(*tx) error) (*tx, error) {
	t, err := p.transactOnce(ctx, pool, m, fn)
	if errors.As(err, new(deadConnError)) {
		t, err = p.transactOnce(ctx, pool, m, fn)
	}
	return t, err
}

func (p *postgres) transactOnce(ctx context.Context, pool *sqlx.DB, m mode, fn func(*tx) error) (_ *tx, err error) {
	var conn *sqlx.Conn
	err = p.boundedWait(ctx, func(ctx context.Context) (err error) {
		conn, err = pool.Connx(ctx)
		return err
	})
	if err != nil {
		return nil, err
	}
	defer conn.Close()
	ctx = context.WithoutCancel(ctx)
	defer func() { _ = withPGX(conn, func(c *pgx.Conn) error { return p.release(ctx, c, err) }) }() // the pool drops a connection that is left in a transaction

	var t *tx
	if err := withPGX(conn, func(c *pgx.Conn) error {
		var (
			now   time.Time
			found versions
			batch pgx.Batch // for a single round trip
		)
		batch.Queue(m.begin)
		batch.Queue(m.first).QueryRow(func(row pgx.Row) error { return row.Scan(&now, &found[accessTables]) })
		err := dbError(c.SendBatch(ctx, &batch).Close())
		if err != nil && c.IsClosed() && !socketOf(c).timedOut.Load() {
			return deadConnError{err}
		}
		t = p.db.newTx(ctx, conn, now, pool == p.db.writer)
		t.versions, t.socket = &found, socketOf(c)
		return err
	}); err != nil {
		return nil, err
	}
	if err := fn(t); err != nil || t.conflict != nil {
		return nil, cmp.Or(t.conflict, err)
	}
	t.socket.bulk.Store(false)
	return t, withPGX(conn, func(c *pgx.Conn) error {
		switch {
		case c.PgConn().TxStatus() == txFailed:
			return dbError(pgx.ErrTxCommitRollback)
		case t.writing:
			return p.commit(c, t)
		}
		_, _ = c.Exec(ctx, "COMMIT") // what was read stands, whatever becomes of this
		return nil
	})
}

func withPGX(conn *sqlx.Conn, fn func(*pgx.Conn) error) error {
	return conn.Raw(func(driver any) error { return fn(driver.(*stdlib.Conn).Conn()) }) //nolint:forcetypeassert // the pool has no others
}

// The states of a session, as the server reports them.
const txIdle, txFailed = 'I', 'E'

// release leaves a connection fit for the pool, or closed, after a transaction that
// ended with the given error.
func (p *postgres) release(ctx context.Context, c *pgx.Conn, ended error) (err error) {
	socketOf(c).bulk.Store(false)
	switch {
	case errors.Is(ended, approvals.ErrReadOnly):
		// The session may stay so for good, while a new one would reach the primary.
		err = c.Close(ctx)
	case c.PgConn().TxStatus() != txIdle:
		_, err = c.Exec(ctx, "ROLLBACK")
	}
	if c.IsClosed() { // the idle connections are most likely dead too
		for _, pool := range []*sqlx.DB{p.db.writer, p.db.readers} {
			pool.SetMaxIdleConns(0)
			pool.SetMaxIdleConns(maxWriters)
		}
	}
	return err
}
