package approvals

import (
	"cmp"
	"slices"
	"time"

	"overslash/identities"
	"overslash/internal/base/ids"
)

// Append logs events, and in the same transaction queues them for the channels
// that want them, so that no notice is lost to a crash. The end of an approval
// withdraws its notices to people, which would otherwise pile up on a channel that
// no node can send on, such as the desktop of a server.
func (t *txn) Append(events ...Event) error {
	events = slices.Clone(events)
	for i, e := range events {
		if e.Type == eventResolved || e.Type == eventExpired {
			if err := t.WithdrawNotices(e.Data.ApprovalID); err != nil {
				return err
			}
		}
		for _, channel := range t.config.Channels {
			if channel.wants(e) {
				events[i].Deliveries = append(slices.Clip(events[i].Deliveries), t.delivery(channel, ""))
			}
		}
	}
	return t.Tx.Append(events...)
}

func (t *txn) delivery(channel Channel, reviewerID string) Delivery {
	return Delivery{ID: ids.New(), Channel: channel.Name, ReviewerID: reviewerID, CreatedAt: t.Now(), DueAt: t.Now()}
}

// scheduleNotice sets when a's current resolver is to be told of it. The delay
// counts from the raising, so one that has waited is not kept waiting again.
func (t *txn) scheduleNotice(a *Approval) {
	a.NotifyAt, a.NotifiedAt = a.CreatedAt.Add(t.config.settings(a.Org).NotifyDelay), time.Time{}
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
	pending, err := t.announcement(eventPending, *a)
	if err != nil {
		return err
	}
	reviewers, err := t.reviewers(*a, chain)
	if err != nil {
		return err
	}
	for _, channel := range t.config.Channels {
		for _, reviewer := range reviewers {
			if !channel.carries(*a) || !channel.Reaches(reviewer) {
				continue
			}
			if pending.Deliveries = append(pending.Deliveries, t.delivery(channel, reviewer.ID)); !channel.Personal() {
				break // they all read the one notice
			}
		}
	}
	return t.Append(pending)
}

// managedByPlatform reports whether something else tells people of a chain's
// approvals. An agent's flag holds for those below it, which it creates at will.
func (t *txn) managedByPlatform(chain identities.Chain) bool {
	return t.config.settings(chain.Self().Org).ManagedByPlatform ||
		slices.ContainsFunc(chain, func(i identities.Identity) bool { return i.Notifications.ManagedByPlatform })
}

// announcement is approvalEvent, with what a platform needs to put the request
// before someone.
func (t *txn) announcement(eventType string, a Approval) (Event, error) {
	var err error
	e := t.approvalEvent(eventType, a)
	e.Data.Summary, e.Data.Reason = scrub(cmp.Or(a.Grounds.Summary, a.Service+": "+a.Action)), scrub(a.Grounds.Why)
	e.Data.Restored = a.Grounds.Restored
	e.Data.Risk, e.Data.ExpiresAt = riskNames[a.Grounds.Risk], a.ExpiresAt
	e.Data.ApprovalURL, err = t.approvalURL(a.ID)
	return e, err
}
