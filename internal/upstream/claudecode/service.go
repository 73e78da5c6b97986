// Package claudecode puts Claude Code's own tools through the gate: it describes
// them as a service, and speaks the client's hook and permission-prompt contracts.
package claudecode

import (
	"cmp"
	"context"
	"encoding/json"
	"maps"
	"slices"

	"overslash/approvals"
	"overslash/internal/base/fault"
	"overslash/internal/upstream/spec"
	"overslash/permissions"
)

// Service is Claude Code's tools. It implements approvals.Service, and runs nothing.
type Service struct {
	Config spec.ClaudeCode
	Paths  permissions.Paths
	// Exposes reports whether the gateway has a tool named SERVICE__ALIAS.
	Exposes func(ctx context.Context, service, alias string) bool
}

// Info implements approvals.Service.
func (s Service) Info() approvals.ServiceInfo {
	return approvals.ServiceInfo{Definition: spec.ClaudeCodeService, RunByClient: true, Timeout: s.Config.Wait, Paths: s.Paths}
}

// Action implements approvals.Service. The client adds tools with each release, and
// those of its MCP servers, so every name is an action.
func (s Service) Action(ctx context.Context, name string) (*approvals.Action, error) {
	const longestName = 200
	if len(name) > longestName {
		return nil, fault.TooLarge.Errorf("a tool's name may be %d bytes long", longestName)
	}
	known, configured := tools[name], s.Config.Actions[name]
	action := &approvals.Action{
		Name: name, Alias: name, Risk: cmp.Or(configured.Risk, known.risk, permissions.Delete), Verb: configured.Verb, Labels: configured.Labels,
		Scope: known.scope, Traits: traits[name], Editable: configured.Editable, Presentation: configured.Presentation,
		Conform: func(params json.RawMessage) (json.RawMessage, error) { return params, nil },
		Exempt:  s.isOwn(ctx, name),
	}
	if configured.Scope != nil {
		action.Scope = configured.Scope
	}
	action.Declared = slices.Collect(maps.Keys(action.Scope))
	action.Presentation.Summary = cmp.Or(configured.Presentation.Summary, known.summary)
	if known.scope["command"] == permissions.Command && len(action.Presentation.Risks) == 0 {
		action.Presentation.Risks = []string{"A shell command can do anything that your account can"}
	}
	return action, nil
}

// Known implements approvals.Service. No agent is offered these tools.
func (Service) Known() ([]*approvals.Action, error) { return nil, nil }

// Await implements approvals.Service.
func (Service) Await(context.Context) {}

// Ready implements approvals.Service.
func (Service) Ready(context.Context) error { return nil }

// Invoke implements approvals.Service.
func (Service) Invoke(context.Context, approvals.Invocation) (approvals.Result, error) {
	return approvals.Result{}, fault.Unavailable.Errorf("only Claude Code runs its tools; %w", approvals.ErrNotSent)
}

// KnownTools returns the names of the client's own tools that we know of.
func KnownTools() []string { return slices.Collect(maps.Keys(tools)) }
