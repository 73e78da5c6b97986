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

// flag is a switch. Its form says which way to set it, and not "flip", so a stale
// page or a second click cannot turn on what the visitor meant to turn off.
type flag struct {
	ID, Name, Label, Help string
	On                    bool
	// Action is where its form goes. Agent is set for an agent's flag.
	Action, Agent string
}

func agentFlags(agent identities.Identity) []flag {
	if agent.Kind != identities.Agent {
		return nil
	}
	of := func(name string, on bool, label, help string) flag {
		return flag{ID: name + "-" + agent.ID, Name: name, Label: label, Help: help, On: on, Action: "/agents/flags", Agent: agent.Name}
	}
	flags := []flag{
		of("auto_call_on_approve", agent.AutoCallOnApprove, "Run when allowed", "An allowed call runs without being asked for again."),
		of("managed_by_platform", agent.Notifications.ManagedByPlatform, "Mute notifications", "Its own platform notifies you instead."),
	}
	if agent.ParentID != agent.UserID {
		flags = append(flags, of("inherit_permissions", agent.InheritPermissions, "Inherit permissions", "It may do whatever its parent may."))
	}
	return flags
}

func connectionFlags(holder identities.Identity, c identities.Connection) []flag {
	if holder.Kind != identities.Agent {
		return nil
	}
	of := func(name string, on bool, label, help string) flag {
		return flag{ID: name + "-" + c.ID, Name: name, Label: label, Help: help, On: on, Action: "/connections/" + c.ID + "/flags"}
	}
	return []flag{
		of("ask_in_client", c.AskInClient, "Ask in the client", "Whoever is at its keyboard may decide."),
		of("self_approve_enabled", c.SelfApproveEnabled, "Self-approval", "It may allow its own calls, with nobody asked."),
	}
}

func (v *visit) setAgent() (string, error) {
	agent, err := v.gate.SetAgent(v.ctx(), v.caller, v.field("agent"), identities.AgentFlags{
		InheritPermissions: v.setting("inherit_permissions"),
		AutoCallOnApprove:  v.setting("auto_call_on_approve"),
		ManagedByPlatform:  v.setting("managed_by_platform"),
	})
	return agent.ID, err
}

func (v *visit) setConnection() (string, error) {
	c, err := v.gate.SetConnection(v.ctx(), v.caller, v.r.PathValue("id"), identities.ConnectionFlags{
		SelfApproveEnabled: v.setting("self_approve_enabled"),
		AskInClient:        v.setting("ask_in_client"),
	})
	return c.IdentityID, err
}

// setting returns how the form sets a flag, or nil if it does not.
func (v *visit) setting(name string) *bool {
	if !v.r.PostForm.Has(name) {
		return nil
	}
	return new(v.field(name) == "true")
}
