package upstream

import (
	"maps"
	"slices"

	"overslash/approvals"
	"overslash/internal/upstream/claudecode"
	"overslash/internal/upstream/spec"
)

// Inventory returns the names of each service's actions as last seen, or nil where they
// never were. It includes the services that "stdio --service" has defined in this home.
func (p *Pool) Inventory() map[string][]string {
	all := map[string][]string{
		spec.ClaudeCodeService: slices.AppendSeq(claudecode.KnownTools(), maps.Keys(p.opts.Config().ClaudeCode.Actions)),
	}
	add := func(name string, service approvals.Service) {
		actions, _ := service.Known() // one that is down has the list that it last gave
		names := all[name]
		for _, action := range actions {
			names = append(names, action.Name)
		}
		all[name] = names
	}
	for _, name := range p.Names() {
		if service, ok := p.configured(name); ok {
			add(name, service)
		}
	}
	for _, name := range p.cache.services() {
		if service, ok := p.recall(name); ok && !service.fromConfig {
			add(name, service)
		}
	}
	return all
}
