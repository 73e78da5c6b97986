package routes

import (
	"cmp"
	"context"

	"overslash/approvals"
	"overslash/identities"
)

// Connections.
var (
	ListConnections  = get("/v1/connections", "listConnections", "List connections", gate.listConnections)
	AddConnection    = create("/v1/connections", "addConnection", "Give an identity another API key", withBody(gate.addConnection))
	SetConnection    = patch("/v1/connections/{id}", "setConnection", "Change a connection's flags", byIDWithBody(gate.SetConnection))
	RevokeConnection = remove("/v1/connections/{id}", "revokeConnection", "Revoke a connection, and those made through it", byID(gate.revokeConnection))
	Invite           = create("/v1/invitations", "invite", "Make a link that signs a browser in as the caller", noInput(gate.Invite))
)

// ConnectionPage is a part of a list, oldest first.
type ConnectionPage struct {
	Connections []identities.Connection `json:"connections"`
	NextCursor  string                  `json:"next_cursor,omitzero"`
}

// NewConnection is a credential to add.
type NewConnection struct {
	Identity string                    `json:"identity"`
	Kind     identities.ConnectionKind `json:"kind,omitzero" enum:"key,local" doc:"The default is key."`
}

func (g gate) listConnections(ctx context.Context, caller identities.Caller, in OwnedQuery) (out ConnectionPage, err error) {
	all, err := g.Connections(ctx, caller, in.Identity)
	if err == nil {
		out.Connections, out.NextCursor, err = page(all, in.Paging, func(c identities.Connection) string { return byAge(c.CreatedAt, c.ID) })
	}
	return out, err
}

func (g gate) addConnection(ctx context.Context, caller identities.Caller, in NewConnection) (approvals.IssuedConnection, error) {
	return g.AddConnection(ctx, caller, in.Identity, cmp.Or(in.Kind, identities.APIKey))
}

func (g gate) revokeConnection(ctx context.Context, caller identities.Caller, id string) (ConnectionPage, error) {
	revoked, err := g.RevokeConnection(ctx, caller, id)
	return ConnectionPage{Connections: revoked}, err
}
