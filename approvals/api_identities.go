package approvals

import (
	"context"

	"overslash/identities"
	"overslash/internal/gate/catalog"
	"overslash/internal/gate/directory"
	"overslash/internal/gate/record"
	"overslash/internal/gate/rules"
	"overslash/internal/gate/signin"
)

func (t *txn) directory() directory.Directory {
	return directory.Directory{Tx: t, Who: t.who.Principal}
}

// Authenticate returns the caller that an API key belongs to.
func (g *Gate) Authenticate(ctx context.Context, key string) (identities.Caller, error) {
	return record.InTx(ctx, g.store.View, func(tx Tx) (identities.Caller, error) { return identities.Authenticate(tx, key) })
}

// AuthenticateBrowser returns the caller that a signed-in browser's secret belongs to.
func (g *Gate) AuthenticateBrowser(ctx context.Context, secret string) (identities.Caller, error) {
	return record.InTx(ctx, g.store.View, func(tx Tx) (identities.Caller, error) { return identities.AuthenticateBrowser(tx, secret) })
}

// Owner returns the caller for whoever can open the home's files. In a new home
// it first creates the owner, with the given name, and reports that it did.
func (g *Gate) Owner(ctx context.Context, name string) (owner identities.Caller, created bool, err error) {
	var found bool
	err = g.store.View(ctx, func(tx Tx) error {
		owner, found, err = identities.Owner(tx)
		return err
	})
	if err != nil || found {
		return owner, false, err
	}
	err = g.write(ctx, func(t *txn) error {
		owner, created, err = directory.Owner(t, name)
		return err
	})
	return owner, created && err == nil, err
}

// LocalAgent returns the caller for an agent's local connection. The agent and
// the connection are created on first use, but never again once a person has
// ended either.
func (g *Gate) LocalAgent(ctx context.Context, owner identities.Caller, name string) (identities.Caller, error) {
	return as(ctx, g.write, owner, func(t *txn) (identities.Caller, error) { return t.directory().LocalAgent(name) })
}

// AddUser creates a user with an API key.
func (g *Gate) AddUser(ctx context.Context, caller identities.Caller, spec identities.NewUser) (Issued, error) {
	return as(ctx, g.write, caller, func(t *txn) (Issued, error) { return t.directory().AddUser(spec) })
}

// AddAgent creates an agent with an API key.
func (g *Gate) AddAgent(ctx context.Context, caller identities.Caller, spec identities.NewAgent) (Issued, error) {
	if err := g.limits.Charge(ctx, caller); err != nil {
		return Issued{}, err
	}
	return as(ctx, g.write, caller, func(t *txn) (Issued, error) { return t.directory().AddAgent(spec, identities.APIKey) })
}

// SetAgent changes an agent's flags.
func (g *Gate) SetAgent(ctx context.Context, caller identities.Caller, name string, flags identities.AgentFlags) (identities.Identity, error) {
	return as(ctx, g.write, caller, func(t *txn) (identities.Identity, error) { return t.directory().SetAgent(name, flags) })
}

// SetUser changes a user's mail address or admin role.
func (g *Gate) SetUser(ctx context.Context, caller identities.Caller, name string, change identities.UserChange) (identities.Identity, error) {
	return as(ctx, g.write, caller, func(t *txn) (identities.Identity, error) { return t.directory().SetUser(name, change) })
}

// RemoveIdentity ends a user or an agent, and everything below it. kind may be
// empty, for either.
func (g *Gate) RemoveIdentity(ctx context.Context, caller identities.Caller, name string, kind identities.Kind) (identities.Identity, error) {
	return as(ctx, g.write, caller, func(t *txn) (identities.Identity, error) {
		target, err := identities.FindManaged(t, t.who.Principal, name, kind)
		if err != nil {
			return target, err
		}
		err = t.removeIdentity(target, "removed")
		target.RemovedAt = t.Now()
		return target, err
	})
}

// Identities returns the live identities that the caller can see. kind may be
// empty, for both kinds.
func (g *Gate) Identities(ctx context.Context, caller identities.Caller, kind identities.Kind) ([]identities.Identity, error) {
	return as(ctx, g.read, caller, func(t *txn) ([]identities.Identity, error) { return t.directory().Identities(kind) })
}

// Whoami returns the caller's identity, connection and rules.
func (g *Gate) Whoami(ctx context.Context, caller identities.Caller) (Profile, error) {
	return as(ctx, g.read, caller, func(t *txn) (Profile, error) { return t.directory().Profile() })
}

// AddConnection gives one more credential to an identity that the caller manages.
func (g *Gate) AddConnection(ctx context.Context, caller identities.Caller, identity string, kind identities.ConnectionKind) (IssuedConnection, error) {
	return as(ctx, g.write, caller, func(t *txn) (IssuedConnection, error) { return t.directory().AddConnection(identity, kind) })
}

// Connections returns the live connections of one identity or, with no name, of
// all that the caller can see.
func (g *Gate) Connections(ctx context.Context, caller identities.Caller, identity string) ([]identities.Connection, error) {
	return as(ctx, g.read, caller, func(t *txn) ([]identities.Connection, error) { return t.directory().Connections(identity) })
}

// SetConnection changes a connection's flags. Turning one off ends the rules
// that were remembered through it.
func (g *Gate) SetConnection(ctx context.Context, caller identities.Caller, id string, flags identities.ConnectionFlags) (identities.Connection, error) {
	return as(ctx, g.write, caller, func(t *txn) (identities.Connection, error) { return t.directory().SetConnection(id, flags) })
}

// RevokeConnection ends a connection and those that were made through it, and
// returns them all, the named one first.
func (g *Gate) RevokeConnection(ctx context.Context, caller identities.Caller, id string) ([]identities.Connection, error) {
	return as(ctx, g.write, caller, func(t *txn) ([]identities.Connection, error) { return t.directory().RevokeConnection(id) })
}

// AddRule gives a rule to an identity that the caller manages.
func (g *Gate) AddRule(ctx context.Context, caller identities.Caller, spec NewRule) (Rule, error) {
	draft := g.rules.Draft(spec)
	return as(ctx, g.write, caller, func(t *txn) (Rule, error) {
		seesAll := t.who.IsHomeAdmin() || len(catalog.Visible(g.services, t.config.Ceiling(t.who.Chain))) == len(g.services.Names())
		return rules.Add(t, t.who.Principal, draft, seesAll)
	})
}

// Rules returns the live rules of one identity or, with no name, of all that the
// caller can see.
func (g *Gate) Rules(ctx context.Context, caller identities.Caller, identity string) ([]Rule, error) {
	return as(ctx, g.read, caller, func(t *txn) ([]Rule, error) { return rules.List(t, t.who.Principal, identity) })
}

// RevokeRule ends a rule. A deny rule that someone else set takes an admin.
func (g *Gate) RevokeRule(ctx context.Context, caller identities.Caller, id string) (Rule, error) {
	return as(ctx, g.write, caller, func(t *txn) (Rule, error) { return rules.Revoke(t, t.who.Principal, id) })
}

// Invite returns a link that signs a browser in as the caller, who is a user.
func (g *Gate) Invite(ctx context.Context, caller identities.Caller) (Invitation, error) {
	return as(ctx, g.write, caller, func(t *txn) (Invitation, error) {
		base, err := t.BaseURL()
		if err != nil {
			return Invitation{}, err
		}
		return signin.Invite(t, t.who.Principal, base)
	})
}

// SignInByInvitation uses up the secret of an Invitation, and returns a browser's
// connection. Its Key is what the browser shows from then on.
func (g *Gate) SignInByInvitation(ctx context.Context, secret string) (IssuedConnection, error) {
	return record.InTx(ctx, g.write, func(t *txn) (IssuedConnection, error) { return signin.ByInvitation(t, secret) })
}

// SignInByKey is SignInByInvitation, for a user's API key. Revoking that key
// signs the browser out.
func (g *Gate) SignInByKey(ctx context.Context, key string) (IssuedConnection, error) {
	return record.InTx(ctx, g.write, func(t *txn) (IssuedConnection, error) { return signin.ByKey(t, key) })
}
