package directory

import (
	"fmt"

	"overslash/identities"
	"overslash/internal/gate/audit"
	"overslash/internal/gate/rules"
)

// IssuedConnection is a new connection with its API key, which is shown this once.
type IssuedConnection struct {
	identities.Connection
	Key string `json:"key,omitempty"`
}

// AddConnection gives one more credential to an identity that the caller manages.
func (d Directory) AddConnection(identity string, kind identities.ConnectionKind) (IssuedConnection, error) {
	target, err := identities.FindManaged(d.Tx, d.Who, identity, "")
	if err != nil {
		return IssuedConnection{}, err
	}
	return d.connect(target, kind)
}

func (d Directory) connect(target identities.Identity, kind identities.ConnectionKind) (IssuedConnection, error) {
	c, key, err := identities.Connect(d.Tx, d.Who, target, kind)
	if err != nil {
		return IssuedConnection{}, err
	}
	return IssuedConnection{c, key}, d.log(audit.ConnectionAdded, target, audit.EventData{ConnectionID: c.ID, Summary: string(kind)})
}

// Connections returns the live connections of one identity or, with no name, of all that
// the caller can see.
func (d Directory) Connections(identity string) ([]identities.Connection, error) {
	if identity == "" {
		return d.Tx.Connections(identities.ConnectionQuery{Org: d.Who.Reach().Org, Under: d.Who.Reach().Under})
	}
	chain, err := identities.Find(d.Tx, d.Who, identity)
	if err != nil {
		return nil, err
	}
	return d.Tx.Connections(identities.ConnectionQuery{IdentityID: chain.Self().ID})
}

// SetConnection changes a connection's flags.
func (d Directory) SetConnection(id string, flags identities.ConnectionFlags) (identities.Connection, error) {
	c, err := identities.FindConnection(d.Tx, d.Who, id)
	if err != nil {
		return c, err
	}
	c = c.With(flags)
	if err := d.Tx.PutConnection(c); err != nil {
		return c, err
	}
	return c, d.connectionChanged(audit.ConnectionChanged, c)
}

// RevokeConnection ends a connection and those that were made through it.
func (d Directory) RevokeConnection(id string) ([]identities.Connection, error) {
	c, err := identities.FindConnection(d.Tx, d.Who, id)
	if err != nil {
		return nil, err
	}
	return d.disconnect(c)
}

func (d Directory) disconnect(connections ...identities.Connection) ([]identities.Connection, error) {
	revoked, err := identities.Revoke(d.Tx, connections...)
	for _, c := range revoked {
		if err := d.connectionChanged(audit.ConnectionRevoked, c); err != nil {
			return nil, err
		}
	}
	return revoked, err
}

// connectionChanged logs a change, and ends the rules that depended on what was changed.
func (d Directory) connectionChanged(eventType string, c identities.Connection) error {
	chain, err := d.Tx.Chain(c.IdentityID)
	if err != nil {
		return err
	}
	summary := fmt.Sprintf("self_approve_enabled=%t ask_in_client=%t", c.SelfApproveEnabled, c.AskInClient)
	if err := d.log(eventType, chain.Self(), audit.EventData{ConnectionID: c.ID, Summary: summary}); err != nil {
		return err
	}
	return rules.Forget(d.Tx, d.Who, chain.Self(), c)
}
