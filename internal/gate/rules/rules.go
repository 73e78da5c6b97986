// Package rules keeps each identity's standing permissions and denials: those that people
// add, and those that are remembered with an approval. Package permissions matches them.
package rules

import (
	"time"

	"overslash/identities"
	"overslash/internal/base/duration"
	"overslash/internal/base/fault"
	"overslash/internal/base/ids"
	"overslash/internal/gate/audit"
	"overslash/internal/gate/preview"
	"overslash/internal/gate/record"
	"overslash/permissions"
	"overslash/permissions/harm"
)

// Rule is a standing permission or denial on one identity.
type Rule struct {
	ID         string `json:"id"`
	IdentityID string `json:"identity_id"`
	// Identity is the identity's name.
	Identity string              `json:"identity"`
	Key      permissions.Pattern `json:"key"`
	// Kind is that of the values in Key. A rule of database format 1 has none.
	Kind permissions.Kind `json:"kind,omitempty"`
	// Project is the only one that a remembered command holds in.
	Project string `json:"project,omitempty"`
	// Limit, unless empty, is all the harm that a call may do and be covered.
	Limit     harm.Set  `json:"limit,omitempty"`
	Deny      bool      `json:"deny"`
	ExpiresAt time.Time `json:"expires_at,omitzero"`

	CreatedAt time.Time `json:"created_at"`
	CreatedBy string    `json:"created_by"`
	// ApprovalID is set on a remembered rule.
	ApprovalID string `json:"approval_id,omitempty"`
	// Route and ConnectionID are set on a rule that ends with a connection's flag.
	Route        record.Route `json:"route,omitempty"`
	ConnectionID string       `json:"connection_id,omitempty"`
	RevokedAt    time.Time    `json:"revoked_at,omitzero"`

	// Warnings are set on a rule that was just added, and may not do what was meant.
	Warnings []string `json:"warnings,omitempty"`
}

// Pattern returns the rule's key, with its kind, project and limit.
func (r Rule) Pattern() permissions.Pattern { return r.Key.Of(r.Kind, r.Project).LimitedTo(r.Limit) }

// NewRule describes a rule to add.
type NewRule struct {
	Identity string `json:"identity"`
	Key      string `json:"key"`
	Deny     bool   `json:"deny,omitempty"`
	// TTL, such as "24h", is how long it lasts. Empty means until revoked.
	TTL string `json:"ttl,omitempty"`
}

// RuleReviewer is Services that can also tell what is wrong with a rule.
type RuleReviewer interface {
	// Review returns a warning for each way in which a rule may not do what was meant.
	Review(Rule) []string
}

// Query selects rules. Each field that is set narrows it.
type Query struct {
	Org         string
	IDPrefix    string
	IdentityIDs []string
	// Under selects the rules of an identity and of all its descendants.
	Under        string
	ConnectionID string
}

// Store is this package's part of the store.
type Store interface {
	// Rules returns the matches that are neither revoked nor expired, oldest first.
	Rules(Query) ([]Rule, error)
	PutRule(Rule) error
}

// Tx is what this package needs of a transaction.
type Tx interface {
	Store
	identities.Tx
	audit.Writer
}

// Draft is a NewRule with its key parsed. Parsing may read files, so it comes before the transaction.
type Draft struct {
	NewRule
	key      permissions.Pattern
	invalid  error
	warnings []string
}

// Draft parses a rule. What is wrong with it is reported by Add, to a caller who may add it.
func (m *Manager) Draft(spec NewRule) Draft {
	d := Draft{NewRule: spec}
	d.key, d.invalid = m.parse(spec.Key, spec.Deny)
	if reviewer, ok := m.Services.(RuleReviewer); ok && d.invalid == nil {
		d.warnings = reviewer.Review(Rule{Key: d.key, Kind: d.key.Kind(), Deny: spec.Deny})
	}
	return d
}

// Add gives a rule to an identity that the caller manages. A warning may name any service,
// so there are none unless the caller may know of them all.
func Add(tx Tx, who identities.Principal, d Draft, seesAllServices bool) (Rule, error) {
	target, err := identities.FindManaged(tx, who, d.Identity, "")
	if err != nil {
		return Rule{}, err
	}
	if target.Kind == identities.User && !d.Deny {
		return Rule{}, fault.InvalidArgument.Errorf("%s is a user, and users need no allow rules: name one of their agents", target.Name)
	}
	if d.invalid != nil {
		return Rule{}, d.invalid
	}
	rule := Rule{Key: d.key, Deny: d.Deny, CreatedBy: who.Self().Name}
	if seesAllServices {
		rule.Warnings = d.warnings
	}
	ttl, err := duration.TTL(d.TTL)
	if err != nil {
		return Rule{}, err
	}
	if ttl > 0 {
		rule.ExpiresAt = tx.Now().Add(ttl)
	}
	return add(tx, who, target, rule)
}

// List returns the live rules of one identity or, with no name, of all that the caller can see.
func List(tx Tx, who identities.Principal, identity string) ([]Rule, error) {
	if identity == "" {
		return tx.Rules(Query{Org: who.Reach().Org, Under: who.Reach().Under})
	}
	chain, err := identities.Find(tx, who, identity)
	if err != nil {
		return nil, err
	}
	return tx.Rules(Query{IdentityIDs: []string{chain.Self().ID}})
}

// Revoke ends a rule. A deny rule that someone else set takes an admin.
func Revoke(tx Tx, who identities.Principal, id string) (Rule, error) {
	found, err := tx.Rules(Query{Org: who.Reach().Org, Under: who.Reach().Under, IDPrefix: id})
	if err != nil {
		return Rule{}, err
	}
	rule, err := ids.One(found, "rule", id)
	if err != nil {
		return Rule{}, err
	}
	chain, err := tx.Chain(rule.IdentityID)
	if err != nil {
		return Rule{}, err
	}
	if err := who.Manages(chain.Self()); err != nil {
		return Rule{}, err
	}
	if self := who.Self(); rule.Deny && !self.Admin && rule.CreatedBy != self.Name {
		return Rule{}, fault.NotInYourChain.Errorf("%s set this deny rule, so only an admin can revoke it", rule.CreatedBy)
	}
	return revoke(tx, who, chain.Self(), rule, "")
}

func add(tx Tx, actor identities.Principal, target identities.Identity, rule Rule) (Rule, error) {
	rule.ID, rule.IdentityID, rule.Identity, rule.CreatedAt = ids.New(), target.ID, target.Name, tx.Now()
	rule.Kind, rule.Project, rule.Limit = rule.Key.Kind(), rule.Key.Project(), rule.Key.Limit()
	if err := tx.PutRule(rule); err != nil {
		return Rule{}, err
	}
	return rule, audit.Log(tx, actor, audit.RuleAdded, target, rule.eventData(""))
}

func revoke(tx Tx, actor identities.Principal, target identities.Identity, rule Rule, reason string) (Rule, error) {
	rule.RevokedAt = tx.Now()
	if err := tx.PutRule(rule); err != nil {
		return Rule{}, err
	}
	return rule, audit.Log(tx, actor, audit.RuleRevoked, target, rule.eventData(reason))
}

func (r Rule) eventData(reason string) audit.EventData {
	data := audit.EventData{RuleID: r.ID, ApprovalID: r.ApprovalID, Keys: []string{preview.Scrub(r.Key.String())}, Status: record.Allowed, Reason: reason}
	if r.Deny {
		data.Status = record.Denied
	}
	if r.Project != "" {
		data.Summary = preview.Scrub("in " + r.Project)
	}
	return data
}
