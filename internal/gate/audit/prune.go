package audit

import (
	"fmt"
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
// events of the approvals that it spares, and those with notifications yet to be sent.
type PruneQuery struct {
	// Org is empty for every org.
	Org    string
	Before time.Time
	// UnconsumedBefore takes the place of Before for an outcome that its requester
	// has not had.
	UnconsumedBefore time.Time
	// UnsentBefore is when a notification was queued that is no longer worth keeping.
	UnsentBefore time.Time
}

// Retention is how long history is kept.
type Retention struct {
	// ByOrg returns the age at which an org's history is pruned, or zero to keep it.
	ByOrg func(org string) time.Duration
	// An outcome that its requester has not had is kept for at least Unconsumed, and a
	// notification that is yet to be sent for Unsent.
	Unconsumed, Unsent time.Duration
}

// Prune removes the history of an admin's org that is older than age.
func (r Retention) Prune(tx Store, who identities.Principal, age time.Duration) (Pruned, error) {
	if !who.Self().Admin {
		return Pruned{}, fault.NotInYourChain.Errorf("only an admin can prune, and %s is not one", who.Self().Name)
	}
	return r.prune(tx, who, who.Reach().Org, age, who.Self())
}

// Enforce prunes the org of each of users, if it has a retention.
func (r Retention) Enforce(tx Store, users []identities.Identity) error {
	for _, user := range users {
		if age := r.ByOrg(user.Org); age > 0 {
			if _, err := r.prune(tx, identities.Principal{}, user.Org, age, user); err != nil {
				return err
			}
		}
	}
	return nil
}

// prune removes an org's old history or, with no org, that of all. If there was
// any, it logs that, as an event about subject.
func (r Retention) prune(tx Store, actor identities.Principal, org string, age time.Duration, subject identities.Identity) (Pruned, error) {
	now := tx.Now()
	pruned, err := tx.Prune(PruneQuery{Org: org, Before: now.Add(-age), UnconsumedBefore: now.Add(-max(age, r.Unconsumed)), UnsentBefore: now.Add(-r.Unsent)})
	if err != nil || pruned == (Pruned{}) {
		return pruned, err
	}
	summary := fmt.Sprintf("%d approvals, %d events, %d rules and %d sessions older than %s",
		pruned.Approvals, pruned.Events, pruned.Rules, pruned.Sessions, duration.Format(age))
	return pruned, Log(tx, actor, LogPruned, subject, EventData{Summary: summary})
}
