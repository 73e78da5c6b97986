package routes

import (
	"context"

	"overslash/approvals"
	"overslash/identities"
)

// Services, and changes to their tools.
var (
	Services     = get("/v1/services", "listServices", "List services, with their health", noInput(gate.listServices))
	ChangedTools = get("/v1/services/changes", "listChangedTools", "List the tools whose definitions have changed", noInput(gate.listChangedTools))
	AcceptTools  = post("/v1/services/accept", "acceptTools", "Accept changed definitions", withBody(gate.acceptTools))
)

// ServiceList is every service that the caller can see.
type ServiceList struct {
	Services []approvals.ServiceStatus `json:"services"`
}

// ToolList is tools with their definitions.
type ToolList struct {
	Tools []approvals.Pin `json:"tools"`
}

func (g gate) listServices(ctx context.Context, caller identities.Caller) (ServiceList, error) {
	services, err := g.Services(ctx, caller)
	return ServiceList{services}, err
}

func (g gate) listChangedTools(ctx context.Context, caller identities.Caller) (ToolList, error) {
	pins, err := g.ChangedTools(ctx, caller)
	return ToolList{pins}, err
}

func (g gate) acceptTools(ctx context.Context, caller identities.Caller, in approvals.Acceptance) (ToolList, error) {
	pins, err := g.AcceptTools(ctx, caller, in)
	return ToolList{pins}, err
}
