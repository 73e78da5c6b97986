package approvals

import (
	"context"
	"errors"
	"slices"
	"time"

	"overslash/internal/base/fault"

	"github.com/rs/zerolog"
)

const (
	sendTimeout = 20 * time.Second
	// exitGrace is how long an exit waits for an attempt under way. One that is cut
	// off may have arrived, and would arrive again from the next node.
	exitGrace = 2 * time.Second
	// claimTerm is how long a notice is left to the node that is sending it.
	claimTerm = sendTimeout + 10*time.Second

	firstBackoff = time.Second
	maxBackoff   = 10 * time.Minute
	// giveUpAfter is how long a receiver may stay down.
	giveUpAfter = 72 * time.Hour
)

// deliver starts a sender for each channel that has notices due. Each channel has
// its own, so a slow receiver holds up no other, and none holds up a call.
func (g *Gate) deliver(ctx context.Context) error {
	if g.notifier == nil {
		return nil
	}
	offered := g.notifier.Channels()
	if len(offered) == 0 {
		return nil
	}
	var due []string
	err := g.store.View(ctx, func(tx Tx) (err error) {
		due, err = tx.ChannelsDue()
		return err
	})
	for _, channel := range due {
		if !slices.Contains(offered, channel) {
			continue
		}
		if _, busy := g.sending.LoadOrStore(channel, true); !busy {
			g.background.Go(func() {
				defer g.sending.Delete(channel)
				g.report(g.sendAll(ctx, channel), "cannot send notices")
			})
		}
	}
	return err
}

// sendAll sends a channel's notices, oldest first, until none is due or one fails.
// A notice is forgotten only after it is sent, so it may be sent twice, under one ID.
func (g *Gate) sendAll(ctx context.Context, channel string) error {
	for {
		var claimed *Delivery
		err := g.write(ctx, func(t *txn) (err error) {
			claimed, err = t.claimNotice(channel)
			return err
		})
		if err != nil || claimed == nil {
			return err
		}
		failure := g.composeAndSend(ctx, *claimed)
		err = g.write(context.WithoutCancel(ctx), func(t *txn) error {
			if failure != nil && ctx.Err() != nil {
				return t.releaseNotice(*claimed)
			}
			return t.settleNotice(*claimed, failure)
		})
		if err != nil || failure != nil {
			return err
		}
	}
}

// composeAndSend sends a notice, if it is still worth sending. It is composed on a
// snapshot, since it may show large arguments or a large result.
func (g *Gate) composeAndSend(ctx context.Context, d Delivery) error {
	var (
		notice Notice
		wanted bool
	)
	err := g.snapshot(ctx, func(t *txn) (err error) {
		notice, wanted, err = t.notice(d)
		return err
	})
	if err != nil || !wanted {
		return err
	}
	return g.sendOnce(ctx, d.Channel, notice)
}

// sendOnce makes one attempt at a notice, and gives up exitGrace after ctx ends.
func (g *Gate) sendOnce(ctx context.Context, channel string, notice Notice) error {
	sending, cancel := context.WithTimeout(context.WithoutCancel(ctx), sendTimeout)
	defer cancel()
	defer context.AfterFunc(ctx, func() { time.AfterFunc(exitGrace, cancel) })()
	return g.notifier.Send(sending, channel, notice)
}

// claimNotice takes the next notice that is due, if there is one.
func (t *txn) claimNotice(channel string) (*Delivery, error) {
	d, found, err := t.NextDelivery(channel)
	if err != nil || !found {
		return nil, err
	}
	// Its links are signed with the epoch, which a restored store settles only in a write.
	if _, err := t.Epoch(); err != nil {
		return nil, err
	}
	d.Attempts, d.DueAt = d.Attempts+1, t.Now().Add(claimTerm)
	return &d, t.UpdateDelivery(d)
}

// notice composes a delivery. A person is not told of what they can no longer decide.
func (t *txn) notice(d Delivery) (n Notice, wanted bool, err error) {
	at := slices.IndexFunc(t.config.Channels, func(c Channel) bool { return c.Name == d.Channel })
	events, err := t.Events(EventQuery{After: d.EventID - 1, Before: d.EventID + 1})
	if err != nil || at < 0 || len(events) == 0 {
		return n, false, err
	}
	channel := t.config.Channels[at]
	n.ID, n.At = d.ID, t.Now()
	if n.Event, err = t.withResult(events[0]); err != nil || d.ReviewerID == "" {
		return n, channel.wants(n.Event), err
	}

	chain, err := t.Chain(d.ReviewerID)
	if err != nil || !chain.LiveAt(t.Now()) || !channel.Reaches(chain.Self()) {
		return n, false, err
	}
	asReviewer := t.actingAs(chain)
	r, err := asReviewer.request(n.Event.Data.ApprovalID)
	if errors.Is(err, fault.NotFound) {
		return n, false, nil // it has been pruned
	}
	if err != nil || !asReviewer.mayDecide(r) || channel.Personal() && r.hasVoteOf(d.ReviewerID) {
		return n, false, err
	}
	n.Reviewer = chain.Self()
	if n.Approval, err = asReviewer.view(r); err == nil && channel.SignedLinks && channel.Personal() && r.Kind == FunctionCall && r.Grounds.Mirror == nil {
		n.AllowURL, n.DenyURL, err = t.signedLinks(r.Approval, n.Reviewer)
	}
	return n, true, err
}

// releaseNotice hands back a notice whose attempt was cut short by our own exit.
// That says nothing of the receiver, so another node may try at once.
func (t *txn) releaseNotice(d Delivery) error {
	d.Attempts, d.DueAt = d.Attempts-1, t.Now()
	return t.UpdateDelivery(d)
}

// settleNotice forgets a notice that was sent or cannot be, and otherwise sets
// its next attempt.
func (t *txn) settleNotice(d Delivery, failure error) error {
	if failure == nil {
		return t.DeleteDelivery(d.ID)
	}
	rejection := new(Rejection)
	errors.As(failure, &rejection)
	if rejection.RetryAfter > 0 { // the receiver asks for quiet, and not just about this one
		if err := t.DelayChannel(d.Channel, t.Now().Add(min(rejection.RetryAfter, giveUpAfter))); err != nil {
			return err
		}
	}
	log := t.gate.log.With().Str("channel", d.Channel).Str("notice", d.ID).Logger()
	if rejection.Final || t.Now().Sub(d.CreatedAt) > giveUpAfter {
		log.Error().Msgf("gave up on a notice, after %d attempts: %v", d.Attempts, failure)
		return t.DeleteDelivery(d.ID)
	}
	level := zerolog.DebugLevel
	if d.Attempts == 1 {
		level = zerolog.WarnLevel
	}
	log.WithLevel(level).Msgf("cannot send a notice, and will keep trying: %v", failure)
	d.DueAt = t.Now().Add(min(firstBackoff<<min(d.Attempts-1, 20), maxBackoff))
	return t.UpdateDelivery(d)
}
