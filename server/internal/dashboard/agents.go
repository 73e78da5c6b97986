package dashboard

import (
	"cmp"
	"slices"

	"overslash/approvals"
	"overslash/identities"
)

// identityNode is an identity in the tree, with its rules, connections and children.
type identityNode struct {
	identities.Identity
	Flags       []flag
	Rules       []approvals.Rule
	Connections []connectionView
	Children    []*identityNode
	// Open expands the identity that was just changed.
	Open bool
}

type connectionView struct {
	identities.Connection
	Flags []flag
	// Current marks the visitor's own browser.
	Current bool
}

func (v *visit) agents() error { return v.showAgents(nil) }

func (v *visit) showAgents(failure *problem) error {
	all, err := v.gate.Identities(v.ctx(), v.caller, "")
	if err != nil {
		return err
	}
	rules, err := v.gate.Rules(v.ctx(), v.caller, "")
	if err != nil {
		return err
	}
	connections, err := v.gate.Connections(v.ctx(), v.caller, "")
	if err != nil {
		return err
	}
	return v.show(page{Template: "agents", Title: "Agents", Data: v.buildTree(all, rules, connections), Problem: failure, Source: "/agents"})
}

// buildTree returns a tree for each user, the visitor's first. The lists were read one
// after another, so a rule or connection of an unlisted identity waits for the next refresh.
func (v *visit) buildTree(all []identities.Identity, rules []approvals.Rule, connections []identities.Connection) (users []*identityNode) {
	slices.SortFunc(all, func(a, b identities.Identity) int { return cmp.Compare(a.Name, b.Name) }) // so parents come first
	byID := map[string]*identityNode{}
	for _, identity := range all {
		b := &identityNode{Identity: identity, Flags: agentFlags(identity), Open: identity.ID == v.query("open")}
		byID[b.ID] = b
		switch parent := byID[b.ParentID]; {
		case parent != nil:
			parent.Children = append(parent.Children, b)
		case b.ID == v.caller.IdentityID:
			users = slices.Insert(users, 0, b)
		default:
			users = append(users, b)
		}
	}
	for _, rule := range rules {
		if b := byID[rule.IdentityID]; b != nil {
			b.Rules = append(b.Rules, rule)
		}
	}
	for _, c := range connections {
		if b := byID[c.IdentityID]; b != nil {
			b.Connections = append(b.Connections, connectionView{c, connectionFlags(b.Identity, c), c.ID == v.caller.ConnectionID})
		}
	}
	return users
}

// onAgents answers a form of the agents page. act returns the ID of the identity
// that it changed, which the browser is sent back to.
func onAgents(act func(*visit) (identityID string, err error)) handler {
	return func(v *visit) error {
		id, err := act(v)
		if err != nil {
			return v.showAgents(v.explain(err))
		}
		return v.redirect("/agents?open=" + id + "#identity-" + id)
	}
}

func (v *visit) revokeRule() (string, error) {
	rule, err := v.gate.RevokeRule(v.ctx(), v.caller, v.r.PathValue("id"))
	return rule.IdentityID, err
}

func (v *visit) revokeConnection() (string, error) {
	revoked, err := v.gate.RevokeConnection(v.ctx(), v.caller, v.r.PathValue("id"))
	if err != nil {
		return "", err
	}
	return revoked[0].IdentityID, nil
}
