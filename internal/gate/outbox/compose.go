package outbox

import (
	"errors"
	"slices"

	"overslash/identities"
	"overslash/internal/base/fault"
	"overslash/internal/gate/audit"
	"overslash/internal/gate/record"
	"overslash/internal/gate/signed"
	"overslash/internal/gate/views"
)

// ComposeTx is what writing a notification needs of a transaction.
type ComposeTx interface {
	audit.Reader
	signed.Tx
	// Channels returns those of the config.
	Channels() []Channel
	// ViewerFor shows approvals as a reviewer sees them.
	ViewerFor(reviewer identities.Chain) views.Viewer
}

// compose returns the notification for a delivery, unless it is no longer wanted. A person is
// not told of what they can no longer decide.
func (s *Sender) compose(tx ComposeTx, d audit.Delivery) (n Notice, wanted bool, err error) {
	channels := tx.Channels()
	at := slices.IndexFunc(channels, func(c Channel) bool { return c.Name == d.Channel })
	events, err := tx.Events(audit.EventQuery{After: d.EventID - 1, Before: d.EventID + 1})
	if err != nil || at < 0 || len(events) == 0 {
		return n, false, err
	}
	channel := channels[at]
	n.ID, n.At = d.ID, tx.Now()
	if n.Event, err = audit.WithResult(tx, events[0]); err != nil || d.ReviewerID == "" {
		return n, channel.wants(n.Event), err
	}

	chain, err := tx.Chain(d.ReviewerID)
	if err != nil || !chain.LiveAt(tx.Now()) || !channel.Reaches(chain.Self()) {
		return n, false, err
	}
	viewer := tx.ViewerFor(chain)
	r, err := viewer.Who.Find(n.Event.Data.ApprovalID)
	if errors.Is(err, fault.NotFound) {
		return n, false, nil // it has been pruned
	} else if err != nil {
		return n, false, err
	}
	_, refusal := viewer.Who.CheckDecide(r, record.Direct)
	if wanted = refusal == nil && (!channel.Personal() || !r.HasVoteOf(d.ReviewerID)); !wanted {
		return n, false, nil
	}
	n.Reviewer = chain.Self()
	if n.Approval, err = viewer.View(r); err == nil && channel.SignedLinks && channel.Personal() && r.Kind == record.FunctionCall && r.Grounds.Mirror == nil {
		n.AllowURL, n.DenyURL, err = signed.Links(tx, s.SigningKey, r.Approval, n.Reviewer)
	}
	return n, true, err
}
