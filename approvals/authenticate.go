package approvals

import (
	"cmp"
	"context"
	"errors"
	"path"
	"strings"

	"overslash/identities"
	"overslash/internal/base/fault"
)

// Authenticate returns the caller that an API key belongs to.
func (g *Gate) Authenticate(ctx context.Context, key string) (caller identities.Caller, err error) {
	err = g.store.View(ctx, func(tx Tx) error {
		caller, err = identities.Authenticate(tx, key)
		return err
	})
	return caller, err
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
		if owner, found, err = identities.Owner(t); err != nil || found {
			return err
		}
		user, err := identities.AddOwner(t, name)
		if err != nil {
			return err
		}
		owner.IdentityID = user.ID
		return t.record(eventIdentityAdded, user, EventData{Summary: flagsOf(user)})
	})
	return owner, err == nil && !found, err
}

// LocalAgent returns the caller for an agent's local connection. The agent and
// the connection are created on first use, but never again once a person has
// ended either.
func (g *Gate) LocalAgent(ctx context.Context, owner identities.Caller, name string) (identities.Caller, error) {
	return as(ctx, g.write, owner, func(t *txn) (identities.Caller, error) {
		agent, err := t.localAgent(name)
		if errors.Is(err, fault.NotFound) {
			return t.addLocalAgent(name)
		}
		if err != nil {
			return identities.Caller{}, err
		}
		c, found, err := identities.LocalConnection(t, agent)
		switch {
		case err != nil:
		case !found:
			var issued IssuedConnection
			issued, err = t.connect(agent, identities.Local)
			c = issued.Connection
		case !c.RevokedAt.IsZero():
			err = fault.Unauthenticated.Errorf("the local connection of %s was revoked. To allow it again, run: overslash connection add %[1]s --local", agent.Name)
		}
		return identities.Caller{IdentityID: agent.ID, ConnectionID: c.ID}, err
	})
}

// localAgent lets no other agent stand in for one that was ended.
func (t *txn) localAgent(name string) (identities.Identity, error) {
	for _, whole := range []string{t.who.Self().Name + "/" + name, name} {
		query := identities.Query{Org: t.who.Self().Org, Kind: identities.Agent, Name: whole}
		live, err := t.Identities(query)
		if err != nil {
			return identities.Identity{}, err
		}
		if len(live) > 0 {
			break
		}
		query.Removed = true
		if removed, err := t.Identities(query); err != nil || len(removed) > 0 {
			return identities.Identity{}, cmp.Or(err, fault.Unauthenticated.Errorf("%s was removed or has expired. To start it anew, run: overslash agent add %s", whole, name))
		}
	}
	return identities.FindLocal(t, t.who, name)
}

func (t *txn) addLocalAgent(name string) (identities.Caller, error) {
	parent, last := path.Split(name)
	issued, err := t.addAgent(identities.NewAgent{Name: last, Parent: strings.TrimSuffix(parent, "/")}, identities.Local)
	return identities.Caller{IdentityID: issued.ID, ConnectionID: issued.ConnectionID}, err
}
