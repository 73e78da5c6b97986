package approvals

import (
	"context"

	"overslash/internal/gate/audit"
	"overslash/internal/gate/outbox"
	"overslash/internal/gate/sessions"
)

// publish is the one way in which the gate tells other packages what happened. It runs in the
// transaction that made the change, so the log, the outbox and the sessions never miss one.
func (t *txn) publish(entries ...audit.Entry) error {
	events, err := outbox.Queue(t, t.config.Channels, entries)
	if err == nil && len(events) > 0 {
		err = t.Tx.Append(events...)
	}
	if err != nil {
		return err
	}
	return sessions.Track(t, t.who.Principal, entries)
}

// Append publishes events, so that those of other packages take the same way as the gate's own.
func (t *txn) Append(events ...Event) error {
	entries := make([]audit.Entry, len(events))
	for i, e := range events {
		entries[i].Event = e
	}
	return t.publish(entries...)
}

// publishBatch publishes the entries that calls did not wait for.
func (g *Gate) publishBatch(ctx context.Context, entries []audit.Entry) error {
	return g.store.Update(ctx, func(tx Tx) error { return g.begin(tx, g.config(), nil).publish(entries...) })
}

func (t *txn) events() audit.Builder { return audit.Builder{Now: t.Now(), Actor: t.who.Principal} }
