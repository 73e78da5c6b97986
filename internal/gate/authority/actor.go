// Package authority answers who may read, decide or run an approval. It changes nothing.
package authority

import (
	"time"

	"overslash/identities"
	"overslash/internal/base/fault"
	"overslash/internal/base/ids"
	"overslash/internal/gate/large"
	"overslash/internal/gate/record"
	"overslash/permissions"
)

// Tx is what this package needs of a transaction.
type Tx interface {
	record.Reader
	Now() time.Time
	Chain(id string) (identities.Chain, error)
	Identities(identities.Query) ([]identities.Identity, error)
	// Levels returns a chain with each identity's live rules.
	Levels(identities.Chain) (permissions.Chain, error)
}

// Actor is the caller of one transaction. Its Principal is empty in what the gate does by itself.
type Actor struct {
	identities.Principal
	// ByTool is set if the caller is a model, whoever's API key it has.
	ByTool bool

	Tx     Tx
	Large  large.Loader
	Groups []permissions.Group
}

// IsPerson reports whether the caller is a user, and not a model with a user's API key.
func (who *Actor) IsPerson() bool { return who.IsUser() && !who.ByTool }

// IsHomeAdmin reports whether the caller is an admin of the owner's org, which runs the gateway.
func (who *Actor) IsHomeAdmin() bool {
	return who.Self().Admin && who.Self().Org == identities.DefaultOrg
}

// CheckHomeAdmin is IsHomeAdmin as an error, which names what the caller wanted to do.
func (who *Actor) CheckHomeAdmin(to string) error {
	if !who.IsHomeAdmin() {
		return fault.NotInYourChain.Errorf("only an admin of the owner's org can %s", to)
	}
	return nil
}

// Load returns the one approval that matches a query, whoever the caller is.
func Load(tx Tx, query record.ApprovalQuery) (record.WithChain, error) {
	a, err := record.FindApproval(tx, query)
	if err != nil {
		return record.WithChain{}, err
	}
	chain, err := tx.Chain(a.Requester.ID)
	return record.WithChain{Approval: a, Chain: chain}, err
}

// Find returns an approval of the caller's org. People may shorten the ID.
func (who *Actor) Find(id string) (record.WithChain, error) {
	query := record.ApprovalQuery{Org: who.Self().Org, ID: id}
	if who.IsUser() && len(id) < ids.Length {
		query.ID, query.IDPrefix, query.UserID, query.OrApprovers = "", id, who.Reach().Under, who.ApproverNames()
	}
	return Load(who.Tx, query)
}

// Readable is Find, for an approval that the caller may read: its own, a
// descendant's, one that names it as an approver or, for an admin, any in the org.
func (who *Actor) Readable(id string) (record.WithChain, error) {
	r, err := who.Find(id)
	if err == nil && !who.IsRequester(r.Approval) && !who.oversees(r) && !who.IsApprover(r.Approval) {
		return record.WithChain{}, fault.NotFound.Errorf("there is no approval %.40q", id)
	}
	return r, err
}

// IsRequester is never true of a mirrored approval, which is only stored under its user.
func (who *Actor) IsRequester(a record.Approval) bool {
	return a.Requester.ID == who.Self().ID && a.Grounds.Mirror == nil
}

func (who *Actor) oversees(r record.WithChain) bool {
	return r.UserID == who.Self().ID || who.Oversees(r.Chain)
}
