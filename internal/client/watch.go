package client

import (
	"context"
	"net/http"
	"time"

	"overslash/internal/base/wire"
	"overslash/internal/client/routes"
)

const reconnectDelay = time.Second

// WatchApprovals is approvals.Gate.WatchApprovals. It signals each time that it
// connects, since anything may have happened before, and stays quiet while the
// gateway is down.
func (c *Client) WatchApprovals() (changed <-chan struct{}, stop func()) {
	ctx, stop := context.WithCancel(context.Background())
	signals := make(chan struct{}, 1)
	signal := func() {
		select {
		case signals <- struct{}{}:
		default:
		}
	}
	go func() {
		for {
			c.listen(ctx, signal)
			select {
			case <-ctx.Done():
				return
			case <-time.After(reconnectDelay):
			}
		}
	}()
	return signals, stop
}

func (c *Client) listen(ctx context.Context, signal func()) {
	response, err := c.do(ctx, http.MethodGet, routes.StreamPath, nil)
	if err != nil {
		return
	}
	defer response.Body.Close()
	if response.StatusCode >= http.StatusInternalServerError {
		return
	}
	signal() // on a refusal too: the watcher's next request will report it
	for range wire.Events(response.Body, maxResponse) {
		signal()
	}
}
