package upstream

import "overslash/permissions"

// Normalise implements approvals.Services.
func (p *Pool) Normalise(pattern permissions.Pattern) (permissions.Pattern, error) {
	service, action := pattern.Names()
	spec := p.specs()[service]
	return pattern.Normalise(spec.Actions[action].Scope, pathsOf(spec, p.opts.UserHome))
}
