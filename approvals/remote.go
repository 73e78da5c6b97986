package approvals

import (
	"cmp"
	"context"
	"errors"
	"slices"
	"strings"
	"time"

	"overslash/identities"
	"overslash/internal/base/fault"
)

const (
	pollEvery      = 5 * time.Second
	pollTimeout    = 30 * time.Second
	maxPollBackoff = 5 * time.Minute
)

// poller is when one remote is next polled. Whoever has it out of Gate.pollers
// is polling.
type poller struct {
	due     time.Time
	backoff time.Duration
}

// poll starts a poll of each remote that is due. Every node polls, which is harmless.
func (g *Gate) poll(ctx context.Context) error {
	if g.remotes == nil || len(g.remotes.Remotes()) == 0 {
		return nil
	}
	now, err := g.now(ctx)
	for _, remote := range g.remotes.Remotes() {
		idle, _ := g.pollers.LoadOrStore(remote.Name, &poller{})
		if p, ok := idle.(*poller); err == nil && ok && !now.Before(p.due) {
			g.pollers.Store(remote.Name, false)
			g.background.Go(func() { g.pollers.Store(remote.Name, g.pollOnce(ctx, remote, now, p.backoff)) })
		}
	}
	return err
}

func (g *Gate) now(ctx context.Context) (now time.Time, err error) {
	err = g.store.View(ctx, func(tx Tx) error {
		now = tx.Now()
		return nil
	})
	return now, err
}

func (g *Gate) pollOnce(ctx context.Context, remote Remote, began time.Time, backoff time.Duration) *poller {
	fetching, cancel := context.WithTimeout(ctx, pollTimeout)
	defer cancel()
	items, err := g.remotes.Fetch(fetching, remote.Name)
	if err == nil {
		drafts := g.draftMirrors(remote.Name, items)
		err = g.write(ctx, func(t *txn) error { return t.mirror(remote, drafts, began) })
	}
	if err == nil || ctx.Err() != nil {
		g.outages.Delete(remote.Name)
		return &poller{due: began.Add(pollEvery)}
	}
	g.outages.LoadOrStore(remote.Name, began)
	backoff = min(2*max(backoff, pollEvery), maxPollBackoff)
	g.log.Warn().Str("remote", remote.Name).Msgf("cannot mirror its requests: %v (trying again in %s)", err, backoff)
	// Counted from the start, a time-out would use up the shorter backoffs.
	failed, _ := g.now(ctx)
	return &poller{due: cmp.Or(failed, began).Add(backoff), backoff: backoff}
}

// Outage is a remote that this node is failing to mirror.
type Outage struct {
	Remote string
	Since  time.Time
}

// Outages returns those of the remotes whose requests go to the caller or, for an
// admin, to anyone in the org.
func (g *Gate) Outages(ctx context.Context, caller identities.Caller) ([]Outage, error) {
	return as(ctx, g.read, caller, func(t *txn) (outages []Outage, _ error) {
		if g.remotes == nil {
			return nil, nil
		}
		self := t.who.Self()
		for _, remote := range g.remotes.Remotes() {
			began, _ := g.outages.Load(remote.Name)
			if since, down := began.(time.Time); down && remote.Org == self.Org && (self.Admin || remote.User == self.Name) {
				outages = append(outages, Outage{remote.Name, since})
			}
		}
		return outages, nil
	})
}

// toForward returns the approval with this ID if it is a mirrored one, once it is
// sure that the caller may make the decision.
func (t *txn) toForward(id string, d Decision) (*Approval, error) {
	r, err := t.request(id)
	if err != nil || r.Grounds.Mirror == nil {
		return nil, nil //nolint:nilerr // deciding it here will meet the same error, in its proper turn
	}
	if _, err := t.standingToDecide(r, ""); err != nil {
		return nil, err
	}
	reassigned := func(remote Remote) bool {
		return remote.Name == r.Grounds.Mirror.Remote && (remote.Org != r.Org || remote.User != r.chain.User().Name)
	}
	if t.gate.remotes != nil && slices.ContainsFunc(t.gate.remotes.Remotes(), reassigned) {
		return nil, fault.NotAnApprover.Errorf("the requests of %s no longer go to %s", r.Grounds.Mirror.Remote, r.chain.User().Name)
	}
	return &r.Approval, cmp.Or(d.validate(t.config.settings(r.Org)), d.checkForwardable(r.Approval))
}

// forward sends a decision on a mirrored approval to its remote, and records it
// here only once the remote has taken it. Nothing is ever executed here.
func (g *Gate) forward(ctx context.Context, caller identities.Caller, a Approval, d Decision) (View, error) {
	if g.remotes == nil {
		return View{}, fault.Unavailable.Errorf("this process cannot reach %s", a.Grounds.Mirror.Remote)
	}
	pending, refusal := g.remotes.Respond(ctx, *a.Grounds.Mirror, a.Kind, d)
	gone := errors.Is(refusal, fault.AlreadyResolved) || errors.Is(refusal, fault.NotFound)
	if refusal != nil && !gone {
		return View{}, refusal
	}
	view, err := as(context.WithoutCancel(ctx), g.write, caller, func(t *txn) (View, error) {
		r, err := t.request(a.ID)
		switch {
		case err != nil || r.Status != Pending: // a poll has seen it settled already
		case gone:
			err = t.settleMirror(&r.Approval, "it is no longer pending on "+a.Service)
		case pending && d.Resolution == Allow:
			err = t.settleMirror(&r.Approval, a.Service+" has counted the vote of "+t.who.Self().Name+", and waits for more")
		case d.Resolution == Respond:
			err = t.respond(&r.Approval, d.Response)
		case d.Resolution == Deny:
			err = t.deny(&r.Approval, t.who.Self().Name, d.Reason)
		default:
			r.Status, r.DecidedBy, r.Reason, r.DecidedAt = Allowed, t.who.Self().Name, d.Reason, t.Now()
			err = t.move(&r.Approval, eventResolved)
		}
		if err != nil {
			return View{}, err
		}
		return t.view(r)
	})
	return view, errors.Join(refusal, err)
}

// checkForwardable refuses what the remote's API has no way to say.
func (d Decision) checkForwardable(a Approval) error {
	switch {
	case d.Resolution == AllowRemember || d.Resolution == BubbleUp || len(d.Edits) > 0:
		return fault.InvalidArgument.Errorf("this request is mirrored from %s, so it can only be allowed once, denied or answered", a.Grounds.Mirror.Remote)
	case d.Resolution == Deny && strings.TrimSpace(d.Reason) == "":
		return fault.InvalidArgument.Errorf("%s needs a reason for a denial", a.Grounds.Mirror.Remote)
	}
	return d.checkKind(a)
}

// Item returns v as other gateways are told of it.
func (v View) Item() Item {
	item := Item{
		ID: v.ID, CallID: v.ID, Type: v.Kind, Status: string(v.Status), Origin: v.Origin, RequestedAt: v.CreatedAt, TimeoutAt: v.ExpiresAt,
		Requester: v.Requester, Dir: v.Dir, Summary: v.Summary, Risk: v.Risk, Risks: v.Preview.Risks, Revision: &v.Revision,
	}
	switch v.Status {
	case Allowed:
		item.Status = "approved"
	case Answered, Expired:
		item.Status = string(Resolved)
	default:
	}
	if v.Question != nil {
		item.Question, item.Options = v.Question.Question, v.Question.Options
	} else {
		item.FunctionName, item.FunctionArgs = v.Service+"__"+v.Action, v.Params
	}
	return item
}
