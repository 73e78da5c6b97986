// Package limits keeps one user, with all its agents, from using up a node: it caps their
// rate, waiters, streams, request memory and pending approvals.
package limits

import (
	"context"
	"sync"
	"sync/atomic"
	"time"

	"golang.org/x/sync/semaphore"
	"golang.org/x/time/rate"

	"overslash/identities"
	"overslash/internal/base/fault"
	"overslash/internal/gate/record"
)

const (
	// maxKnownIdentities bounds Limiter.byIdentity, since sub-agents come and go.
	maxKnownIdentities = 100_000
	// busyRetry is the wait suggested where nobody knows when a slot will be free.
	busyRetry = 5 * time.Second
)

// Limits are an org's settings for each of its users. Zero means no limit.
type Limits struct{ PerMinute, Waiters, Streams int }

// Options are what a Limiter needs.
type Options struct {
	View record.Transact[identities.Tx]
	// Limits returns those in force.
	Limits func(org string) Limits
	// Refused is told which limit turned a caller away.
	Refused func(limit string)
}

// Limiter counts what is in use on this node. Take nothing from it inside a transaction,
// which may be run more than once.
type Limiter struct {
	opts                                       Options
	requestBytes, validationBytes, waiterSlots *semaphore.Weighted

	mu sync.RWMutex
	// byIdentity saves asking the store each time: an identity never moves to another user.
	byIdentity, byUser map[string]*usage
}

// usage is what one user, with all its agents, is using.
type usage struct {
	org, user        string
	bucket           atomic.Pointer[rate.Limiter]
	waiters, streams atomic.Int64
	requestBytes     *semaphore.Weighted
}

// New returns a Limiter with nothing in use.
func New(opts Options) *Limiter {
	return &Limiter{
		opts: opts, byIdentity: map[string]*usage{}, byUser: map[string]*usage{},
		requestBytes:    semaphore.NewWeighted(nodeRequestBytes),
		validationBytes: semaphore.NewWeighted(maxValidationBytes),
		waiterSlots:     semaphore.NewWeighted(maxReadingWaiters),
	}
}

func (l *Limiter) usageOf(ctx context.Context, caller identities.Caller) (*usage, error) {
	l.mu.RLock()
	u, known := l.byIdentity[caller.IdentityID]
	l.mu.RUnlock()
	if known {
		return u, nil
	}
	who, err := record.InTx(ctx, l.opts.View, func(tx identities.Tx) (identities.Principal, error) { return identities.Load(tx, caller) })
	if err != nil {
		return nil, err
	}

	l.mu.Lock()
	defer l.mu.Unlock()
	if len(l.byIdentity) >= maxKnownIdentities {
		clear(l.byIdentity)
	}
	user := who.User()
	if l.byUser[user.ID] == nil {
		l.byUser[user.ID] = &usage{org: user.Org, user: user.Name, requestBytes: semaphore.NewWeighted(userRequestBytes)}
	}
	l.byIdentity[who.Self().ID] = l.byUser[user.ID]
	return l.byUser[user.ID], nil
}

// InUse counts the waiters and streams of every user.
func (l *Limiter) InUse() (waiters, streams int) {
	l.mu.RLock()
	defer l.mu.RUnlock()
	for _, u := range l.byUser {
		waiters, streams = waiters+int(u.waiters.Load()), streams+int(u.streams.Load())
	}
	return waiters, streams
}

// Charge counts one operation against the rate limit of the caller's user. Deciding
// is never charged, so that a runaway agent cannot lock its own person out.
func (l *Limiter) Charge(ctx context.Context, caller identities.Caller) error {
	u, err := l.usageOf(ctx, caller)
	if err != nil {
		return err
	}
	perMinute := l.opts.Limits(u.org).PerMinute
	if perMinute == 0 || u.limiter(perMinute).Allow() {
		return nil
	}
	l.opts.Refused("rate_limit")
	return fault.RetryIn(time.Minute/time.Duration(perMinute),
		"%s and its agents are past their rate_limit of %d operations a minute, so nothing was done", u.user, perMinute)
}

// limiter returns a bucket that holds a minute's worth. A new setting starts a full one.
func (u *usage) limiter(perMinute int) *rate.Limiter {
	for {
		current := u.bucket.Load()
		if current != nil && current.Burst() == perMinute {
			return current
		}
		u.bucket.CompareAndSwap(current, rate.NewLimiter(rate.Limit(perMinute)/60, perMinute))
	}
}

// BeginWait counts the caller among its user's waiters, until end is called.
func (l *Limiter) BeginWait(ctx context.Context, caller identities.Caller) (end func(), err error) {
	u, err := l.usageOf(ctx, caller)
	if err != nil {
		return nil, err
	}
	return l.occupy(u, &u.waiters, "max_waiters", l.opts.Limits(u.org).Waiters)
}

// BeginStream counts a stream against the cap of the caller's user, until end is called.
func (l *Limiter) BeginStream(ctx context.Context, caller identities.Caller) (end func(), err error) {
	u, err := l.usageOf(ctx, caller)
	if err != nil {
		return nil, err
	}
	return l.occupy(u, &u.streams, "max_streams", l.opts.Limits(u.org).Streams)
}

// occupy takes one of the slots that a setting allows. Zero allows any number.
func (l *Limiter) occupy(u *usage, taken *atomic.Int64, setting string, slots int) (release func(), err error) {
	for {
		n := taken.Load()
		if slots > 0 && n >= int64(slots) {
			l.opts.Refused(setting)
			return nil, fault.RetryIn(busyRetry, "%s and its agents are at their %s of %d on this node", u.user, setting, slots)
		}
		if taken.CompareAndSwap(n, n+1) {
			return sync.OnceFunc(func() { taken.Add(-1) }), nil
		}
	}
}
