package approvals

import (
	"context"
	"errors"
	"fmt"
	"maps"
	"slices"
	"time"

	"overslash/identities"
	"overslash/internal/base/duration"
	"overslash/internal/base/fault"
)

// Pruning says what to remove.
type Pruning struct {
	// OlderThan, such as "30d", is how long ago a record must have ended.
	OlderThan string `json:"older_than"`
	// DryRun only counts.
	DryRun bool `json:"dry_run,omitzero"`
}

// Pruned counts what was removed.
type Pruned struct {
	Approvals int64 `json:"approvals"`
	Events    int64 `json:"events"`
	Rules     int64 `json:"rules"`
	Sessions  int64 `json:"sessions"`
}

// PruneQuery selects what Tx.Prune removes: approvals that reached their outcome,
// events that were logged, and rules that ended, all before a time. It spares the
// events of the approvals that it spares, and those with notices yet to be sent.
type PruneQuery struct {
	// Org is empty for every org.
	Org    string
	Before time.Time
	// UnconsumedBefore takes the place of Before for an outcome that its requester
	// has not had.
	UnconsumedBefore time.Time
	// UnsentBefore is when a notice was queued that is no longer worth keeping.
	UnsentBefore time.Time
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
	_, err = as(ctx, g.write, caller, func(t *txn) (_ struct{}, err error) {
		self := t.who.Self()
		if !self.Admin {
			return struct{}{}, fault.NotInYourChain.Errorf("only an admin can prune, and %s is not one", self.Name)
		}
		if pruned, err = t.prune(t.who.Reach().Org, age, self); err == nil && p.DryRun {
			err = errDryRun
		}
		return struct{}{}, err
	})
	if err != nil && !errors.Is(err, errDryRun) {
		return Pruned{}, err
	}
	return pruned, nil
}

// prune removes an org's old history or, with no org, that of all. If there was
// any, it logs that, as an event about subject.
func (t *txn) prune(org string, age time.Duration, subject identities.Identity) (Pruned, error) {
	owed := max(age, t.config.Settings.ApprovalTTL)
	for _, settings := range t.config.Orgs {
		owed = max(owed, settings.ApprovalTTL)
	}
	pruned, err := t.Prune(PruneQuery{
		Org: org, Before: t.Now().Add(-age), UnconsumedBefore: t.Now().Add(-owed), UnsentBefore: t.Now().Add(-giveUpAfter),
	})
	if err != nil || pruned == (Pruned{}) {
		return pruned, err
	}
	summary := fmt.Sprintf("%d approvals, %d events, %d rules and %d sessions older than %s",
		pruned.Approvals, pruned.Events, pruned.Rules, pruned.Sessions, duration.Format(age))
	return pruned, t.record(eventPruned, subject, EventData{Summary: summary})
}

// retain prunes each org that has a retention, every hour. Only the loop that Serve
// starts calls it.
func (g *Gate) retain(ctx context.Context) error {
	config := g.config()
	limited := func(s Settings) bool { return s.Retention > 0 }
	if !limited(config.Settings) && !slices.ContainsFunc(slices.Collect(maps.Values(config.Orgs)), limited) {
		return nil
	}
	now, err := g.now(ctx)
	if err != nil || now.Sub(g.retained) < time.Hour {
		return err
	}
	g.retained = now
	return g.write(ctx, func(t *txn) error {
		users, err := t.Identities(identities.Query{Kind: identities.User})
		for _, user := range slices.CompactFunc(users, func(a, b identities.Identity) bool { return a.Org == b.Org }) {
			if settings := t.config.settings(user.Org); limited(settings) {
				if _, err := t.prune(user.Org, settings.Retention, user); err != nil {
					return err
				}
			}
		}
		return err
	})
}
