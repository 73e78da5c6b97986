package approvals

import (
	"context"
	"errors"
	"slices"
	"strings"
	"time"
)

const (
	leaseTerm = 10 * time.Second
	// renewEvery lets two renewals fail before a lease lapses.
	renewEvery = 3 * time.Second
	// tick is how often a gate looks for passed deadlines and delayed executions.
	tick = time.Second
	// followBatch is how many events are read at a time.
	followBatch = 500
)

// Serve makes the gate a node: it holds a lease, fires timers, sends notices and
// runs the executions that fall to it, until Close.
func (g *Gate) Serve(ctx context.Context) error {
	g.standing.Store(true)
	if err := g.store.Update(ctx, func(tx Tx) error { return g.begin(tx).renewLease() }); err != nil {
		return err
	}
	return g.start(ctx, func(ctx context.Context) error {
		return errors.Join(g.dispatch(ctx), g.reroutePending(ctx), g.deliver(ctx), g.poll(ctx), g.pinAll(ctx), g.retain(ctx))
	})
}

// Listen lets a command's gate wait for what other processes do. It runs only
// the executions that its own caller asks for, but sends notices, since there may
// be no node to.
func (g *Gate) Listen(ctx context.Context) error {
	atStart := g.config()
	return g.start(ctx, func(ctx context.Context) (err error) {
		if g.config() != atStart { // most commands are gone too soon to make it worth their while
			err = g.reroutePending(ctx)
		}
		return errors.Join(err, g.read(ctx, func(*txn) error { return nil }), g.deliver(ctx))
	})
}

// Hurry makes every caller who waits for a decision, now or later, get the
// present state instead. Calls that are running still get their results.
func (g *Gate) Hurry() { g.endPatience() }

// Close lets running executions finish, ends all waiting, stores the events
// that were batched, and gives up the lease.
func (g *Gate) Close() error {
	g.endLife()
	stopRenewing := g.keepLease()
	g.runs.drain()
	stopRenewing()
	g.background.Wait()

	ctx := context.Background()
	err := g.flush(ctx)
	if g.leased.Swap(false) {
		err = errors.Join(err, g.store.Update(ctx, func(tx Tx) error {
			return tx.PutLease(Lease{Node: g.id, Until: tx.Now()})
		}))
	}
	return err
}

// start follows the log in the background. It wakes the callers that wait for
// each event, and calls work after any of them and on every tick.
func (g *Gate) start(ctx context.Context, work func(context.Context) error) error {
	changes := g.store.Changes(g.life)
	var seen int64
	err := g.store.View(ctx, func(tx Tx) (err error) {
		seen, err = newestEvent(tx)
		return err
	})
	if err != nil {
		return err
	}
	stopRenewing := g.keepLease()
	g.background.Go(func() {
		defer stopRenewing()
		ticker := time.NewTicker(tick)
		defer ticker.Stop()
		for {
			g.report(work(g.life), "cannot look for work")
			g.report(g.follow(g.life, &seen), "cannot read the event log")
			select {
			case <-g.life.Done():
				return
			case <-changes:
			case <-ticker.C:
				g.runs.forgetRested()
			}
		}
	})
	return nil
}

// follow wakes whoever waits for the events after the one last seen.
func (g *Gate) follow(ctx context.Context, seen *int64) error {
	for {
		var events []Event
		err := g.store.View(ctx, func(tx Tx) (err error) {
			events, err = tx.Events(EventQuery{After: *seen, Limit: followBatch, Brief: true})
			return err
		})
		for _, e := range events {
			*seen = e.ID
			switch {
			case e.Type == eventExecutionStarted: // whoever waits for its outcome would only go on waiting
				g.watchers.wake(topicApprovals)
			case strings.HasPrefix(e.Type, "approval."):
				g.watchers.wake(e.Data.ApprovalID, topicApprovals)
			case strings.HasPrefix(e.Type, "identity."), strings.HasPrefix(e.Type, "connection."):
				g.watchers.wakeAll()
			case strings.HasPrefix(e.Type, "tool."): // its risk may have crossed a ceiling
				g.watchers.wake(topicAccess)
			}
		}
		if len(events) > 0 {
			g.watchers.wake(topicEvents)
			g.observeSettled(ctx, events)
		}
		if err != nil || len(events) < followBatch {
			return err
		}
	}
}

// keepLease renews the gate's lease, whenever it has one, until stop is called.
func (g *Gate) keepLease() (stop func()) {
	ctx, cancel := context.WithCancel(context.Background())
	done := make(chan struct{})
	go func() {
		defer close(done)
		ticker := time.NewTicker(renewEvery)
		defer ticker.Stop()
		for {
			select {
			case <-ctx.Done():
				return
			case <-ticker.C:
				if g.leased.Load() {
					g.report(g.store.Update(ctx, func(tx Tx) error { return g.begin(tx).renewLease() }), "cannot renew the node's lease")
				}
			}
		}
	}()
	return func() { cancel(); <-done }
}

func (t *txn) renewLease() error {
	t.gate.leased.Store(true)
	return t.PutLease(Lease{Node: t.gate.id, Address: *t.gate.address.Load(), Until: t.Now().Add(leaseTerm), Services: t.gate.health()})
}

// ensureLease renews the lease unless it has a good while to run. Doing so with each
// claim would make a node's claims conflict with each other.
func (t *txn) ensureLease() error {
	leases, err := t.Leases()
	if err != nil || slices.ContainsFunc(leases, func(l Lease) bool { return l.Node == t.gate.id && l.Until.Sub(t.Now()) > leaseTerm/2 }) {
		return err
	}
	return t.renewLease()
}

// Announce tells every node the host and port at which this one serves pages.
func (g *Gate) Announce(ctx context.Context, address string) error {
	g.address.Store(&address)
	return g.store.Update(ctx, func(tx Tx) error { return g.begin(tx).renewLease() })
}

// Nodes returns the leases of the nodes that are running.
func (g *Gate) Nodes(ctx context.Context) (leases []Lease, err error) {
	err = g.store.View(ctx, func(tx Tx) error {
		leases, err = tx.Leases()
		return err
	})
	return leases, err
}

// repeatAfter is how long a failure that goes on stays out of the log.
const repeatAfter = time.Minute

type reported struct {
	cause string
	at    time.Time
}

// report logs the failure of background work, which has no caller to tell.
func (g *Gate) report(err error, what string) {
	if err == nil || errors.Is(err, context.Canceled) {
		return
	}
	stored, _ := g.failures.Load(what)
	if last, ok := stored.(reported); ok && last.cause == err.Error() && time.Since(last.at) < repeatAfter {
		return
	}
	g.failures.Store(what, reported{err.Error(), time.Now()})
	g.log.Error().Err(err).Msg(what)
}
