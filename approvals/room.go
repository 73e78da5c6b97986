package approvals

import (
	"context"
	"sync"
	"time"

	"overslash/identities"
	"overslash/internal/base/fault"
)

const (
	// SmallRequest is the size in bytes up to which a request needs no Room, so that
	// large ones never hold up a decision, a cancellation or an ordinary call.
	SmallRequest = 16 << 10

	// The bytes of larger requests that may be under way. No user can take them all.
	userRoom = 32 << 20
	nodeRoom = 2 * userRoom
	// roomWait is how long a request queues for room.
	roomWait = 30 * time.Second

	// Checking arguments can take hundreds of times their size. So those above
	// lightParams share a bench of benchSize bytes, and the largest have it alone.
	lightParams = 4 << 10
	benchSize   = 256 << 10

	// maxTurns is how many waiting callers may read the store at once. Thousands can be
	// woken together, and other calls must not queue behind them all.
	maxTurns = 32
)

// Room waits until the node can hold a request of this size in memory. A transport
// calls it before it reads the request, and calls free once that is answered.
func (g *Gate) Room(ctx context.Context, caller identities.Caller, size int64) (free func(), err error) {
	if size <= SmallRequest {
		return func() {}, nil
	}
	q, err := g.quotaOf(ctx, caller)
	if err != nil {
		return nil, err
	}
	ctx, cancel := context.WithTimeout(ctx, roomWait)
	defer cancel()
	size = min(size, userRoom)
	if q.room.Acquire(ctx, size) == nil {
		if g.room.Acquire(ctx, size) == nil {
			return sync.OnceFunc(func() { g.room.Release(size); q.room.Release(size) }), nil
		}
		q.room.Release(size)
	}
	g.observer.Limited("request_bytes")
	return nil, fault.Later(crowdedRetry, "too many large requests are under way, so nothing was done")
}

// takeBench waits for a turn to check arguments of this size. Whoever has the bench
// only computes, so the wait is short.
func (g *Gate) takeBench(size int) (leave func()) {
	if size <= lightParams {
		return func() {}
	}
	share := int64(min(size, benchSize))
	_ = g.bench.Acquire(context.Background(), share) // it fails only with its context
	return func() { g.bench.Release(share) }
}

// inTurn runs a waiting caller's transaction on a goroutine of its own, since that needs
// several times the stack that waiting does.
func (g *Gate) inTurn(ctx context.Context, fn func() error) (err error) {
	if err := g.turns.Acquire(ctx, 1); err != nil {
		return err
	}
	defer g.turns.Release(1)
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
