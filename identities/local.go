package identities

import (
	"cmp"
	"strings"

	"overslash/internal/base/fault"
	"overslash/internal/base/ids"
)

// FindLocal returns the agent that p means to act as, at the home's own terminal.
// That is stricter than Find, since nobody checks the answer: a bare name, or the
// start of an ID, means only an agent that a person made under p.
func FindLocal(tx Tx, p Principal, name string) (Identity, error) {
	self := p.Self()
	queries := []Query{{Org: self.Org, Name: self.Name + "/" + name}}
	if strings.Contains(name, "/") {
		if own, err := tx.Identities(queries[0]); err != nil || len(own) > 0 {
			return cmp.Or(own...), err
		}
		return FindManaged(tx, p, name, Agent)
	}
	if len(name) == ids.Length {
		if agent, err := FindManaged(tx, p, name, Agent); agent.ID == name {
			return agent, err
		}
	}
	queries = append(queries, Query{Under: self.ID, Kind: Agent, LastName: name})
	if len(name) >= shortestPrefix {
		queries = append(queries, Query{Under: self.ID, Kind: Agent, IDPrefix: name})
	}
	for _, query := range queries {
		found, err := tx.Identities(query)
		if err == nil {
			found, err = madeByPeople(tx, found)
		}
		switch {
		case err != nil || len(found) == 1:
			return cmp.Or(found...), err
		case len(found) > 1:
			return Identity{}, ambiguous(name, found)
		}
	}
	if users, err := tx.Identities(Query{Org: self.Org, Name: name}); err != nil || len(users) > 0 {
		return Identity{}, cmp.Or(err, fault.InvalidArgument.Errorf("%s is a user: give the name of an agent", name))
	}
	return Identity{}, fault.NotFound.Errorf("%s has no agent %.80q", self.Name, name)
}

// madeByPeople leaves out the agents that another agent made, and so named. An agent's
// first connection was made through its maker's.
func madeByPeople(tx Tx, agents []Identity) (kept []Identity, _ error) {
	for _, agent := range agents {
		first, err := tx.Connections(ConnectionQuery{IdentityID: agent.ID, WithRevoked: true})
		if err != nil {
			return nil, err
		}
		if agent.ParentID != agent.UserID && len(first) > 0 && first[0].CreatedBy != "" {
			// Only its parent, among agents, can have made it.
			parents, err := tx.Connections(ConnectionQuery{ID: first[0].CreatedBy, IdentityID: agent.ParentID, WithRevoked: true})
			if err != nil {
				return nil, err
			}
			if len(parents) > 0 {
				continue
			}
		}
		kept = append(kept, agent)
	}
	return kept, nil
}
