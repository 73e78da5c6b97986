package storage

import (
	"context"
	"encoding/json"
	"errors"
	"time"

	"github.com/jackc/pgx/v5"
	"github.com/jackc/pgx/v5/pgconn"

	"overslash/approvals"
)

const (
	wakeChannel = "overslash"
	flushBatch  = 1000
	// flushInterval is how soon the events that nobody waits for reach the log, and those of a
	// node that died.
	flushInterval = time.Second
	relistenWait  = 250 * time.Millisecond
	flushTimeout  = 2 * time.Second
)

// Numbering events as they are appended would make every writer wait for the one
// before, and numbers from a sequence commit out of order, so that a reader skips
// some. Instead a transaction leaves its events in unsealed_events, and just after
// it commits, one node at a time moves them into the log.

// queuedEvent is an event with the members that its JSON leaves out.
type queuedEvent struct {
	approvals.Event
	Org        string               `json:"org"`
	SubjectID  string               `json:"subject_id"`
	Deliveries []approvals.Delivery `json:"deliveries"`
}

// queuedEvents returns the events that a query finds in the event column of unsealed_events.
func (t *tx) queuedEvents(query string, args ...any) ([]approvals.Event, error) {
	rows, err := list(t, func(u *queuedEvent) columns { return columns{"event": asJSON(u)} }, query, args...)
	return convert(rows, func(u queuedEvent) approvals.Event {
		u.Event.Org, u.Event.SubjectID, u.Event.Deliveries = u.Org, u.SubjectID, u.Deliveries
		return u.Event
	}), err
}

func (p *postgres) log(t *tx, events []approvals.Event) error {
	rows := make([]any, 0, len(events))
	for _, e := range events {
		encoded, err := json.Marshal(queuedEvent{e, e.Org, e.SubjectID, e.Deliveries})
		if err != nil {
			return err
		}
		switch row := string(encoded); {
		case isUrgent(e):
			rows, t.flushNow = append(rows, row), true
		case !p.inDoubt.skip(row, &t.skipped):
			rows, t.batched = append(rows, row), append(t.batched, row)
		}
	}
	for some := range batches(rows) {
		if err := t.exec("INSERT INTO unsealed_events (event) "+valuesClause(len(some), 1), some...); err != nil {
			return err
		}
	}
	return nil
}

func (p *postgres) settle(ctx context.Context) error {
	for {
		waiting, err := p.anyQueued(ctx)
		if err != nil || !waiting {
			return err
		}
		if err := p.resolveInDoubt(ctx); err != nil {
			return err
		}
		moved := 0
		_, err = p.transact(ctx, p.db.writer, locking, func(t *tx) (err error) {
			moved, err = t.flushQueued()
			return err
		})
		if err != nil || moved < flushBatch {
			return err
		}
	}
}

// anyQueued asks in one round trip. Only a transaction replaces a dead connection, so
// it falls back on one.
func (p *postgres) anyQueued(ctx context.Context) (waiting bool, err error) {
	const query = "SELECT EXISTS (SELECT 1 FROM unsealed_events)"
	err = p.boundedWait(ctx, func(ctx context.Context) error { return p.db.readers.GetContext(ctx, &waiting, query) })
	if err != nil && !errors.Is(err, errNoReply) {
		err = p.view(ctx, func(t *tx) error { return t.get(&waiting, query) })
	}
	return waiting, err
}

func (t *tx) flushQueued() (int, error) {
	if err := t.lock(logLock); err != nil {
		return 0, err
	}
	events, err := t.queuedEvents(`
		WITH moved AS (DELETE FROM unsealed_events WHERE seq IN (SELECT seq FROM unsealed_events ORDER BY seq LIMIT ?) RETURNING *)
		SELECT event FROM moved ORDER BY seq`, flushBatch)
	if err != nil || len(events) == 0 {
		return 0, err
	}
	if err := t.signAndInsert(events); err != nil {
		return 0, err
	}
	if err := t.signLogEnd(); err != nil {
		return 0, err
	}
	return len(events), t.notify()
}

// notify wakes every node once the transaction commits, if it has changed something that they
// wait for.
func (t *tx) notify() error {
	if !t.wakeOthers {
		return nil
	}
	return t.exec("NOTIFY " + wakeChannel)
}

// flusher moves queued events into the log, in the background.
type flusher struct {
	woken chan struct{}
	end   context.CancelFunc
	done  chan struct{}
}

func (s *flusher) start(p *postgres) {
	ctx, end := context.WithCancel(context.Background())
	s.woken, s.end, s.done = make(chan struct{}, 1), end, make(chan struct{})
	go func() {
		defer close(s.done)
		for tick := time.Tick(flushInterval); ctx.Err() == nil; {
			select {
			case <-ctx.Done():
			case <-s.woken:
			case <-tick:
			}
			// It goes round once more on the way out. Whatever fails here stays in
			// the table, for the next round or another node.
			last, cancel := context.WithTimeout(context.Background(), flushTimeout)
			_ = p.settle(last)
			cancel()
		}
	}()
}

func (s *flusher) wake() { signal(s.woken) }

func (s *flusher) stop() {
	if s.end != nil {
		s.end()
		<-s.done
	}
}

// changes also signals each time that it connects, since it may have missed some.
func (p *postgres) changes(ctx context.Context) <-chan struct{} {
	changed := make(chan struct{}, 1)
	go func() {
		for ctx.Err() == nil {
			p.listen(ctx, changed)
			select {
			case <-ctx.Done():
			case <-time.After(relistenWait):
			}
		}
	}()
	return changed
}

func (p *postgres) listen(ctx context.Context, changed chan<- struct{}) {
	conn, err := pgx.ConnectConfig(ctx, p.config)
	if err != nil {
		return
	}
	defer conn.Close(context.WithoutCancel(ctx))
	for _, err = conn.Exec(ctx, "LISTEN "+wakeChannel); err == nil; err = p.awaitNotification(ctx, conn) {
		signal(changed)
	}
}

// awaitNotification pings the server while none comes, to tell quiet from a dead connection.
func (p *postgres) awaitNotification(ctx context.Context, conn *pgx.Conn) error {
	for {
		quiet, cancel := context.WithTimeout(ctx, p.config.ConnectTimeout)
		_, err := conn.WaitForNotification(quiet)
		if cancel(); !pgconn.Timeout(err) {
			return err
		}
		if err := conn.Ping(ctx); err != nil {
			return err
		}
	}
}

func signal(to chan<- struct{}) {
	select {
	case to <- struct{}{}:
	default:
	}
}
