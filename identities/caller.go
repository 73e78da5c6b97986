package identities

import (
	"strings"
	"time"

	"overslash/internal/base/fault"
	"overslash/internal/base/ids"
)

// Caller is proof that authentication happened. It carries no authority of its
// own: each operation loads it afresh, so a revoked API key or a changed flag holds
// from the next call on.
type Caller struct {
	IdentityID string
	// ConnectionID is empty only for the owner at the home's own terminal.
	ConnectionID string
}

// Principal is a Caller as it stands in one transaction.
type Principal struct {
	Chain
	Connection Connection
}

// Authenticate returns the caller that an API key belongs to.
func Authenticate(tx Tx, key string) (Caller, error) {
	if !strings.HasPrefix(key, keyPrefix) {
		return Caller{}, fault.Unauthenticated.Errorf("that is not an overslash API key: those start with %s", keyPrefix)
	}
	return callerWithSecret(tx, key)
}

func callerWithSecret(tx Tx, secret string) (Caller, error) {
	found, err := tx.Connections(ConnectionQuery{KeyHash: ids.Hash(secret)})
	if err != nil {
		return Caller{}, err
	}
	if len(found) == 0 {
		return Caller{}, fault.Unauthenticated.Errorf("the API key is unknown, or was revoked")
	}
	caller := found[0].caller()
	_, err = Load(tx, caller)
	return caller, err
}

// Load returns the caller's chain and connection, provided both are still live.
func Load(tx Tx, caller Caller) (Principal, error) {
	chain, err := tx.Chain(caller.IdentityID)
	if err != nil {
		return Principal{}, err
	}
	if !chain.LiveAt(tx.Now()) {
		return Principal{}, fault.Unauthenticated.Errorf("this identity has been removed, or has expired")
	}
	if caller.ConnectionID == "" && chain.Self().Owner {
		return Principal{Chain: chain}, nil
	}
	found, err := tx.Connections(ConnectionQuery{ID: caller.ConnectionID, IdentityID: caller.IdentityID})
	if err != nil {
		return Principal{}, err
	}
	if caller.ConnectionID == "" || len(found) == 0 {
		return Principal{}, fault.Unauthenticated.Errorf("this connection of %s has been revoked", chain.Self().Name)
	}
	return Principal{Chain: chain, Connection: found[0]}, nil
}

// IsUser reports whether p is a person rather than an agent.
func (p Principal) IsUser() bool { return p.Self().Kind == User }

// isOperator reports whether p is the owner at the home's own terminal. Someone
// has to set up the other orgs, so the operator manages identities in all of
// them. Approvals never cross orgs, even for the operator.
func (p Principal) isOperator() bool { return p.Self().Owner && p.Connection.ID == "" }

// Reach returns the query for the identities that p can see.
func (p Principal) Reach() Query {
	switch {
	case p.isOperator():
		return Query{}
	case p.Self().Admin:
		return Query{Org: p.Self().Org}
	default:
		return Query{Org: p.Self().Org, Under: p.Self().ID}
	}
}

// Oversees reports whether p is an ancestor of target, or an admin of its org.
func (p Principal) Oversees(target Chain) bool {
	return target.Index(p.Self().ID) > 0 || p.Self().Admin && p.Self().Org == target.Self().Org
}

// Manages returns nil if p may change target's rules, flags and connections.
// Only people may: target's own user, and admins.
func (p Principal) Manages(target Identity) error {
	self := p.Self()
	if p.isOperator() || p.IsUser() && self.Org == target.Org && (self.Admin || self.ID == target.UserID) {
		return nil
	}
	return fault.NotInYourChain.Errorf("%s cannot manage %s: only its user or an admin can", self.Name, target.Name)
}

const (
	// browserPrefix differs from keyPrefix, so neither kind of secret can be used as the other.
	browserPrefix = "osb_"
	browserTTL    = 30 * 24 * time.Hour
)

// SignIn gives p, a user, a connection for a browser, and returns its secret.
func SignIn(tx Tx, p Principal) (c Connection, secret string, err error) {
	c = newConnection(tx, p, p.Self(), Browser)
	c.ExpiresAt = tx.Now().Add(browserTTL)
	secret, c.KeyHash = ids.NewSecret(browserPrefix)
	return c, secret, tx.PutConnection(c)
}

// AuthenticateBrowser returns the caller that a browser's secret belongs to.
func AuthenticateBrowser(tx Tx, secret string) (Caller, error) {
	if !strings.HasPrefix(secret, browserPrefix) {
		return Caller{}, fault.Unauthenticated.Errorf("this browser is not signed in")
	}
	return callerWithSecret(tx, secret)
}
