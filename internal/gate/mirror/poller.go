// Package mirror shows other gateways' pending requests in a user's inbox here. It polls
// them, and keeps an approval for each. Package peers speaks to the gateways.
package mirror

import (
	"cmp"
	"context"
	"sync"
	"time"

	"overslash/identities"
	"overslash/internal/base/background"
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

// Poller polls the remotes. Every node does, which is harmless. It is safe for concurrent use.
type Poller struct {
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

func (p *Poller) remotes() []Remote {
	if p.Remotes == nil {
		return nil
	}
	return p.Remotes.Remotes()
}

// PollDue starts a poll of each remote that is due.
func (p *Poller) PollDue(ctx context.Context) error {
	remotes := p.remotes()
	if len(remotes) == 0 {
		return nil
	}
	now, err := p.Now(ctx)
	if err != nil {
		return err
	}
	p.mu.Lock()
	defer p.mu.Unlock()
	if p.states == nil {
		p.states = map[string]state{}
	}
	for _, remote := range remotes {
		last := p.states[remote.Name]
		if last.polling || now.Before(last.due) {
			continue
		}
		last.polling = true
		p.states[remote.Name] = last
		p.Tasks.Go(func() {
			next := p.poll(ctx, remote, now, last)
			p.mu.Lock()
			defer p.mu.Unlock()
			p.states[remote.Name] = next
		})
	}
	return nil
}

func (p *Poller) poll(ctx context.Context, remote Remote, began time.Time, last state) state {
	fetching, cancel := context.WithTimeout(ctx, pollTimeout)
	defer cancel()
	items, err := p.Remotes.Fetch(fetching, remote.Name)
	if err == nil {
		drafts := p.drafts(remote.Name, items)
		err = p.Update(ctx, func(tx Tx) error { return reconcile(tx, remote, drafts, began) })
	}
	if err == nil || ctx.Err() != nil {
		return state{due: began.Add(pollEvery)}
	}
	backoff := min(2*max(last.backoff, pollEvery), maxPollBackoff)
	p.Tasks.Log.Warn().Str("remote", remote.Name).Msgf("cannot mirror its requests: %v (trying again in %s)", err, backoff)
	// Counted from the start, a time-out would use up the shorter backoffs.
	failed, _ := p.Now(ctx)
	return state{due: cmp.Or(failed, began).Add(backoff), backoff: backoff, failingSince: cmp.Or(last.failingSince, began)}
}

// Outages returns those of the remotes whose requests go to self or, for an admin, to
// anyone in the org.
func (p *Poller) Outages(self identities.Identity) (outages []Outage) {
	remotes := p.remotes()
	p.mu.Lock()
	defer p.mu.Unlock()
	for _, remote := range remotes {
		if since := p.states[remote.Name].failingSince; !since.IsZero() && remote.Org == self.Org && (self.Admin || remote.User == self.Name) {
			outages = append(outages, Outage{remote.Name, since})
		}
	}
	return outages
}
