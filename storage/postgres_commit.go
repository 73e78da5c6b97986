package storage

import (
	"context"
	"encoding/json"
	"errors"
	"time"

	"github.com/jackc/pgx/v5"

	"overslash/approvals"
	"overslash/internal/base/fault"
)

// A COMMIT that is not answered may have taken effect, and one that was waiting for a
// standby takes effect on the primary alone. So a write counts as done only when the
// server has said that it committed, and that its standbys have it.

const outcomePollInterval = 50 * time.Millisecond

// commitRef names a transaction that has changed something.
type commitRef struct {
	xid int64
	// serverStart is copied from the sessionState. After a crash the server hands out again the
	// IDs that had not reached its disk.
	serverStart string
	// batched is copied from the tx.
	batched []string
}

// outcome is what became of a transaction.
type outcome int

const (
	unknown outcome = iota
	committed
	rolledBack
)

// commit ends a write transaction. It fails with fault.OutcomeUnknown unless it is
// sure either way.
func (p *postgres) commit(c *pgx.Conn, t *tx) error {
	var xid *int64
	if err := c.QueryRow(t.ctx, "SELECT txid_current_if_assigned()").Scan(&xid); err != nil {
		return dbError(err)
	}
	cause := execDurably(t.ctx, c, "COMMIT")
	if cause == nil || xid == nil || conflicted(cause) {
		return dbError(cause)
	}
	_ = c.Close(t.ctx) // a pooler may need its place for the next connection
	r := commitRef{*xid, stateOf(c).serverStart, t.batched}
	switch found, err := p.awaitOutcome(t.ctx, r); {
	case err != nil:
		p.inDoubt.add(r)
		return unknownOutcome(err)
	case found == unknown:
		return unknownOutcome(errors.New("the server has restarted since"))
	case found == rolledBack:
		return dbError(cause)
	default:
		return nil
	}
}

func unknownOutcome(cause error) error {
	return fault.OutcomeUnknown.Errorf("a change was sent to the database, but not confirmed (%w). It may have taken effect: check before you try again", cause)
}

// execDurably runs a statement that commits. If its wait for a standby is cancelled,
// the server only warns, and reports success.
func execDurably(ctx context.Context, c *pgx.Conn, statement string) error {
	state := stateOf(c)
	state.warned = false
	if _, err := c.Exec(ctx, statement); err != nil || !state.warned {
		return err
	}
	return approvals.ErrUnconfirmed
}

// awaitOutcome asks about a transaction until it has an answer, or the time is up.
func (p *postgres) awaitOutcome(ctx context.Context, r commitRef) (outcome, error) {
	ctx, cancel := context.WithTimeout(ctx, p.config.ConnectTimeout)
	defer cancel()
	for {
		found, err := p.lookUp(ctx, r)
		if err == nil {
			return found, nil
		}
		select {
		case <-ctx.Done():
			return unknown, err
		case <-time.After(outcomePollInterval):
		}
	}
}

// lookUp uses a new connection, since those of the pools may be as dead as the one that failed.
func (p *postgres) lookUp(ctx context.Context, r commitRef) (outcome, error) {
	c, err := pgx.ConnectConfig(ctx, p.config)
	if err != nil {
		return unknown, dbError(err)
	}
	defer c.Close(ctx)
	found, err := outcomeOf(ctx, c, r)
	if err == nil && found == unknown && len(r.batched) > 0 {
		found, err = outcomeByEvent(ctx, c, r.batched[0])
	}
	if err == nil && found != rolledBack {
		err = confirm(ctx, c)
	}
	return found, dbError(err)
}

var errStillOpen = errors.New("the transaction has yet to end")

func outcomeOf(ctx context.Context, c *pgx.Conn, r commitRef) (outcome, error) {
	var standby bool
	if err := c.QueryRow(ctx, "SELECT pg_is_in_recovery()").Scan(&standby); err != nil {
		return unknown, err
	}
	if standby { // it may only be behind
		return unknown, approvals.ErrReadOnly
	}
	const notYetIssued = "22023"
	var status string
	switch err := c.QueryRow(ctx, "SELECT coalesce(txid_status($1), 'forgotten')", r.xid).Scan(&status); {
	case sqlState(err) == notYetIssued, status == "aborted":
		return rolledBack, nil
	case err != nil, status == "forgotten", stateOf(c).serverStart != r.serverStart:
		return unknown, err
	case status == "committed":
		return committed, nil
	}
	// Its session may never hear the COMMIT, nor that we have gone.
	_, err := c.Exec(ctx, "SELECT pg_terminate_backend(pid) FROM pg_stat_activity WHERE backend_xid::text = ($1::bigint % 4294967296)::text", r.xid)
	return unknown, errors.Join(errStillOpen, err)
}

// outcomeByEvent looks for one of a transaction's events, near the end of the log.
func outcomeByEvent(ctx context.Context, c *pgx.Conn, event string) (outcome, error) {
	var (
		e      approvals.Event
		logged bool
	)
	if err := json.Unmarshal([]byte(event), &e); err != nil {
		return unknown, err
	}
	err := c.QueryRow(ctx, `SELECT EXISTS (SELECT FROM unsealed_events WHERE event = $1) OR EXISTS (
		SELECT FROM (SELECT * FROM events ORDER BY id DESC LIMIT 100000) AS recent WHERE created_at = $2 AND type = $3 AND data = $4)`,
		event, e.CreatedAt.UnixMicro(), e.Type, asJSON(&e.Data)).Scan(&logged)
	if !logged {
		return unknown, err
	}
	return committed, nil
}

// confirm returns once all that has been committed is on disk, on the standbys too.
// Locking a row changes nothing, but is logged, and the log is confirmed in order.
func confirm(ctx context.Context, c *pgx.Conn) error {
	err := execDurably(ctx, c, "SELECT FROM epoch FOR KEY SHARE")
	if err != nil && (ctx.Err() != nil || socketOf(c).timedOut.Load()) {
		return approvals.ErrUnconfirmed
	}
	return err
}
