package rest

import (
	"cmp"
	"context"
	"fmt"
	"time"

	"github.com/danielgtaylor/huma/v2"

	"overslash/approvals"
	"overslash/identities"
	"overslash/internal/base/fault"
	"overslash/internal/client/routes"
)

func (a *API) addDirectory(api huma.API) {
	serve(api, routes.ListRules, a.listRules)
	serve(api, routes.AddRule, withBody(a.gate.AddRule))
	serve(api, routes.RevokeRule, byID(a.gate.RevokeRule))

	serve(api, routes.Whoami, plain(a.gate.Whoami))
	serve(api, routes.ListIdentities, a.listIdentities)
	serve(api, routes.AddIdentity, withBody(a.addIdentity))
	serve(api, routes.SetIdentity, changing(a.setIdentity))
	serve(api, routes.RemoveIdentity, func(ctx context.Context, caller identities.Caller, in routes.Removal) (identities.Identity, error) {
		return a.gate.RemoveIdentity(ctx, caller, in.ID, in.Kind)
	})

	serve(api, routes.ListConnections, a.listConnections)
	serve(api, routes.AddConnection, withBody(func(ctx context.Context, caller identities.Caller, c routes.NewConnection) (approvals.IssuedConnection, error) {
		return a.gate.AddConnection(ctx, caller, c.Identity, cmp.Or(c.Kind, identities.APIKey))
	}))
	serve(api, routes.SetConnection, changing(a.gate.SetConnection))
	serve(api, routes.RevokeConnection, byID(func(ctx context.Context, caller identities.Caller, id string) (routes.ConnectionPage, error) {
		revoked, err := a.gate.RevokeConnection(ctx, caller, id)
		return routes.ConnectionPage{Connections: revoked}, err
	}))
	serve(api, routes.Invite, plain(a.gate.Invite))
}

func byAge(created time.Time, id string) string {
	return fmt.Sprintf("%020d %s", created.UnixMicro(), id)
}

func (a *API) listRules(ctx context.Context, caller identities.Caller, in routes.OwnedQuery) (out routes.RulePage, err error) {
	all, err := a.gate.Rules(ctx, caller, in.Identity)
	if err == nil {
		out.Rules, out.NextCursor, err = page(all, in.Paging, func(r approvals.Rule) string { return byAge(r.CreatedAt, r.ID) })
	}
	return out, err
}

func (a *API) listIdentities(ctx context.Context, caller identities.Caller, in routes.IdentityQuery) (out routes.IdentityPage, err error) {
	all, err := a.gate.Identities(ctx, caller, in.Kind)
	if err == nil {
		out.Identities, out.NextCursor, err = page(all, in.Paging, func(i identities.Identity) string { return i.Org + " " + i.Name })
	}
	return out, err
}

func (a *API) listConnections(ctx context.Context, caller identities.Caller, in routes.OwnedQuery) (out routes.ConnectionPage, err error) {
	all, err := a.gate.Connections(ctx, caller, in.Identity)
	if err == nil {
		out.Connections, out.NextCursor, err = page(all, in.Paging, func(c identities.Connection) string { return byAge(c.CreatedAt, c.ID) })
	}
	return out, err
}

var errMixedKinds = fault.InvalidArgument.Errorf("give either a user's fields (org, admin, email) or an agent's, to match the identity's kind")

func (a *API) addIdentity(ctx context.Context, caller identities.Caller, spec routes.NewIdentity) (approvals.Issued, error) {
	user := identities.NewUser{Name: spec.Name, Org: spec.Org, Admin: spec.Admin, Email: spec.Email}
	agent := identities.NewAgent{Name: spec.Name, Parent: spec.Parent, InheritPermissions: spec.InheritPermissions, TTL: spec.TTL}
	switch kind := cmp.Or(spec.Kind, identities.Agent); {
	case kind == identities.User && agent == identities.NewAgent{Name: spec.Name}:
		return a.gate.AddUser(ctx, caller, user)
	case kind == identities.Agent && user == identities.NewUser{Name: spec.Name}:
		return a.gate.AddAgent(ctx, caller, agent)
	case kind != identities.User && kind != identities.Agent:
		return approvals.Issued{}, fault.InvalidArgument.Errorf("the kind must be user or agent, not %.40q", kind)
	default:
		return approvals.Issued{}, errMixedKinds
	}
}

func (a *API) setIdentity(ctx context.Context, caller identities.Caller, name string, change routes.IdentityChange) (identities.Identity, error) {
	switch ofUser, ofAgent := change.UserChange != (identities.UserChange{}), change.AgentFlags != (identities.AgentFlags{}); {
	case ofUser == ofAgent:
		return identities.Identity{}, errMixedKinds
	case ofUser:
		return a.gate.SetUser(ctx, caller, name, change.UserChange)
	default:
		return a.gate.SetAgent(ctx, caller, name, change.AgentFlags)
	}
}
