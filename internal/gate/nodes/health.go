package nodes

import (
	"cmp"
	"maps"
	"slices"

	"overslash/internal/gate/catalog"
	"overslash/permissions"
)

// Health is how one service is doing on one node. Leases store it as JSON.
type Health struct {
	Actions int `json:"actions"`
	// Error says why it is not working.
	Error string `json:"error,omitempty"`
}

// ServiceStatus is a service across the running nodes.
type ServiceStatus struct {
	Name string `json:"name"`
	// Access is the caller's ceiling.
	Access           permissions.Access `json:"access"`
	AutoApproveReads bool               `json:"auto_approve_reads"`
	// Nodes have the service, and it works on Working of them.
	Nodes   int `json:"nodes"`
	Working int `json:"working"`
	Actions int `json:"actions"`
	// Errors say why it does not on the others.
	Errors []string `json:"errors"`
}

// Statuses returns the services that a caller can see, on any running node.
func (n *Local) Statuses(tx Store, ceiling catalog.Ceiling) ([]ServiceStatus, error) {
	leases, err := tx.Leases()
	byName := map[string]*ServiceStatus{}
	for _, lease := range leases {
		if lease.Node == n.ID {
			lease.Services = n.health()
		}
		for name, health := range lease.Services {
			if grant := ceiling(name); grant.Visible() {
				byName[name] = cmp.Or(byName[name], &ServiceStatus{Name: name, Access: grant.Access, AutoApproveReads: grant.AutoApproveReads, Errors: []string{}})
				byName[name].add(health)
			}
		}
	}
	statuses := []ServiceStatus{}
	for _, name := range slices.Sorted(maps.Keys(byName)) {
		statuses = append(statuses, *byName[name])
	}
	return statuses, err
}

func (s *ServiceStatus) add(h Health) {
	s.Nodes, s.Actions = s.Nodes+1, max(s.Actions, h.Actions)
	if h.Error == "" {
		s.Working++
	} else if !slices.Contains(s.Errors, h.Error) {
		s.Errors = append(s.Errors, h.Error)
	}
}

// health returns how a node's services are doing. A command keeps none running.
func (n *Local) health() map[string]Health {
	if !n.Serving() {
		return nil
	}
	byName := map[string]Health{}
	for _, name := range n.Services.Names() {
		if service, known := n.Services.Service(name); known {
			actions, err := service.Known()
			health := Health{Actions: len(actions)}
			if err != nil {
				health.Error = err.Error()
			}
			byName[name] = health
		}
	}
	return byName
}
