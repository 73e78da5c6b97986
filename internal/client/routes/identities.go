package routes

import (
	"cmp"
	"context"

	"overslash/approvals"
	"overslash/identities"
	"overslash/internal/base/fault"
)

// Users and agents.
var (
	Whoami         = get("/v1/me", "whoami", "Get the caller", noInput(gate.Whoami))
	ListIdentities = get("/v1/identities", "listIdentities", "List users and agents", gate.listIdentities)
	AddIdentity    = create("/v1/identities", "addIdentity", "Add a user or an agent, with an API key", withBody(gate.addIdentity))
	SetIdentity    = patch("/v1/identities/{id}", "setIdentity", "Change a user or an agent", byIDWithBody(gate.setIdentity))
	RemoveIdentity = remove("/v1/identities/{id}", "removeIdentity", "Remove an identity, and all below it", gate.removeIdentity)
)

// IdentityQuery selects identities.
type IdentityQuery struct {
	Kind identities.Kind `query:"kind" enum:"user,agent"`
	Paging
}

// IdentityPage is a part of a list, by org and name.
type IdentityPage struct {
	Identities []identities.Identity `json:"identities"`
	NextCursor string                `json:"next_cursor,omitzero"`
}

// NewIdentity is a user or an agent to add.
type NewIdentity struct {
	Kind identities.Kind `json:"kind,omitzero" enum:"user,agent" doc:"The default is agent."`
	Name string          `json:"name"`

	Parent             string `json:"parent,omitzero" doc:"For an agent. The default is the caller."`
	InheritPermissions bool   `json:"inherit_permissions,omitzero" doc:"For an agent."`
	TTL                string `json:"ttl,omitzero" doc:"For an agent."`

	Org   string `json:"org,omitzero" doc:"For a user."`
	Admin bool   `json:"admin,omitzero" doc:"For a user."`
	Email string `json:"email,omitzero" doc:"For a user."`
}

// IdentityChange holds the fields of an agent, or those of a user.
type IdentityChange struct {
	identities.AgentFlags
	identities.UserChange
}

// Removal names an identity to remove.
type Removal struct {
	ID   string          `path:"id"`
	Kind identities.Kind `query:"kind" enum:"user,agent" doc:"Refuse to remove any other kind."`
}

func (g gate) listIdentities(ctx context.Context, caller identities.Caller, in IdentityQuery) (out IdentityPage, err error) {
	all, err := g.Identities(ctx, caller, in.Kind)
	if err == nil {
		out.Identities, out.NextCursor, err = page(all, in.Paging, func(i identities.Identity) string { return i.Org + " " + i.Name })
	}
	return out, err
}

var errMixedKinds = fault.InvalidArgument.Errorf("give either a user's fields (org, admin, email) or an agent's, to match the identity's kind")

func (g gate) addIdentity(ctx context.Context, caller identities.Caller, spec NewIdentity) (approvals.Issued, error) {
	user := identities.NewUser{Name: spec.Name, Org: spec.Org, Admin: spec.Admin, Email: spec.Email}
	agent := identities.NewAgent{Name: spec.Name, Parent: spec.Parent, InheritPermissions: spec.InheritPermissions, TTL: spec.TTL}
	switch kind := cmp.Or(spec.Kind, identities.Agent); {
	case kind == identities.User && agent == identities.NewAgent{Name: spec.Name}:
		return g.AddUser(ctx, caller, user)
	case kind == identities.Agent && user == identities.NewUser{Name: spec.Name}:
		return g.AddAgent(ctx, caller, agent)
	case kind != identities.User && kind != identities.Agent:
		return approvals.Issued{}, fault.InvalidArgument.Errorf("the kind must be user or agent, not %.40q", kind)
	default:
		return approvals.Issued{}, errMixedKinds
	}
}

func (g gate) setIdentity(ctx context.Context, caller identities.Caller, name string, change IdentityChange) (identities.Identity, error) {
	switch ofUser, ofAgent := change.UserChange != (identities.UserChange{}), change.AgentFlags != (identities.AgentFlags{}); {
	case ofUser == ofAgent:
		return identities.Identity{}, errMixedKinds
	case ofUser:
		return g.SetUser(ctx, caller, name, change.UserChange)
	default:
		return g.SetAgent(ctx, caller, name, change.AgentFlags)
	}
}

func (g gate) removeIdentity(ctx context.Context, caller identities.Caller, in Removal) (identities.Identity, error) {
	return g.RemoveIdentity(ctx, caller, in.ID, in.Kind)
}
