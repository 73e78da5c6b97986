// Package directory adds, changes and removes users, agents and their connections, and logs
// each change. Package identities says what is valid, and who may do it.
package directory

import (
	"fmt"
	"slices"

	"overslash/identities"
	"overslash/internal/gate/audit"
	"overslash/internal/gate/rules"
)

// Directory is the users, agents and connections, as one caller has them in one transaction.
type Directory struct {
	Tx  rules.Tx
	Who identities.Principal
}

func (d Directory) log(eventType string, subject identities.Identity, data audit.EventData) error {
	return audit.Log(d.Tx, d.Who, eventType, subject, data)
}

// Issued is a new identity with its API key, which is shown this once.
type Issued struct {
	identities.Identity
	Key          string `json:"key,omitempty"`
	ConnectionID string `json:"connection_id,omitempty"`
}

// AddUser creates a user with an API key.
func (d Directory) AddUser(spec identities.NewUser) (Issued, error) {
	user, err := identities.AddUser(d.Tx, d.Who, spec)
	if err != nil {
		return Issued{}, err
	}
	return d.added(user, identities.APIKey)
}

// AddAgent creates an agent with a connection of the given kind.
func (d Directory) AddAgent(spec identities.NewAgent, kind identities.ConnectionKind) (Issued, error) {
	agent, err := identities.AddAgent(d.Tx, d.Who, spec)
	if err != nil {
		return Issued{}, err
	}
	return d.added(agent, kind)
}

// added logs a new identity and gives it its first connection.
func (d Directory) added(identity identities.Identity, kind identities.ConnectionKind) (Issued, error) {
	if err := d.log(audit.IdentityAdded, identity, audit.EventData{Summary: flagsOf(identity)}); err != nil {
		return Issued{}, err
	}
	issued, err := d.connect(identity, kind)
	return Issued{Identity: identity, Key: issued.Key, ConnectionID: issued.ID}, err
}

// SetAgent changes an agent's flags.
func (d Directory) SetAgent(name string, flags identities.AgentFlags) (identities.Identity, error) {
	return d.changed(identities.SetAgent(d.Tx, d.Who, name, flags))
}

// SetUser changes a user's mail address or admin role.
func (d Directory) SetUser(name string, change identities.UserChange) (identities.Identity, error) {
	return d.changed(identities.SetUser(d.Tx, d.Who, name, change))
}

func (d Directory) changed(identity identities.Identity, err error) (identities.Identity, error) {
	if err != nil {
		return identity, err
	}
	return identity, d.log(audit.IdentityChanged, identity, audit.EventData{Summary: flagsOf(identity)})
}

// Remove ends an identity and its descendants, with their connections. It does not check
// that the caller manages them.
func (d Directory) Remove(target identities.Identity, reason string) error {
	// An admin's connections may have made others, outside the subtree.
	connections, err := d.Tx.Connections(identities.ConnectionQuery{Under: target.ID})
	if err != nil {
		return err
	}
	if _, err := d.disconnect(connections...); err != nil {
		return err
	}
	removed, err := identities.Remove(d.Tx, target)
	for _, identity := range removed {
		if err := d.log(audit.IdentityRemoved, identity, audit.EventData{Reason: reason}); err != nil {
			return err
		}
	}
	return err
}

// Identities returns the live identities that the caller can see. kind may be empty, for both.
func (d Directory) Identities(kind identities.Kind) ([]identities.Identity, error) {
	query := d.Who.Reach()
	query.Kind = kind
	return d.Tx.Identities(query)
}

// OneUserPerOrg returns the first user of each org.
func OneUserPerOrg(tx identities.Tx) ([]identities.Identity, error) {
	users, err := tx.Identities(identities.Query{Kind: identities.User})
	return slices.CompactFunc(users, func(a, b identities.Identity) bool { return a.Org == b.Org }), err
}

// Profile is a caller as it stands now.
type Profile struct {
	identities.Identity
	// Chain names the caller's user, its other ancestors, and then itself.
	Chain      []string              `json:"chain"`
	Connection identities.Connection `json:"connection,omitzero"`
	Rules      []rules.Rule          `json:"rules"`
}

// Profile returns the caller's identity, connection and rules.
func (d Directory) Profile() (Profile, error) {
	own, err := d.Tx.Rules(rules.Query{IdentityIDs: []string{d.Who.Self().ID}})
	profile := Profile{Identity: d.Who.Self(), Connection: d.Who.Connection, Rules: own}
	for _, identity := range slices.Backward(d.Who.Chain) {
		profile.Chain = append(profile.Chain, identity.Name)
	}
	return profile, err
}

func flagsOf(i identities.Identity) string {
	if i.Kind == identities.User {
		return fmt.Sprintf("admin=%t email=%q", i.Admin, i.Email)
	}
	return fmt.Sprintf("inherit_permissions=%t auto_call_on_approve=%t managed_by_platform=%t",
		i.InheritPermissions, i.AutoCallOnApprove, i.Notifications.ManagedByPlatform)
}
