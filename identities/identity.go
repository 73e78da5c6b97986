// Package identities says who is who: orgs, their users, the users' agents, and
// the connections that authenticate each of them.
//
// Its operations run inside a transaction that the caller owns, so that a change
// commits together with its event.
package identities

import (
	"slices"
	"time"
)

// Kind tells people from programs.
type Kind string

// The kinds of identity.
const (
	User  Kind = "user"
	Agent Kind = "agent"
)

// Identity is a user, or an agent at any depth below one.
type Identity struct {
	ID string `json:"id"`
	// Name is the path from the user down, such as alice/planner/worker. Among
	// the live identities of an org it is unique.
	Name     string `json:"name"`
	Kind     Kind   `json:"kind"`
	Org      string `json:"org"`
	ParentID string `json:"parent_id,omitempty"`
	// UserID is the user at the top of the chain: for a user, its own ID.
	UserID string `json:"user_id"`

	Admin bool `json:"admin,omitempty"`
	// Owner marks the one user that the home was created for.
	Owner bool   `json:"owner,omitempty"`
	Email string `json:"email,omitempty"`

	InheritPermissions bool          `json:"inherit_permissions"`
	AutoCallOnApprove  bool          `json:"auto_call_on_approve"`
	Notifications      Notifications `json:"notifications"`

	CreatedAt time.Time `json:"created_at"`
	ExpiresAt time.Time `json:"expires_at,omitzero"`
	RemovedAt time.Time `json:"removed_at,omitzero"`
}

// Notifications holds an identity's choices about notifications.
type Notifications struct {
	// ManagedByPlatform silences the delayed notifications of its approvals.
	ManagedByPlatform bool `json:"managed_by_platform"`
}

func (i Identity) liveAt(now time.Time) bool {
	return i.RemovedAt.IsZero() && (i.ExpiresAt.IsZero() || now.Before(i.ExpiresAt))
}

// Chain is an identity followed by its ancestors. The last is its user.
type Chain []Identity

// Self returns the identity that the chain starts from.
func (c Chain) Self() Identity { return c[0] }

// User returns the user that the chain ends at.
func (c Chain) User() Identity { return c[len(c)-1] }

// Index returns how many levels up the identity with this ID is, or -1.
func (c Chain) Index(id string) int {
	return slices.IndexFunc(c, func(i Identity) bool { return i.ID == id })
}

// LiveAt reports whether no identity in the chain is removed or expired.
func (c Chain) LiveAt(now time.Time) bool {
	return len(c) > 0 && !slices.ContainsFunc(c, func(i Identity) bool { return !i.liveAt(now) })
}
