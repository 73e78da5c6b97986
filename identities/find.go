package identities

import (
	"cmp"
	"strings"

	"overslash/internal/base/fault"
	"overslash/internal/base/ids"
)

const (
	// shortestPrefix keeps a mistyped name from matching an ID by chance.
	shortestPrefix = 4
	// shortestForeignPrefix applies to other people's agents. It is long enough that nobody can
	// create agents until one's ID starts with a word that someone else will type.
	shortestForeignPrefix = 8
)

// The agents that the owner's stdio and hook commands make on first use. To the owner,
// these names never mean somebody else's, even before then.
const (
	StdioAgent = "default"
	HookAgent  = "claude-code"
)

// Find returns the identity, among those that p can see, with this ID or whole name.
// The last part of a name means p's own child, or else another of its descendants, or
// else, for an admin, the one agent of that name in their org. Failing those, name may
// be the start of an ID.
func Find(tx Tx, p Principal, name string) (Chain, error) {
	if name == "" {
		return nil, fault.InvalidArgument.Errorf("the identity's name is missing")
	}
	queries, err := candidateQueries(tx, p, name)
	if err != nil {
		return nil, err
	}
	for _, query := range queries {
		switch found, err := tx.Identities(query); {
		case err != nil:
			return nil, err
		case len(found) == 1:
			return tx.Chain(found[0].ID)
		case len(found) > 1:
			return nil, ambiguous(name, found)
		}
	}
	sameLastName := p.Reach()
	sameLastName.LastName = name
	if found, err := tx.Identities(sameLastName); err != nil || len(found) > 0 {
		return nil, cmp.Or(err, fault.NotFound.Errorf("%s has no agent %q. For somebody else's, give the whole name or the ID of %s", p.Self().Name, name, listChoices(found)))
	}
	return nil, fault.NotFound.Errorf("there is no user or agent %.80q", name)
}

// candidateQueries returns what p could mean by a name, the first to try first.
func candidateQueries(tx Tx, p Principal, name string) (queries []Query, err error) {
	self := p.Self()
	byID, whole := p.Reach(), p.Reach()
	byID.IDPrefix, whole.Name, whole.Org = name, name, self.Org
	if len(name) == ids.Length {
		queries = append(queries, byID) // no name can pose as another identity's ID
	}
	queries = append(queries, whole, Query{ParentID: self.ID, LastName: name}, Query{Under: self.ID, LastName: name})
	if !self.Owner || name != StdioAgent && name != HookAgent {
		last := p.Reach()
		last.LastName, last.Org = name, self.Org
		queries = append(queries, last)
	}
	if p.isOperator() {
		// Any org may have a user of the same name as one of the operator's own.
		user, _, _ := strings.Cut(name, "/")
		var local []Identity
		if local, err = tx.Identities(Query{Org: self.Org, Name: user}); len(local) == 0 {
			queries = append(queries, Query{Name: name})
		}
	}
	if len(name) < shortestForeignPrefix {
		byID.Under = self.ID
	}
	if len(name) >= shortestPrefix {
		queries = append(queries, byID)
	}
	return queries, err
}

func ambiguous(name string, found []Identity) error {
	return fault.InvalidArgument.Errorf("%q is ambiguous: give the whole name or the ID of %s", name, listChoices(found))
}

func listChoices(found []Identity) string {
	var names []string
	for _, identity := range found[:min(len(found), 5)] {
		names = append(names, identity.Name+" ("+identity.ID+")")
	}
	return strings.Join(names, " or ")
}

// Owner returns the caller for the home's own terminal, or false if the home
// has no owner yet.
func Owner(tx Tx) (Caller, bool, error) {
	found, err := tx.Identities(Query{Owner: true})
	if err != nil || len(found) == 0 {
		return Caller{}, false, err
	}
	return Caller{IdentityID: found[0].ID}, true, nil
}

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
			found, err = createdByUsers(tx, found)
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

// createdByUsers leaves out the agents that another agent created, and so named. An agent's
// first connection records the connection of its creator.
func createdByUsers(tx Tx, agents []Identity) (kept []Identity, _ error) {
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
