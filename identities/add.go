package identities

import (
	"cmp"
	"net/mail"
	"regexp"
	"time"

	"overslash/internal/base/duration"
	"overslash/internal/base/fault"
	"overslash/internal/base/ids"
)

// DefaultOrg is the org of a home's owner.
const DefaultOrg = "default"

const (
	maxDepth    = 16
	maxChildren = 1000
)

var validName = regexp.MustCompile(`^[A-Za-z0-9][A-Za-z0-9._@-]{0,63}$`)

// NewUser describes a user to add.
type NewUser struct {
	Name string `json:"name"`
	// Org defaults to the caller's.
	Org   string `json:"org,omitempty"`
	Admin bool   `json:"admin,omitempty"`
	Email string `json:"email,omitempty"`
}

// NewAgent describes an agent to add.
type NewAgent struct {
	Name string `json:"name"`
	// Parent defaults to the caller.
	Parent             string `json:"parent,omitempty"`
	InheritPermissions bool   `json:"inherit_permissions,omitempty"`
	// TTL, such as "8h", is how long the agent lives. Empty means until removed.
	TTL string `json:"ttl,omitempty"`
}

// AddOwner creates a home's first user. The caller must have seen, in the same
// transaction, that there is no owner yet.
func AddOwner(tx Tx, name string) (Identity, error) {
	return insert(tx, Identity{Kind: User, Org: DefaultOrg, Admin: true, Owner: true}, name, "")
}

// AddUser creates a user, and its org if that is new.
func AddUser(tx Tx, p Principal, spec NewUser) (Identity, error) {
	org := cmp.Or(spec.Org, p.Self().Org)
	switch {
	case !p.Self().Admin:
		return Identity{}, fault.NotInYourChain.Errorf("only an admin can add users, and %s is not one", p.Self().Name)
	case org != p.Self().Org && !p.isOperator():
		return Identity{}, fault.NotFound.Errorf("there is no org %.80q", org)
	case !validName.MatchString(org):
		return Identity{}, badName(org)
	}
	email, err := mailAddress(spec.Email)
	if err != nil {
		return Identity{}, err
	}
	return insert(tx, Identity{Kind: User, Org: org, Admin: spec.Admin, Email: email}, spec.Name, "")
}

func mailAddress(text string) (string, error) {
	if text == "" {
		return "", nil
	}
	address, err := mail.ParseAddress(text)
	if err != nil {
		return "", fault.InvalidArgument.Errorf("%.80q is not a mail address: %w", text, err)
	}
	return address.Address, nil
}

// AddAgent creates an agent. A person may put it anywhere that they manage; an
// agent, only directly below itself.
func AddAgent(tx Tx, p Principal, spec NewAgent) (Identity, error) {
	ttl, err := duration.TTL(spec.TTL)
	if err != nil {
		return Identity{}, err
	}
	above := p.Chain
	if spec.Parent != "" {
		if above, err = Find(tx, p, spec.Parent); err != nil {
			return Identity{}, err
		}
	}
	parent := above.Self()
	if parent.ID != p.Self().ID {
		if err := p.Manages(parent); err != nil {
			return Identity{}, err
		}
	}
	if err := checkTreeLimits(tx, above); err != nil {
		return Identity{}, err
	}
	agent := Identity{
		Kind: Agent, Org: parent.Org, ParentID: parent.ID, UserID: parent.UserID,
		InheritPermissions: spec.InheritPermissions, AutoCallOnApprove: true,
		ExpiresAt: expiry(tx.Now(), ttl),
	}
	if err := agent.checkInheritance(); err != nil {
		return Identity{}, err
	}
	return insert(tx, agent, spec.Name, parent.Name+"/")
}

func checkTreeLimits(tx Tx, parent Chain) error {
	if len(parent) >= maxDepth {
		return fault.TooLarge.Errorf("a chain may be %d deep, and %s is at the end of one", maxDepth, parent.Self().Name)
	}
	children, err := tx.Identities(Query{ParentID: parent.Self().ID})
	if err == nil && parent.Self().Kind == Agent && len(children) >= maxChildren {
		return fault.TooLarge.Errorf("%s has %d live sub-agents, which is the limit: give them a ttl, or remove some", parent.Self().Name, maxChildren)
	}
	return err
}

func (i Identity) checkInheritance() error {
	if i.InheritPermissions && i.ParentID == i.UserID {
		return fault.InvalidArgument.Errorf("an agent directly under a user cannot inherit: it would never need approval. Give it rules instead")
	}
	return nil
}

func insert(tx Tx, identity Identity, name, prefix string) (Identity, error) {
	if !validName.MatchString(name) {
		return Identity{}, badName(name)
	}
	identity.ID, identity.Name, identity.CreatedAt = ids.New(), prefix+name, tx.Now()
	identity.UserID = cmp.Or(identity.UserID, identity.ID)
	taken, err := tx.Identities(Query{Org: identity.Org, Name: identity.Name})
	if err != nil {
		return Identity{}, err
	}
	if len(taken) > 0 {
		return Identity{}, fault.InvalidArgument.Errorf("%s already exists: choose another name", identity.Name)
	}
	return identity, tx.PutIdentity(identity)
}

func badName(name string) error {
	return fault.InvalidArgument.Errorf("%.80q cannot be a name: use up to 64 letters, digits and . _ @ -, starting with a letter or digit", name)
}

func expiry(now time.Time, ttl time.Duration) time.Time {
	if ttl == 0 {
		return time.Time{}
	}
	return now.Add(ttl)
}
