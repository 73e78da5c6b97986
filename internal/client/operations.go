package client

import (
	"context"
	"errors"
	"regexp"

	"overslash/approvals"
	"overslash/identities"
	"overslash/internal/base/fault"
	"overslash/internal/base/strictjson"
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
