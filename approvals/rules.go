package approvals

import (
	"context"
	"time"

	"overslash/identities"
	"overslash/internal/base/duration"
	"overslash/internal/base/fault"
	"overslash/internal/base/ids"
	"overslash/permissions"
)

// Rule is a standing permission or denial on one identity.
type Rule struct {
	ID         string `json:"id"`
	IdentityID string `json:"identity_id"`
	// Identity is the identity's name.
	Identity string              `json:"identity"`
	Key      permissions.Pattern `json:"key"`
	// Kind is that of the values in Key. A rule of format 1 has none.
	Kind permissions.Kind `json:"kind,omitempty"`
	// Project is the only one that a remembered command holds in.
	Project   string    `json:"project,omitempty"`
	Deny      bool      `json:"deny"`
	ExpiresAt time.Time `json:"expires_at,omitzero"`

	CreatedAt time.Time `json:"created_at"`
	CreatedBy string    `json:"created_by"`
	// ApprovalID is set on a remembered rule.
	ApprovalID string `json:"approval_id,omitempty"`
	// Route and ConnectionID are set on a rule that ends with a connection's flag.
	Route        Route     `json:"route,omitempty"`
	ConnectionID string    `json:"connection_id,omitempty"`
	RevokedAt    time.Time `json:"revoked_at,omitzero"`

	// Warnings are set on a rule that was just added, and may not do what was meant.
	Warnings []string `json:"warnings,omitempty"`
}

// Pattern returns the rule's key, with its kind and project.
func (r Rule) Pattern() permissions.Pattern { return r.Key.Of(r.Kind, r.Project) }

// NewRule describes a rule to add.
type NewRule struct {
	Identity string `json:"identity"`
	Key      string `json:"key"`
	Deny     bool   `json:"deny,omitempty"`
	// TTL, such as "24h", is how long it lasts. Empty means until revoked.
	TTL string `json:"ttl,omitempty"`
}

// AddRule gives a rule to an identity that the caller manages.
func (g *Gate) AddRule(ctx context.Context, caller identities.Caller, spec NewRule) (Rule, error) {
	key, invalid := g.pattern(spec.Key, spec.Deny)
	var warnings []string
	if reviewer, ok := g.services.(RuleReviewer); ok && invalid == nil {
		warnings = reviewer.Review(Rule{Key: key, Kind: key.Kind(), Deny: spec.Deny})
	}
	return as(ctx, g.write, caller, func(t *txn) (Rule, error) {
		target, err := identities.FindManaged(t, t.who, spec.Identity, "")
		if err != nil {
			return Rule{}, err
		}
		if target.Kind == identities.User && !spec.Deny {
			return Rule{}, fault.InvalidArgument.Errorf("%s is a user, and users need no allow rules: name one of their agents", target.Name)
		}
		if invalid != nil {
			return Rule{}, invalid
		}
		rule := Rule{Key: key, Deny: spec.Deny, CreatedBy: t.who.Self().Name}
		// A warning may name any service, and some do not exist for this caller.
		if t.who.Self().Admin && t.who.Self().Org == identities.DefaultOrg || len(t.visibleServices(t.who.Chain)) == len(g.services.Names()) {
			rule.Warnings = warnings
		}
		ttl, err := duration.TTL(spec.TTL)
		if err != nil {
			return Rule{}, err
		}
		if ttl > 0 {
			rule.ExpiresAt = t.Now().Add(ttl)
		}
		return t.addRule(target, rule)
	})
}

// Rules returns the live rules of one identity or, with no name, of all that the
// caller can see.
func (g *Gate) Rules(ctx context.Context, caller identities.Caller, identity string) ([]Rule, error) {
	return as(ctx, g.read, caller, func(t *txn) ([]Rule, error) {
		if identity == "" {
			return t.Rules(RuleQuery{Org: t.who.Reach().Org, Under: t.who.Reach().Under})
		}
		chain, err := identities.Find(t, t.who, identity)
		if err != nil {
			return nil, err
		}
		return t.Rules(RuleQuery{IdentityIDs: []string{chain.Self().ID}})
	})
}

// RevokeRule ends a rule. A deny rule that someone else set takes an admin.
func (g *Gate) RevokeRule(ctx context.Context, caller identities.Caller, id string) (Rule, error) {
	return as(ctx, g.write, caller, func(t *txn) (Rule, error) {
		found, err := t.Rules(RuleQuery{Org: t.who.Reach().Org, Under: t.who.Reach().Under, IDPrefix: id})
		if err != nil {
			return Rule{}, err
		}
		rule, err := ids.One(found, "rule", id)
		if err != nil {
			return Rule{}, err
		}
		chain, err := t.Chain(rule.IdentityID)
		if err != nil {
			return Rule{}, err
		}
		if err := t.who.Manages(chain.Self()); err != nil {
			return Rule{}, err
		}
		if self := t.who.Self(); rule.Deny && !self.Admin && rule.CreatedBy != self.Name {
			return Rule{}, fault.NotInYourChain.Errorf("%s set this deny rule, so only an admin can revoke it", rule.CreatedBy)
		}
		return t.revokeRule(chain.Self(), rule, "")
	})
}

// pattern reads a rule's key as it was meant, and refuses one that would never match.
func (g *Gate) pattern(text string, deny bool) (permissions.Pattern, error) {
	p, err := permissions.ParsePattern(text)
	if err == nil {
		p, err = g.services.Normalise(p)
	}
	if err == nil && !deny {
		err = p.CheckAllow()
	}
	return p, err
}

func (t *txn) addRule(target identities.Identity, rule Rule) (Rule, error) {
	rule.ID, rule.IdentityID, rule.Identity, rule.CreatedAt = ids.New(), target.ID, target.Name, t.Now()
	rule.Kind, rule.Project = rule.Key.Kind(), rule.Key.Project()
	if err := t.PutRule(rule); err != nil {
		return Rule{}, err
	}
	return rule, t.record(eventRuleAdded, target, rule.eventData(""))
}

func (t *txn) revokeRule(target identities.Identity, rule Rule, reason string) (Rule, error) {
	rule.RevokedAt = t.Now()
	if err := t.PutRule(rule); err != nil {
		return Rule{}, err
	}
	return rule, t.record(eventRuleRevoked, target, rule.eventData(reason))
}

func (r Rule) eventData(reason string) EventData {
	data := EventData{RuleID: r.ID, ApprovalID: r.ApprovalID, Keys: []string{scrub(r.Key.String())}, Status: Allowed, Reason: reason}
	if r.Deny {
		data.Status = Denied
	}
	if r.Project != "" {
		data.Summary = scrub("in " + r.Project)
	}
	return data
}

// levels returns chain with each identity's live rules.
func (t *txn) levels(chain identities.Chain) (permissions.Chain, error) {
	levels := make(permissions.Chain, len(chain))
	query := RuleQuery{IdentityIDs: make([]string, len(chain))}
	for i, identity := range chain {
		levels[i] = permissions.Level{ID: identity.ID, Name: identity.Name, Inherits: identity.InheritPermissions}
		query.IdentityIDs[i] = identity.ID
	}
	rules, err := t.Rules(query)
	for _, rule := range rules {
		level := &levels[chain.Index(rule.IdentityID)]
		level.Rules = append(level.Rules, permissions.Rule{Pattern: rule.Pattern(), Deny: rule.Deny, Expires: rule.ExpiresAt})
		if meant, differs := t.gate.asMeant(rule); differs {
			level.Rules = append(level.Rules, permissions.Rule{Pattern: meant, Deny: true, Expires: rule.ExpiresAt})
		}
	}
	return levels, err
}

// asMeant returns a deny rule of format 1 as it would be read today, if that differs, as
// it does for $HOME/private/*. Both readings then hold, so it never blocks less than it did.
func (g *Gate) asMeant(rule Rule) (meant permissions.Pattern, differs bool) {
	if !rule.Deny || rule.Kind != "" {
		return meant, false
	}
	known, seen := g.readings.Load(rule.ID)
	if !seen {
		known = false
		if p, err := g.services.Normalise(rule.Key); err == nil && p.String() != rule.Key.String() {
			known = p
		}
		g.readings.Store(rule.ID, known)
	}
	meant, differs = known.(permissions.Pattern)
	return meant, differs
}
