package approvals

import (
	"context"
	"sync"
	"sync/atomic"
	"time"

	"golang.org/x/sync/semaphore"
	"golang.org/x/time/rate"

	"overslash/identities"
	"overslash/internal/base/fault"
)

const (
	// maxKnownIdentities bounds the cache in quotas, since sub-agents come and go.
	maxKnownIdentities = 100_000
	// crowdedRetry is the wait suggested where nobody knows when room will be free.
	crowdedRetry = 5 * time.Second
)

// quota is what one user, with all its agents, is using of this node. Nothing of it
// is taken inside a transaction, which may be run more than once.
type quota struct {
	org, user        string
	bucket           atomic.Pointer[rate.Limiter]
	waiters, streams atomic.Int64
	room             *semaphore.Weighted
}

// quotas finds a caller's quota without asking the store each time. That is sound
// because an identity never moves to another user.
type quotas struct {
	mu                 sync.RWMutex
	byIdentity, byUser map[string]*quota
}

func (g *Gate) quotaOf(ctx context.Context, caller identities.Caller) (*quota, error) {
	g.quotas.mu.RLock()
	q, known := g.quotas.byIdentity[caller.IdentityID]
	g.quotas.mu.RUnlock()
	if known {
		return q, nil
	}
	var who identities.Principal
	err := g.store.View(ctx, func(tx Tx) (err error) {
		who, err = identities.Load(tx, caller)
		return err
	})
	if err != nil {
		return nil, err
	}
	return g.quotas.enrol(who.Chain), nil
}

func (qs *quotas) enrol(chain identities.Chain) *quota {
	qs.mu.Lock()
	defer qs.mu.Unlock()
	if qs.byUser == nil {
		qs.byIdentity, qs.byUser = map[string]*quota{}, map[string]*quota{}
	}
	if len(qs.byIdentity) >= maxKnownIdentities {
		clear(qs.byIdentity)
	}
	user := chain.User()
	if qs.byUser[user.ID] == nil {
		qs.byUser[user.ID] = &quota{org: user.Org, user: user.Name, room: semaphore.NewWeighted(userRoom)}
	}
	qs.byIdentity[chain.Self().ID] = qs.byUser[user.ID]
	return qs.byUser[user.ID]
}

// inUse counts the waiters and streams of every user.
func (qs *quotas) inUse() (waiters, streams int) {
	qs.mu.RLock()
	defer qs.mu.RUnlock()
	for _, q := range qs.byUser {
		waiters, streams = waiters+int(q.waiters.Load()), streams+int(q.streams.Load())
	}
	return waiters, streams
}

// charge counts one operation against the rate limit of the caller's user. Deciding
// is never charged, so that a runaway agent cannot lock its own person out.
func (g *Gate) charge(ctx context.Context, caller identities.Caller) error {
	q, err := g.quotaOf(ctx, caller)
	if err != nil {
		return err
	}
	perMinute := g.config().settings(q.org).RateLimit
	if perMinute == 0 || q.limiter(perMinute).Allow() {
		return nil
	}
	g.observer.Limited("rate_limit")
	return fault.Later(time.Minute/time.Duration(perMinute),
		"%s and its agents are past their rate_limit of %d operations a minute, so nothing was done", q.user, perMinute)
}

// limiter returns a bucket that holds a minute's worth. A new setting starts a full one.
func (q *quota) limiter(perMinute int) *rate.Limiter {
	for {
		current := q.bucket.Load()
		if current != nil && current.Burst() == perMinute {
			return current
		}
		q.bucket.CompareAndSwap(current, rate.NewLimiter(rate.Limit(perMinute)/60, perMinute))
	}
}

// beginWait counts the caller among its user's waiters, until end is called.
func (g *Gate) beginWait(ctx context.Context, caller identities.Caller) (end func(), err error) {
	q, err := g.quotaOf(ctx, caller)
	if err != nil {
		return nil, err
	}
	return g.occupy(q, &q.waiters, "max_waiters", g.config().settings(q.org).MaxWaiters)
}

// BeginStream counts a stream against the cap of the caller's user, until end is
// called. A Tail counts itself.
func (g *Gate) BeginStream(ctx context.Context, caller identities.Caller) (end func(), err error) {
	q, err := g.quotaOf(ctx, caller)
	if err != nil {
		return nil, err
	}
	return g.occupy(q, &q.streams, "max_streams", g.config().settings(q.org).MaxStreams)
}

// occupy takes one of the places that a setting allows. Zero allows any number.
func (g *Gate) occupy(q *quota, taken *atomic.Int64, setting string, places int) (leave func(), err error) {
	for {
		n := taken.Load()
		if places > 0 && n >= int64(places) {
			g.observer.Limited(setting)
			return nil, fault.Later(crowdedRetry, "%s and its agents are at their %s of %d on this node", q.user, setting, places)
		}
		if taken.CompareAndSwap(n, n+1) {
			return sync.OnceFunc(func() { taken.Add(-1) }), nil
		}
	}
}
