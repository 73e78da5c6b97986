package limits

import (
	"context"
	"sync"
	"time"

	"overslash/identities"
	"overslash/internal/base/fault"
)

const (
	// SmallRequest is the size in bytes up to which a request reserves no memory, so that
	// large ones never hold up a decision, a cancellation or an ordinary call.
	SmallRequest = 16 << 10

	// The bytes of larger requests that may be under way. No user can take them all.
	userRequestBytes = 32 << 20
	nodeRequestBytes = 2 * userRequestBytes
	// reserveTimeout is how long a request queues for them.
	reserveTimeout = 30 * time.Second

	// Validating arguments can take hundreds of times their size. So those above smallParams
	// share a budget of maxValidationBytes, and the largest take it all.
	smallParams        = 4 << 10
	maxValidationBytes = 256 << 10

	// maxReadingWaiters is how many waiting callers may read the store at once. Thousands can
	// be woken together, and other calls must not queue behind them all.
	maxReadingWaiters = 32
)

// ReserveRequest waits until the node can hold a request of this size in memory.
func (l *Limiter) ReserveRequest(ctx context.Context, caller identities.Caller, size int64) (release func(), err error) {
	if size <= SmallRequest {
		return func() {}, nil
	}
	u, err := l.usageOf(ctx, caller)
	if err != nil {
		return nil, err
	}
	ctx, cancel := context.WithTimeout(ctx, reserveTimeout)
	defer cancel()
	size = min(size, userRequestBytes)
	if u.requestBytes.Acquire(ctx, size) == nil {
		if l.requestBytes.Acquire(ctx, size) == nil {
			return sync.OnceFunc(func() { l.requestBytes.Release(size); u.requestBytes.Release(size) }), nil
		}
		u.requestBytes.Release(size)
	}
	l.opts.Refused("request_bytes")
	return nil, fault.RetryIn(busyRetry, "too many large requests are under way, so nothing was done")
}

// ReserveValidation waits until arguments of this size may be validated. Validation only
// computes, so the wait is short.
func (l *Limiter) ReserveValidation(size int) (release func()) {
	if size <= smallParams {
		return func() {}
	}
	share := int64(min(size, maxValidationBytes))
	_ = l.validationBytes.Acquire(context.Background(), share) // it fails only with its context
	return func() { l.validationBytes.Release(share) }
}

// InWaiterSlot runs a waiting caller's transaction on a goroutine of its own, since that needs
// several times the stack that waiting does.
func (l *Limiter) InWaiterSlot(ctx context.Context, fn func() error) (err error) {
	if err := l.waiterSlots.Acquire(ctx, 1); err != nil {
		return err
	}
	defer l.waiterSlots.Release(1)
	panicked := make(chan any)
	go func() {
		defer func() { panicked <- recover() }()
		err = fn()
	}()
	if p := <-panicked; p != nil {
		panic(p)
	}
	return err
}
