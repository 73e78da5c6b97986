package dashboard

import (
	"overslash/identities"
)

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
