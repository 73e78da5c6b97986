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
func (e Editor) AddConnection(identity string, kind identities.ConnectionKind) (IssuedConnection, error) {
	target, err := identities.FindManaged(e.Tx, e.Who, identity, "")
	if err != nil {
		return IssuedConnection{}, err
	}
	return e.connect(target, kind)
}

func (e Editor) connect(target identities.Identity, kind identities.ConnectionKind) (IssuedConnection, error) {
	c, key, err := identities.Connect(e.Tx, e.Who, target, kind)
	if err != nil {
		return IssuedConnection{}, err
	}
	return IssuedConnection{c, key}, e.record(audit.ConnectionAdded, target, audit.EventData{ConnectionID: c.ID, Summary: string(kind)})
}

// Connections returns the live connections of one identity or, with no name, of all that
// the caller can see.
func (e Editor) Connections(identity string) ([]identities.Connection, error) {
	if identity == "" {
		return e.Tx.Connections(identities.ConnectionQuery{Org: e.Who.Reach().Org, Under: e.Who.Reach().Under})
	}
	chain, err := identities.Find(e.Tx, e.Who, identity)
	if err != nil {
		return nil, err
	}
	return e.Tx.Connections(identities.ConnectionQuery{IdentityID: chain.Self().ID})
}

// SetConnection changes a connection's flags.
func (e Editor) SetConnection(id string, flags identities.ConnectionFlags) (identities.Connection, error) {
	c, err := identities.FindConnection(e.Tx, e.Who, id)
	if err != nil {
		return c, err
	}
	c = c.With(flags)
	if err := e.Tx.PutConnection(c); err != nil {
		return c, err
	}
	return c, e.connectionChanged(audit.ConnectionChanged, c)
}

// RevokeConnection ends a connection and those that were made through it.
func (e Editor) RevokeConnection(id string) ([]identities.Connection, error) {
	c, err := identities.FindConnection(e.Tx, e.Who, id)
	if err != nil {
		return nil, err
	}
	return e.disconnect(c)
}

func (e Editor) disconnect(connections ...identities.Connection) ([]identities.Connection, error) {
	revoked, err := identities.Revoke(e.Tx, connections...)
	for _, c := range revoked {
		if err := e.connectionChanged(audit.ConnectionRevoked, c); err != nil {
			return nil, err
		}
	}
	return revoked, err
}

// connectionChanged logs a change, and ends the rules that depended on what was changed.
func (e Editor) connectionChanged(eventType string, c identities.Connection) error {
	chain, err := e.Tx.Chain(c.IdentityID)
	if err != nil {
		return err
	}
	summary := fmt.Sprintf("self_approve_enabled=%t ask_in_client=%t", c.SelfApproveEnabled, c.AskInClient)
	if err := e.record(eventType, chain.Self(), audit.EventData{ConnectionID: c.ID, Summary: summary}); err != nil {
		return err
	}
	return rules.Forget(e.Tx, e.Who, chain.Self(), c)
}
