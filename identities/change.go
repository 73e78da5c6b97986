package identities

import "overslash/internal/base/fault"

// AgentFlags changes an agent. A nil field is left as it is.
type AgentFlags struct {
	InheritPermissions *bool `json:"inherit_permissions,omitempty"`
	AutoCallOnApprove  *bool `json:"auto_call_on_approve,omitempty"`
	ManagedByPlatform  *bool `json:"managed_by_platform,omitempty"`
}

// SetAgent changes the flags of an agent that p manages.
func SetAgent(tx Tx, p Principal, name string, flags AgentFlags) (Identity, error) {
	agent, err := FindManaged(tx, p, name, Agent)
	if err != nil {
		return Identity{}, err
	}
	assign(&agent.InheritPermissions, flags.InheritPermissions)
	assign(&agent.AutoCallOnApprove, flags.AutoCallOnApprove)
	assign(&agent.Notifications.ManagedByPlatform, flags.ManagedByPlatform)
	if err := agent.checkInheritance(); err != nil {
		return Identity{}, err
	}
	return agent, tx.PutIdentity(agent)
}

// UserChange changes a user. A nil field is left as it is.
type UserChange struct {
	// Email may be empty, for none.
	Email *string `json:"email,omitzero"`
	Admin *bool   `json:"admin,omitzero"`
}

// SetUser changes a user that p manages. Only an admin can grant or revoke admin.
func SetUser(tx Tx, p Principal, name string, change UserChange) (Identity, error) {
	user, err := FindManaged(tx, p, name, User)
	switch {
	case err != nil:
		return Identity{}, err
	case change.Admin != nil && !p.Self().Admin:
		return Identity{}, fault.NotInYourChain.Errorf("only an admin can change who is one")
	case change.Admin != nil && !*change.Admin && user.Owner:
		return Identity{}, fault.InvalidArgument.Errorf("%s owns this home, and stays an admin", user.Name)
	}
	assign(&user.Admin, change.Admin)
	if change.Email != nil {
		if user.Email, err = mailAddress(*change.Email); err != nil {
			return Identity{}, err
		}
	}
	return user, tx.PutIdentity(user)
}

// FindManaged is Find for an identity that p is about to change. kind may be
// empty, for either.
func FindManaged(tx Tx, p Principal, name string, kind Kind) (Identity, error) {
	chain, err := Find(tx, p, name)
	if err != nil {
		return Identity{}, err
	}
	target := chain.Self()
	if kind != "" && target.Kind != kind {
		return Identity{}, fault.InvalidArgument.Errorf("%s is not one of the %ss: it is one of the %ss", target.Name, kind, target.Kind)
	}
	return target, p.Manages(target)
}

// Remove ends an identity, its descendants and all their connections, and
// returns the identities that it ended. Their rows stay, for the audit trail.
func Remove(tx Tx, target Identity) ([]Identity, error) {
	if target.Owner {
		return nil, fault.InvalidArgument.Errorf("%s owns this home, and cannot be removed", target.Name)
	}
	connections, err := tx.Connections(ConnectionQuery{Under: target.ID})
	if err != nil {
		return nil, err
	}
	if _, err := Revoke(tx, connections...); err != nil {
		return nil, err
	}
	subtree, err := tx.Identities(Query{Under: target.ID})
	if err != nil {
		return nil, err
	}
	for i := range subtree {
		subtree[i].RemovedAt = tx.Now()
		if err := tx.PutIdentity(subtree[i]); err != nil {
			return nil, err
		}
	}
	return subtree, nil
}

func assign(flag, to *bool) {
	if to != nil {
		*flag = *to
	}
}
