package identities

import (
	"errors"
	"slices"
	"time"

	"overslash/internal/base/fault"
	"overslash/internal/base/ids"
)

const keyPrefix = "osk_"

// ConnectionKind says how a connection proves itself.
type ConnectionKind string

// The kinds of connection.
const (
	// APIKey is a bearer key, shown once and stored hashed.
	APIKey ConnectionKind = "key"
	// Local is what "stdio --agent" uses. Its proof is access to the home.
	Local ConnectionKind = "local"
	// Browser is a browser that has signed in to the dashboard.
	Browser ConnectionKind = "browser"
)

// Connection is one credential of an identity.
type Connection struct {
	ID         string         `json:"id"`
	Kind       ConnectionKind `json:"kind"`
	IdentityID string         `json:"identity_id"`
	// Identity is the identity's name.
	Identity string `json:"identity"`
	KeyHash  string `json:"-"`
	// CreatedBy is the connection that this one was made through, if any.
	CreatedBy string `json:"created_by,omitempty"`

	SelfApproveEnabled bool `json:"self_approve_enabled"`
	AskInClient        bool `json:"ask_in_client"`

	CreatedAt time.Time `json:"created_at"`
	ExpiresAt time.Time `json:"expires_at,omitzero"`
	RevokedAt time.Time `json:"revoked_at,omitzero"`
}

func (c Connection) caller() Caller { return Caller{IdentityID: c.IdentityID, ConnectionID: c.ID} }

// ConnectionFlags changes a connection. A nil field is left as it is.
type ConnectionFlags struct {
	SelfApproveEnabled *bool `json:"self_approve_enabled,omitempty"`
	AskInClient        *bool `json:"ask_in_client,omitempty"`
}

// Connect gives target a new connection, made through p's. For an APIKey it also returns the
// API key, which cannot be read again. The caller must have checked that p manages target, or
// has just created it.
func Connect(tx Tx, p Principal, target Identity, kind ConnectionKind) (c Connection, key string, err error) {
	c = newConnection(tx, p, target, kind)
	switch {
	case kind == APIKey:
		key, c.KeyHash = ids.NewSecret(keyPrefix)
	case kind != Local:
		return c, "", fault.InvalidArgument.Errorf("a connection's kind is %s or %s, not %.40q", APIKey, Local, kind)
	case target.Kind != Agent:
		return c, "", fault.InvalidArgument.Errorf("%s is a user, and only agents have a local connection", target.Name)
	default:
		if have, found, err := LocalConnection(tx, target); err != nil || found && have.RevokedAt.IsZero() {
			return have, "", err
		}
	}
	return c, key, tx.PutConnection(c)
}

func newConnection(tx Tx, p Principal, target Identity, kind ConnectionKind) Connection {
	return Connection{ID: ids.New(), Kind: kind, IdentityID: target.ID, Identity: target.Name, CreatedBy: p.Connection.ID, CreatedAt: tx.Now()}
}

// LocalConnection returns the newest local connection of an agent, even if it
// is revoked.
func LocalConnection(tx Tx, agent Identity) (Connection, bool, error) {
	all, err := tx.Connections(ConnectionQuery{IdentityID: agent.ID, WithRevoked: true})
	all = slices.DeleteFunc(all, func(c Connection) bool { return c.Kind != Local })
	if err != nil || len(all) == 0 {
		return Connection{}, false, err
	}
	if i := slices.IndexFunc(all, func(c Connection) bool { return c.RevokedAt.IsZero() }); i >= 0 {
		return all[i], true, nil
	}
	return all[len(all)-1], true, nil
}

// FindConnection returns a connection that p manages. name is the start of its
// ID, or the name of an identity that has just one.
func FindConnection(tx Tx, p Principal, name string) (Connection, error) {
	// IDs come first. Agents choose their sub-agents' names, and one named after a connection's
	// ID must not divert a revocation of that connection.
	reach := p.Reach()
	found, err := tx.Connections(ConnectionQuery{Org: reach.Org, Under: reach.Under, IDPrefix: name})
	if err == nil && (len(found) == 0 || len(name) < shortestPrefix) {
		found, err = connectionsOfNamed(tx, p, name, found)
	}
	if err != nil {
		return Connection{}, err
	}
	c, err := ids.One(found, "connection", name)
	if err != nil {
		return Connection{}, err
	}
	chain, err := tx.Chain(c.IdentityID)
	if err != nil {
		return Connection{}, err
	}
	return c, p.Manages(chain.Self())
}

// connectionsOfNamed returns the one connection of the identity with this name or,
// if there is no such identity, otherwise.
func connectionsOfNamed(tx Tx, p Principal, name string, otherwise []Connection) ([]Connection, error) {
	chain, err := Find(tx, p, name)
	if errors.Is(err, fault.NotFound) {
		return otherwise, nil
	} else if err != nil {
		return nil, err
	}
	found, err := tx.Connections(ConnectionQuery{IdentityID: chain.Self().ID})
	if len(found) > 1 {
		return nil, fault.InvalidArgument.Errorf("%s has %d connections: give the ID of one, from the list of connections", name, len(found))
	}
	return found, err
}

// With returns c with the flags applied.
func (c Connection) With(flags ConnectionFlags) Connection {
	assign(&c.SelfApproveEnabled, flags.SelfApproveEnabled)
	assign(&c.AskInClient, flags.AskInClient)
	return c
}

// Revoke ends connections and every connection made through them, and returns
// all that it ended.
func Revoke(tx Tx, connections ...Connection) ([]Connection, error) {
	var revoked []Connection
	seen := map[string]bool{}
	for queue := slices.Clone(connections); len(queue) > 0; queue = queue[1:] {
		c := queue[0]
		if seen[c.ID] {
			continue
		}
		seen[c.ID], c.RevokedAt = true, tx.Now()
		if err := tx.PutConnection(c); err != nil {
			return nil, err
		}
		made, err := tx.Connections(ConnectionQuery{CreatedBy: c.ID})
		if err != nil {
			return nil, err
		}
		revoked, queue = append(revoked, c), append(queue, made...)
	}
	return revoked, nil
}
