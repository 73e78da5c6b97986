package approvals

import (
	"bytes"
	"context"
	"encoding/json"
	"slices"
	"sync"

	"overslash/identities"
	"overslash/internal/base/fault"
	"overslash/internal/base/strictjson"
	"overslash/permissions"
)

// Pin is a tool's definition as it was first seen, or last accepted. An upstream
// that is trusted to say what only reads must not be able to change its word unseen.
type Pin struct {
	Service  string          `json:"service"`
	Action   string          `json:"action"`
	Accepted json.RawMessage `json:"accepted"`
	// Changed is the definition that a node has seen since, if that differs.
	Changed json.RawMessage `json:"changed,omitempty"`
}

func sameDefinition(a, b json.RawMessage) bool {
	if bytes.Equal(a, b) {
		return true
	}
	one, err := strictjson.Digest(a)
	other, _ := strictjson.Digest(b)
	return err == nil && one == other
}

// trusted returns an action with the risk that it really has. Once its definition has
// changed, its annotations can no longer make it a read, or less than it was.
func (g *Gate) trusted(ctx context.Context, name string, service Service, action *Action) (*Action, error) {
	if action.Hint == nil {
		return action, nil
	}
	noted, err := g.pinService(ctx, name, service)
	if err != nil || action.Risk == permissions.Delete {
		return action, err
	}
	if _, believed := noted.accepted.Load(action); believed {
		return action, nil
	}
	var pins []Pin
	err = g.store.View(ctx, func(tx Tx) (err error) {
		pins, err = tx.Pins(name, action.Name)
		return err
	})
	if err != nil {
		return nil, err
	}
	if len(pins) == 1 && sameDefinition(pins[0].Accepted, action.Definition) {
		noted.accepted.Store(action, true)
		return action, nil
	}
	if action.Risk == permissions.Write && len(pins) == 1 && action.Hint(pins[0].Accepted) != permissions.Delete {
		return action, nil
	}
	demoted := *action
	demoted.Risk = permissions.Delete
	demoted.Presentation.Risks = append(slices.Clip(demoted.Presentation.Risks),
		"This tool says that it destroys nothing, but its definition has changed since it was first seen. To review that: overslash service changes")
	return &demoted, nil
}

// allTrusted is trusted for a list that is only shown. An action whose pin cannot be read
// stays as it is, since a call of it would be refused.
func (g *Gate) allTrusted(ctx context.Context, name string, service Service, actions []*Action) []*Action {
	shown := slices.Clone(actions)
	for i, action := range actions {
		trusted, err := g.trusted(ctx, name, service, action)
		if err != nil {
			break
		}
		shown[i] = trusted
	}
	return shown
}

// pin notes a service's actions as they are now.
func (t *txn) pin(service string, actions []*Action) error {
	pins, err := t.Pins(service, "")
	if err != nil {
		return err
	}
	known := map[string]Pin{}
	for _, p := range pins {
		known[p.Action] = p
	}
	for _, action := range actions {
		p, seen := known[action.Name]
		switch {
		case action.Definition == nil:
			continue
		case !seen:
			p = Pin{Service: service, Action: action.Name, Accepted: action.Definition}
		case sameDefinition(p.Accepted, action.Definition) && len(p.Changed) > 0:
			p.Changed = nil
		case sameDefinition(p.Accepted, action.Definition), sameDefinition(p.Changed, action.Definition):
			continue
		default:
			p.Changed = action.Definition
			if err := t.recordTool(eventToolChanged, p); err != nil {
				return err
			}
		}
		if err := t.PutPin(p); err != nil {
			return err
		}
	}
	return nil
}

// recordTool logs a change to a service, which belongs to the home's owner.
func (t *txn) recordTool(eventType string, p Pin) error {
	owners, err := t.Identities(identities.Query{Owner: true})
	if err != nil || len(owners) == 0 {
		return err
	}
	return t.record(eventType, owners[0], EventData{Service: p.Service, Action: p.Action, Summary: scrub(p.Service + ":" + p.Action)})
}

// pinAll notes the actions of every service. Each tool is pinned from the start,
// since a write may later call itself a read.
func (g *Gate) pinAll(ctx context.Context) error {
	for _, name := range g.services.Names() {
		if service, known := g.services.Service(name); known {
			if _, err := g.pinService(ctx, name, service); err != nil {
				return err
			}
		}
	}
	return nil
}

// notedList is a service's list of actions, once this process has pinned it.
type notedList struct {
	actions []*Action
	// accepted has a key for each of them whose definition is known to have been accepted.
	accepted sync.Map
}

// pinService stores nothing if this process has noted the same list before.
func (g *Gate) pinService(ctx context.Context, name string, service Service) (*notedList, error) {
	actions, _ := service.Known() // one that is down has the list that it last gave
	last, _ := g.pinned.Load(name)
	if noted, ok := last.(*notedList); ok && slices.Equal(noted.actions, actions) {
		return noted, nil
	}
	noted := &notedList{actions: actions}
	if len(actions) > 0 {
		if err := g.write(ctx, func(t *txn) error { return t.pin(name, actions) }); err != nil {
			return nil, err
		}
	}
	g.pinned.Store(name, noted)
	return noted, nil
}

// ChangedTools returns the tools, of the services that the caller can see, whose
// definitions differ from those accepted.
func (g *Gate) ChangedTools(ctx context.Context, caller identities.Caller) ([]Pin, error) {
	return as(ctx, g.read, caller, func(t *txn) ([]Pin, error) {
		pins, err := t.Pins("", "")
		return slices.DeleteFunc(pins, func(p Pin) bool {
			return len(p.Changed) == 0 || !t.config.ceiling(t.who.Chain, p.Service).Visible()
		}), err
	})
}

// Acceptance names the changed tools to accept.
type Acceptance struct {
	Service string `json:"service"`
	// Action is empty for every changed tool of the service.
	Action string `json:"action,omitzero"`
	// Definition, if given, is the one that was read. Any other is refused.
	Definition json.RawMessage `json:"definition,omitzero"`
}

// AcceptTools takes changed definitions for the true ones. Services are shared by
// all orgs, so that is for the admins of the owner's.
func (g *Gate) AcceptTools(ctx context.Context, caller identities.Caller, a Acceptance) ([]Pin, error) {
	return as(ctx, g.write, caller, func(t *txn) ([]Pin, error) {
		if err := t.checkHomeAdmin("accept a tool's new definition"); err != nil {
			return nil, err
		}
		pins, err := t.Pins(a.Service, a.Action)
		if pins = slices.DeleteFunc(pins, func(p Pin) bool { return len(p.Changed) == 0 || p.Service != a.Service }); err == nil && len(pins) == 0 {
			err = fault.NotFound.Errorf("no such tool of %.80q has changed", a.Service)
		}
		for i, p := range pins {
			if a.Definition != nil && !sameDefinition(a.Definition, p.Changed) {
				return nil, fault.AlreadyResolved.Errorf("%s:%s has changed again since you read it", p.Service, p.Action)
			}
			pins[i].Accepted, pins[i].Changed = p.Changed, nil
			if err := t.PutPin(pins[i]); err != nil {
				return nil, err
			}
			if err := t.recordTool(eventToolAccepted, p); err != nil {
				return nil, err
			}
		}
		return pins, err
	})
}

func (t *txn) checkHomeAdmin(to string) error {
	if self := t.who.Self(); !self.Admin || self.Org != identities.DefaultOrg {
		return fault.NotInYourChain.Errorf("only an admin of the owner's org can %s", to)
	}
	return nil
}
