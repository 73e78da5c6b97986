package approvals

import (
	"context"
	"errors"

	"overslash/identities"
	"overslash/internal/base/duration"
	"overslash/internal/base/fault"
	"overslash/internal/gate/audit"
	"overslash/internal/gate/sessions"
)

// syncLog makes every event so far readable.
func (g *Gate) syncLog(ctx context.Context) error {
	if err := g.batch.Flush(ctx); err != nil {
		return err
	}
	return g.store.Settle(ctx)
}

// Audit returns the events about the caller and its descendants or, for an
// admin, the whole org.
func (g *Gate) Audit(ctx context.Context, caller identities.Caller, f AuditFilter) (AuditPage, error) {
	if err := g.syncLog(ctx); err != nil {
		return AuditPage{}, err
	}
	return as(ctx, g.read, caller, func(t *txn) (AuditPage, error) { return audit.List(t, &t.who, f) })
}

// VerifyAudit checks that no event was edited, or removed other than by Prune.
func (g *Gate) VerifyAudit(ctx context.Context, caller identities.Caller) (Verification, error) {
	if err := g.syncLog(ctx); err != nil {
		return Verification{}, err
	}
	return as(ctx, g.read, caller, func(t *txn) (Verification, error) {
		if err := t.who.CheckHomeAdmin("verify the log, which holds every org's events"); err != nil {
			return Verification{}, err
		}
		return t.Verify()
	})
}

var errDryRun = errors.New("only a dry run")

// Prune removes the history of an admin's org. It never removes anything pending,
// nor an outcome that a repeat of its call could still be owed.
func (g *Gate) Prune(ctx context.Context, caller identities.Caller, p Pruning) (Pruned, error) {
	age, err := duration.Parse(p.OlderThan)
	if err != nil {
		return Pruned{}, fault.InvalidArgument.Errorf("older_than: %w", err)
	}
	var pruned Pruned
	_, err = as(ctx, g.write, caller, func(t *txn) (none struct{}, err error) {
		retention, _ := t.config.Retention()
		if pruned, err = retention.Prune(t, t.who.Principal, age); err == nil && p.DryRun {
			err = errDryRun // which rolls it back
		}
		return none, err
	})
	if err != nil && !errors.Is(err, errDryRun) {
		return Pruned{}, err
	}
	return pruned, nil
}

// Sessions returns those of the caller and its descendants or, for an admin, of
// the whole org.
func (g *Gate) Sessions(ctx context.Context, caller identities.Caller, f SessionFilter) (SessionPage, error) {
	query, err := sessions.Parse(f)
	if err == nil {
		err = g.batch.Flush(ctx)
	}
	if err != nil {
		return SessionPage{}, err
	}
	return as(ctx, g.read, caller, func(t *txn) (SessionPage, error) { return sessions.List(t, t.who.Principal, query) })
}

// Session returns a session with its calls. name is its run_id, or the start of its ID.
func (g *Gate) Session(ctx context.Context, caller identities.Caller, name string) (SessionView, error) {
	if err := g.batch.Flush(ctx); err != nil {
		return SessionView{}, err
	}
	return as(ctx, g.read, caller, func(t *txn) (SessionView, error) { return sessions.Get(t, t.who.Principal, name) })
}

// Report records a call that the gate does not run, or the end of one that it has
// permitted, or the end of a session.
func (g *Gate) Report(ctx context.Context, caller identities.Caller, r Report) (Session, error) {
	if err := g.limits.Charge(ctx, caller); err != nil {
		return Session{}, err
	}
	if err := sessions.CheckReport(r); err != nil {
		return Session{}, err
	}
	if err := g.batch.Flush(ctx); err != nil {
		return Session{}, err
	}
	return as(ctx, g.write, caller, func(t *txn) (Session, error) {
		s, reported, err := sessions.Apply(t, t.who.Self(), r)
		if err != nil {
			return s, err
		}
		return s, t.rememberIfReported(reported)
	})
}
