// Package mirror shows other gateways' pending requests in a user's inbox here. It polls
// them, and keeps an approval for each. Package peers speaks to the gateways.
package mirror

import (
	"cmp"
	"context"
	"slices"
	"strings"
	"sync"
	"time"

	"overslash/identities"
	"overslash/internal/base/background"
	"overslash/internal/base/fault"
	"overslash/internal/gate/authority"
	"overslash/internal/gate/record"
	"overslash/internal/gate/views"
)

const (
	pollEvery      = 5 * time.Second
	pollTimeout    = 30 * time.Second
	maxPollBackoff = 5 * time.Minute
)

// Remotes are the other gateways whose requests are mirrored here. Later releases
// may add methods.
type Remotes interface {
	// Remotes returns those that this process is able to reach.
	Remotes() []Remote
	// Fetch returns all of a remote's pending items, or an error.
	Fetch(ctx context.Context, remote string) ([]views.Item, error)
	// Respond forwards a decision, and reports whether the request is still pending
	// there, as it is short of a quorum. It fails with already_resolved or not_found
	// if the remote says so.
	Respond(ctx context.Context, to record.Mirror, kind record.Kind, d record.Decision) (pending bool, err error)
}

// Remote says whose inbox another gateway's requests go to.
type Remote struct{ Name, Org, User string }

// Outage is a remote that this node is failing to mirror.
type Outage struct {
	Remote string
	Since  time.Time
}

// Client polls the remotes, and forwards decisions to them. Every node polls, which is harmless. It is safe for concurrent use.
type Client struct {
	// Remotes may be nil, for none.
	Remotes Remotes
	// Now returns the store's time.
	Now    func(context.Context) (time.Time, error)
	Update record.Transact[Tx]
	Tasks  *background.Group

	mu     sync.Mutex
	states map[string]state
}

// state is how the polling of one remote is going.
type state struct {
	polling bool
	due     time.Time
	// backoff and failingSince are set while polls fail.
	backoff      time.Duration
	failingSince time.Time
}

func (c *Client) remotes() []Remote {
	if c.Remotes == nil {
		return nil
	}
	return c.Remotes.Remotes()
}

// PollDue starts a poll of each remote that is due.
func (c *Client) PollDue(ctx context.Context) error {
	remotes := c.remotes()
	if len(remotes) == 0 {
		return nil
	}
	now, err := c.Now(ctx)
	if err != nil {
		return err
	}
	c.mu.Lock()
	defer c.mu.Unlock()
	if c.states == nil {
		c.states = map[string]state{}
	}
	for _, remote := range remotes {
		last := c.states[remote.Name]
		if last.polling || now.Before(last.due) {
			continue
		}
		last.polling = true
		c.states[remote.Name] = last
		c.Tasks.Go(func() {
			next := c.poll(ctx, remote, now, last)
			c.mu.Lock()
			defer c.mu.Unlock()
			c.states[remote.Name] = next
		})
	}
	return nil
}

func (c *Client) poll(ctx context.Context, remote Remote, began time.Time, last state) state {
	fetching, cancel := context.WithTimeout(ctx, pollTimeout)
	defer cancel()
	items, err := c.Remotes.Fetch(fetching, remote.Name)
	if err == nil {
		drafts := c.drafts(remote.Name, items)
		err = c.Update(ctx, func(tx Tx) error { return reconcile(tx, remote, drafts, began) })
	}
	if err == nil || ctx.Err() != nil {
		return state{due: began.Add(pollEvery)}
	}
	backoff := min(2*max(last.backoff, pollEvery), maxPollBackoff)
	c.Tasks.Log.Warn().Str("remote", remote.Name).Msgf("cannot mirror its requests: %v (trying again in %s)", err, backoff)
	// Counted from the start, a time-out would use up the shorter backoffs.
	failed, _ := c.Now(ctx)
	return state{due: cmp.Or(failed, began).Add(backoff), backoff: backoff, failingSince: cmp.Or(last.failingSince, began)}
}

// Outages returns those of the remotes whose requests go to self or, for an admin, to
// anyone in the org.
func (c *Client) Outages(self identities.Identity) (outages []Outage) {
	remotes := c.remotes()
	c.mu.Lock()
	defer c.mu.Unlock()
	for _, remote := range remotes {
		if since := c.states[remote.Name].failingSince; !since.IsZero() && remote.Org == self.Org && (self.Admin || remote.User == self.Name) {
			outages = append(outages, Outage{remote.Name, since})
		}
	}
	return outages
}

// CheckForward returns nil if the caller may make a decision on a mirrored approval, and the
// remote's API has a way to say it.
func (c *Client) CheckForward(who *authority.Actor, r record.WithChain, d record.Decision, denyNeedsReason bool) error {
	if _, err := who.CheckDecide(r, record.Direct); err != nil {
		return err
	}
	name, user := r.Grounds.Mirror.Remote, r.Chain.User().Name
	if slices.ContainsFunc(c.remotes(), func(remote Remote) bool { return remote.Name == name && (remote.Org != r.Org || remote.User != user) }) {
		return fault.NotAnApprover.Errorf("the requests of %s no longer go to %s", name, user)
	}
	switch err := d.Validate(denyNeedsReason); {
	case err != nil:
		return err
	case d.Resolution == record.AllowRemember || d.Resolution == record.BubbleUp || len(d.Edits) > 0:
		return fault.InvalidArgument.Errorf("this request is mirrored from %s, so it can only be allowed once, denied or answered", name)
	case d.Resolution == record.Deny && strings.TrimSpace(d.Reason) == "":
		return fault.InvalidArgument.Errorf("%s needs a reason for a denial", name)
	}
	return d.CheckKind(r.Approval)
}

// Forward sends a decision on a mirrored approval to its remote, as Remotes.Respond does.
func (c *Client) Forward(ctx context.Context, a record.Approval, d record.Decision) (pending bool, err error) {
	if c.Remotes == nil {
		return false, fault.Unavailable.Errorf("this process cannot reach %s", a.Grounds.Mirror.Remote)
	}
	return c.Remotes.Respond(ctx, *a.Grounds.Mirror, a.Kind, d)
}
