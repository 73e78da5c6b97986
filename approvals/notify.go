package approvals

import (
	"slices"
	"time"

	"overslash/identities"
	"overslash/internal/gate/audit"
	"overslash/internal/gate/views"
)

// scheduleNotification sets when a's current resolver is to be told of it. The delay
// counts from the raising, so one that has waited is not kept waiting again.
func (t *txn) scheduleNotification(a *Approval) {
	a.NotifyAt, a.NotifiedAt = a.CreatedAt.Add(t.config.For(a.Org).NotifyDelay), time.Time{}
}

// notifyIfDue tells a pending approval's resolver of it, once its time has come.
func (t *txn) notifyIfDue(a *Approval, chain identities.Chain) error {
	if a.NotifyAt.IsZero() || t.Now().Before(a.NotifyAt) {
		return nil
	}
	a.NotifyAt = time.Time{}
	if t.managedByPlatform(chain) {
		return t.UpdateApproval(*a, Pending)
	}
	a.NotifiedAt = t.Now()
	if err := t.UpdateApproval(*a, Pending); err != nil {
		return err
	}
	url, err := views.URL(t, a.ID)
	if err != nil {
		return err
	}
	reviewers, err := t.who.Reviewers(*a, chain)
	if err != nil {
		return err
	}
	return t.publish(audit.Entry{Event: t.events().Announcement(audit.ApprovalPending, *a, url), Approval: a, Reviewers: reviewers})
}

// managedByPlatform reports whether something else tells people of a chain's
// approvals. An agent's flag holds for those below it, which it creates at will.
func (t *txn) managedByPlatform(chain identities.Chain) bool {
	return t.config.For(chain.Self().Org).ManagedByPlatform ||
		slices.ContainsFunc(chain, func(i identities.Identity) bool { return i.Notifications.ManagedByPlatform })
}
