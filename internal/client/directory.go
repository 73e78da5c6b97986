package client

import (
	"context"

	"overslash/approvals"
	"overslash/identities"
	"overslash/internal/client/routes"
)

// AddUser is approvals.Gate.AddUser.
func (c *Client) AddUser(ctx context.Context, _ identities.Caller, u identities.NewUser) (approvals.Issued, error) {
	return call(ctx, c, routes.AddIdentity, routes.With[routes.NewIdentity]{
		Body: routes.NewIdentity{Kind: identities.User, Name: u.Name, Org: u.Org, Admin: u.Admin, Email: u.Email},
	})
}

// AddAgent is approvals.Gate.AddAgent.
func (c *Client) AddAgent(ctx context.Context, _ identities.Caller, a identities.NewAgent) (approvals.Issued, error) {
	return call(ctx, c, routes.AddIdentity, routes.With[routes.NewIdentity]{
		Body: routes.NewIdentity{Kind: identities.Agent, Name: a.Name, Parent: a.Parent, InheritPermissions: a.InheritPermissions, TTL: a.TTL},
	})
}

// SetUser is approvals.Gate.SetUser.
func (c *Client) SetUser(ctx context.Context, _ identities.Caller, name string, change identities.UserChange) (identities.Identity, error) {
	return call(ctx, c, routes.SetIdentity, routes.Change[routes.IdentityChange]{ID: name, Body: routes.IdentityChange{UserChange: change}})
}

// SetAgent is approvals.Gate.SetAgent.
func (c *Client) SetAgent(ctx context.Context, _ identities.Caller, name string, flags identities.AgentFlags) (identities.Identity, error) {
	return call(ctx, c, routes.SetIdentity, routes.Change[routes.IdentityChange]{ID: name, Body: routes.IdentityChange{AgentFlags: flags}})
}

// RemoveIdentity is approvals.Gate.RemoveIdentity.
func (c *Client) RemoveIdentity(ctx context.Context, _ identities.Caller, name string, kind identities.Kind) (identities.Identity, error) {
	return call(ctx, c, routes.RemoveIdentity, routes.Removal{ID: name, Kind: kind})
}

// Identities is approvals.Gate.Identities.
func (c *Client) Identities(ctx context.Context, _ identities.Caller, kind identities.Kind) ([]identities.Identity, error) {
	return routes.Collect(0, func(p routes.Paging) ([]identities.Identity, string, error) {
		page, err := call(ctx, c, routes.ListIdentities, routes.IdentityQuery{Kind: kind, Paging: p})
		return page.Identities, page.NextCursor, err
	})
}

// AddConnection is approvals.Gate.AddConnection.
func (c *Client) AddConnection(ctx context.Context, _ identities.Caller, identity string, kind identities.ConnectionKind) (approvals.IssuedConnection, error) {
	return call(ctx, c, routes.AddConnection, routes.With[routes.NewConnection]{Body: routes.NewConnection{Identity: identity, Kind: kind}})
}

// Connections is approvals.Gate.Connections.
func (c *Client) Connections(ctx context.Context, _ identities.Caller, identity string) ([]identities.Connection, error) {
	return routes.Collect(0, func(p routes.Paging) ([]identities.Connection, string, error) {
		page, err := call(ctx, c, routes.ListConnections, routes.OwnedQuery{Identity: identity, Paging: p})
		return page.Connections, page.NextCursor, err
	})
}

// SetConnection is approvals.Gate.SetConnection.
func (c *Client) SetConnection(ctx context.Context, _ identities.Caller, id string, flags identities.ConnectionFlags) (identities.Connection, error) {
	return call(ctx, c, routes.SetConnection, routes.Change[identities.ConnectionFlags]{ID: id, Body: flags})
}

// RevokeConnection is approvals.Gate.RevokeConnection.
func (c *Client) RevokeConnection(ctx context.Context, _ identities.Caller, id string) ([]identities.Connection, error) {
	page, err := call(ctx, c, routes.RevokeConnection, routes.One{ID: id})
	return page.Connections, err
}

// AddRule is approvals.Gate.AddRule.
func (c *Client) AddRule(ctx context.Context, _ identities.Caller, spec approvals.NewRule) (approvals.Rule, error) {
	return call(ctx, c, routes.AddRule, routes.With[approvals.NewRule]{Body: spec})
}

// Rules is approvals.Gate.Rules.
func (c *Client) Rules(ctx context.Context, _ identities.Caller, identity string) ([]approvals.Rule, error) {
	return routes.Collect(0, func(p routes.Paging) ([]approvals.Rule, string, error) {
		page, err := call(ctx, c, routes.ListRules, routes.OwnedQuery{Identity: identity, Paging: p})
		return page.Rules, page.NextCursor, err
	})
}

// RevokeRule is approvals.Gate.RevokeRule.
func (c *Client) RevokeRule(ctx context.Context, _ identities.Caller, id string) (approvals.Rule, error) {
	return call(ctx, c, routes.RevokeRule, routes.One{ID: id})
}
