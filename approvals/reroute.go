package approvals

import (
	"context"
	"errors"
	"slices"
	"sync"

	"overslash/internal/base/fault"
	"overslash/internal/gate/authority"
	"overslash/internal/gate/directory"
	"overslash/internal/gate/record"
	"overslash/permissions"
)

// recheck checks a pending call again. If that now asks more of it than when it was
// raised, r is given the new terms, which are yet to be stored.
func (t *txn) recheck(r *record.WithChain) (d permissions.Decision, tightened bool, err error) {
	if r.Status != Pending || r.Kind != FunctionCall || r.Grounds.Mirror != nil {
		return d, false, nil
	}
	if d, err = t.check(r.Chain, r.Approval, false); err != nil {
		return d, false, err
	}
	return d, authority.Tighten(r, d), nil
}

// reroute hands a pending approval to whoever must decide it now, and tells them.
func (g *Gate) reroute(ctx context.Context, id string) error {
	return g.write(ctx, func(t *txn) error {
		r, tightened, err := t.recheckByID(id)
		if err != nil || !tightened {
			return err
		}
		t.shortenDeadline(&r.Approval)
		if err := t.UpdateGrounds(r.Approval); err != nil {
			return err
		}
		if err := t.bubble(&r.Approval, r.Chain, r.Grounds.Why, t.Now()); err != nil {
			return err
		}
		return t.notifyIfDue(&r.Approval, r.Chain)
	})
}

func (t *txn) recheckByID(id string) (r record.WithChain, tightened bool, err error) {
	if r, err = authority.Load(t, ApprovalQuery{ID: id}); err == nil {
		_, tightened, err = t.recheck(&r)
	}
	return r, tightened, err
}

// shortenDeadline gives a no longer, from now, than the ttl of any of its policies.
func (t *txn) shortenDeadline(a *Approval) {
	for _, policy := range a.Grounds.Policies() {
		if end := t.Now().Add(policy.TTL); policy.TTL > 0 && end.Before(a.ExpiresAt) {
			a.ExpiresAt = end
		}
	}
}

// reroutedConfig is the config that every pending approval has been checked against.
type reroutedConfig struct {
	sync.Mutex
	config *Config
}

// reroutePending reroutes the pending approvals, once for each config. That only tells
// people sooner of what a new policy or a restore has made theirs to decide: each
// decision and each claim checks for itself.
func (g *Gate) reroutePending(ctx context.Context) error {
	config := g.config()
	g.rerouted.Lock()
	defer g.rerouted.Unlock()
	if g.rerouted.config == config {
		return nil
	}
	pending, err := record.InTx(ctx, g.snapshot, func(t *txn) ([]Approval, error) {
		if epoch, err := t.Epoch(); err != nil || epoch == "" && len(config.Policies) == 0 {
			return nil, err // no restore and no policy can have changed who decides
		}
		return t.allPending()
	})
	if err != nil {
		return err
	}
	for _, a := range slices.Backward(pending) {
		var tightened bool
		err := g.snapshot(ctx, func(t *txn) (err error) {
			_, tightened, err = t.recheckByID(a.ID)
			return err
		})
		if tightened {
			err = g.reroute(ctx, a.ID)
		}
		if err != nil && !errors.Is(err, fault.NotFound) { // else it was pruned
			return err
		}
	}
	g.rerouted.config = config
	return nil
}

// allPending goes org by org, as the indexes do.
func (t *txn) allPending() (pending []Approval, _ error) {
	users, err := directory.OneUserPerOrg(t)
	for _, user := range users {
		found, err := t.Approvals(ApprovalQuery{Org: user.Org, Status: Pending, Outline: true})
		if err != nil {
			return nil, err
		}
		pending = append(pending, found...)
	}
	return pending, err
}
