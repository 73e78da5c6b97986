package directory

import (
	"cmp"
	"errors"
	"path"
	"strings"

	"overslash/identities"
	"overslash/internal/base/fault"
	"overslash/internal/gate/audit"
	"overslash/internal/gate/rules"
)

// Owner returns the caller for whoever can open the home's files. In a new home it first
// creates the owner, with the given name, and reports that it did.
func Owner(tx rules.Tx, name string) (owner identities.Caller, created bool, err error) {
	owner, found, err := identities.Owner(tx)
	if err != nil || found {
		return owner, false, err
	}
	user, err := identities.AddOwner(tx, name)
	if err != nil {
		return owner, false, err
	}
	return identities.Caller{IdentityID: user.ID}, true, Directory{Tx: tx}.log(audit.IdentityAdded, user, audit.EventData{Summary: flagsOf(user)})
}

// LocalAgent returns the caller for an agent's local connection. The agent and the
// connection are created on first use, but never again once a person has ended either.
func (d Directory) LocalAgent(name string) (identities.Caller, error) {
	agent, err := d.findLocalAgent(name)
	if errors.Is(err, fault.NotFound) {
		parent, last := path.Split(name)
		issued, err := d.AddAgent(identities.NewAgent{Name: last, Parent: strings.TrimSuffix(parent, "/")}, identities.Local)
		return identities.Caller{IdentityID: issued.ID, ConnectionID: issued.ConnectionID}, err
	}
	if err != nil {
		return identities.Caller{}, err
	}
	c, found, err := identities.LocalConnection(d.Tx, agent)
	switch {
	case err != nil:
	case !found:
		var issued IssuedConnection
		issued, err = d.connect(agent, identities.Local)
		c = issued.Connection
	case !c.RevokedAt.IsZero():
		err = fault.Unauthenticated.Errorf("the local connection of %s was revoked. To allow it again, run: overslash connection add %[1]s --local", agent.Name)
	}
	return identities.Caller{IdentityID: agent.ID, ConnectionID: c.ID}, err
}

// findLocalAgent lets no other agent stand in for one that was ended.
func (d Directory) findLocalAgent(name string) (identities.Identity, error) {
	for _, whole := range []string{d.Who.Self().Name + "/" + name, name} {
		query := identities.Query{Org: d.Who.Self().Org, Kind: identities.Agent, Name: whole}
		live, err := d.Tx.Identities(query)
		if err != nil {
			return identities.Identity{}, err
		}
		if len(live) > 0 {
			break
		}
		query.Removed = true
		if removed, err := d.Tx.Identities(query); err != nil || len(removed) > 0 {
			return identities.Identity{}, cmp.Or(err, fault.Unauthenticated.Errorf("%s was removed or has expired. To start it anew, run: overslash agent add %s", whole, name))
		}
	}
	return identities.FindLocal(d.Tx, d.Who, name)
}
