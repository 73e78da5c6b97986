package client

import (
	"context"
	"errors"
	"net/http"
	"regexp"
	"time"

	"overslash/approvals"
	"overslash/identities"
	"overslash/internal/base/background"
	"overslash/internal/base/fault"
	"overslash/internal/base/strictjson"
	"overslash/internal/base/wire"
	"overslash/internal/client/routes"
)

// Only the operations that take more than one Call, or differ over HTTP, have a method.

// Approvals returns up to limit approvals, newest first, or all of them if limit is zero.
func (c *Client) Approvals(ctx context.Context, query routes.ApprovalQuery, limit uint) ([]approvals.View, error) {
	return routes.Collect(limit, func(p routes.Paging) ([]approvals.View, string, error) {
		query.Paging = p
		page, err := Call(ctx, c, routes.ListApprovals, query)
		return page.Approvals, page.NextCursor, err
	})
}

// Identities returns every user, or every agent.
func (c *Client) Identities(ctx context.Context, kind identities.Kind) ([]identities.Identity, error) {
	return routes.Collect(0, func(p routes.Paging) ([]identities.Identity, string, error) {
		page, err := Call(ctx, c, routes.ListIdentities, routes.IdentityQuery{Kind: kind, Paging: p})
		return page.Identities, page.NextCursor, err
	})
}

// Explain says what would become of a call.
func (c *Client) Explain(ctx context.Context, req routes.ExplainRequest) (_ approvals.Explanation, err error) {
	if c.gate == nil { // malformed params cannot be encoded
		if req.Params, err = strictjson.Object(req.Params); err != nil {
			return approvals.Explanation{}, err
		}
	}
	return Call(ctx, c, routes.Explain, routes.Body(req))
}

// Invite returns a sign-in link. That of a remote gateway uses the client's address for
// it, which is known to work from here.
func (c *Client) Invite(ctx context.Context) (approvals.Invitation, error) {
	invitation, err := Call(ctx, c, routes.Invite, routes.Nothing{})
	if c.gate == nil {
		invitation.URL = c.base + invitation.Path
	}
	return invitation, err
}

var newerField = regexp.MustCompile(`unknown argument "(project|foreign)"`)

// Permit asks whether the client may run one of its own tools.
func (c *Client) Permit(ctx context.Context, use approvals.Use) (permit approvals.Permit, err error) {
	if c.gate != nil {
		return c.gate.Permit(ctx, c.caller, use)
	}
	if use.Params, err = strictjson.Object(use.Params); err != nil {
		return permit, err
	}
	permit, err = Call(ctx, c, routes.Permit, routes.Body(use))
	// A gateway that is older than these fields refuses the request before it acts on it.
	if errors.Is(err, fault.InvalidArgument) && newerField.MatchString(err.Error()) {
		use.Project, use.Foreign = "", false
		return Call(ctx, c, routes.Permit, routes.Body(use))
	}
	return permit, err
}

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
		for again := true; again; again = background.Sleep(ctx, reconnectDelay) {
			c.readEvents(ctx, signal)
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
