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
	sealBatch   = 1000
	// sealEvery is how soon the events that nobody waits for are sealed, and those of a
	// node that died.
	sealEvery    = time.Second
	relistenWait = 250 * time.Millisecond
	partingWait  = 2 * time.Second
)

// Numbering events as they are appended would make every writer wait for the one
// before, and numbers from a sequence commit out of order, so that a reader skips
// some. Instead a transaction leaves its events in unsealed_events, and just after
// it commits, one node at a time moves them into the log.

// unsealed is an event with the members that its JSON leaves out.
type unsealed struct {
	approvals.Event
	Org        string               `json:"org"`
	SubjectID  string               `json:"subject_id"`
	Deliveries []approvals.Delivery `json:"deliveries"`
}

type unsealedRow struct {
	Seq   int64              `db:"seq"`
	Event document[unsealed] `db:"event"`
}

func (r unsealedRow) value() approvals.Event {
	u := r.Event.v
	u.Event.Org, u.Event.SubjectID, u.Event.Deliveries = u.Org, u.SubjectID, u.Deliveries
	return u.Event
}

func (p *postgres) log(t *tx, events []approvals.Event) error {
	rows := make([]any, 0, len(events))
	for _, e := range events {
		encoded, err := json.Marshal(unsealed{e, e.Org, e.SubjectID, e.Deliveries})
		if err != nil {
			return err
		}
		switch row := string(encoded); {
		case awaited(e):
			rows, t.urgent = append(rows, row), true
		case !p.doubts.skip(row, &t.skipped):
			rows, t.batched = append(rows, row), append(t.batched, row)
		}
	}
	for some := range inBulk(rows) {
		if err := t.exec("INSERT INTO unsealed_events (event) "+values(len(some), 1), some...); err != nil {
			return err
		}
	}
	return nil
}

func (p *postgres) settle(ctx context.Context) error {
	for {
		waiting, err := p.anyUnsealed(ctx)
		if err != nil || !waiting {
			return err
		}
		if err := p.resolveDoubts(ctx); err != nil {
			return err
		}
		moved := 0
		_, err = p.transact(ctx, p.db.writer, locking, func(t *tx) (err error) {
			moved, err = t.sealWaiting()
			return err
		})
		if err != nil || moved < sealBatch {
			return err
		}
	}
}

// anyUnsealed asks in one round trip. Only a transaction replaces a dead connection, so
// it falls back on one.
func (p *postgres) anyUnsealed(ctx context.Context) (waiting bool, err error) {
	const query = "SELECT EXISTS (SELECT 1 FROM unsealed_events)"
	_, err = queue(ctx, p, func(ctx context.Context) (struct{}, error) {
		return struct{}{}, p.db.readers.GetContext(ctx, &waiting, query)
	})
	if err != nil && !errors.Is(err, errSilent) {
		err = p.view(ctx, func(t *tx) error { return t.get(&waiting, query) })
	}
	return waiting, err
}

func (t *tx) sealWaiting() (int, error) {
	if err := t.lock(sealingLock); err != nil {
		return 0, err
	}
	events, err := list[unsealedRow](t, `
		WITH moved AS (DELETE FROM unsealed_events WHERE seq IN (SELECT seq FROM unsealed_events ORDER BY seq LIMIT ?) RETURNING *)
		SELECT * FROM moved ORDER BY seq`, sealBatch)
	if err != nil || len(events) == 0 {
		return 0, err
	}
	if err := t.seal(events); err != nil {
		return 0, err
	}
	if err := t.endLog(); err != nil {
		return 0, err
	}
	return len(events), t.notify()
}

// notify wakes every node once the transaction commits, if it has news for them.
func (t *tx) notify() error {
	if !t.newsworthy {
		return nil
	}
	return t.exec("NOTIFY " + wakeChannel)
}

// sealer settles the log in the background.
type sealer struct {
	woken chan struct{}
	end   context.CancelFunc
	done  chan struct{}
}

func (s *sealer) start(p *postgres) {
	ctx, end := context.WithCancel(context.Background())
	s.woken, s.end, s.done = make(chan struct{}, 1), end, make(chan struct{})
	go func() {
		defer close(s.done)
		for tick := time.Tick(sealEvery); ctx.Err() == nil; {
			select {
			case <-ctx.Done():
			case <-s.woken:
			case <-tick:
			}
			// It goes round once more on the way out. Whatever fails here stays in
			// the table, for the next round or another node.
			last, cancel := context.WithTimeout(context.Background(), partingWait)
			_ = p.settle(last)
			cancel()
		}
	}()
}

func (s *sealer) wake() { signal(s.woken) }

func (s *sealer) stop() {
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
