package client

import (
	"context"
	"net/http"
	"time"

	"overslash/internal/base/wire"
	"overslash/internal/client/routes"
)

const reconnectDelay = time.Second

// Listen must be called before anything that waits. It has a local gate follow the
// changes that other processes make.
func (c *Client) Listen(ctx context.Context) error {
	if c.gate == nil {
		return nil
	}
	return c.gate.Listen(ctx)
}

// WatchApprovals signals when an approval may have changed. For a remote gateway it also
// signals each time that it connects, and stays quiet while the gateway is down.
func (c *Client) WatchApprovals() (changed <-chan struct{}, stop func()) {
	if c.gate != nil {
		return c.gate.WatchApprovals()
	}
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
			c.readEvents(ctx, signal)
			select {
			case <-ctx.Done():
				return
			case <-time.After(reconnectDelay):
			}
		}
	}()
	return signals, stop
}

func (c *Client) readEvents(ctx context.Context, signal func()) {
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
