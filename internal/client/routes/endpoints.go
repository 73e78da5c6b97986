package routes

import (
	"encoding/json"

	"overslash/approvals"
	"overslash/identities"
)

// Calls.
var (
	Call     = post[With[approvals.Submission], approvals.Outcome]("/v1/actions/call", "call", "Make a call, or wait for a held one")
	Explain  = post[With[ExplainRequest], approvals.Explanation]("/v1/actions/explain", "explain", "Say what would become of a call")
	Services = get[Nothing, ServiceList]("/v1/services", "listServices", "List services, with their health")

	ChangedTools = get[Nothing, ToolList]("/v1/services/changes", "listChangedTools", "List the tools whose definitions have changed")
	AcceptTools  = post[With[approvals.Acceptance], ToolList]("/v1/services/accept", "acceptTools", "Accept changed definitions")
)

// Approvals.
var (
	ListApprovals = get[ApprovalQuery, approvals.Page]("/v1/approvals", "listApprovals", "List approvals, newest first")
	GetApproval   = get[One, approvals.View]("/v1/approvals/{id}", "getApproval", "Get an approval")
	GetExecution  = get[One, approvals.Execution]("/v1/approvals/{id}/execution", "getExecution", "Get an allowed approval's execution")
	Resolve       = post[Change[approvals.Decision], approvals.View]("/v1/approvals/{id}/resolve", "resolve", "Decide another identity's approval")
	Run           = post[One, approvals.Outcome]("/v1/approvals/{id}/call", "run", "Run an allowed call")
	Cancel        = post[One, approvals.View]("/v1/approvals/{id}/cancel", "cancel", "Call off an allowed call")
)

// Rules, identities and connections.
var (
	ListRules  = get[OwnedQuery, RulePage]("/v1/rules", "listRules", "List the rules in force")
	AddRule    = create[With[approvals.NewRule], approvals.Rule]("/v1/rules", "addRule", "Add a rule")
	RevokeRule = remove[One, approvals.Rule]("/v1/rules/{id}", "revokeRule", "Revoke a rule")

	Whoami         = get[Nothing, approvals.Profile]("/v1/me", "whoami", "Get the caller")
	ListIdentities = get[IdentityQuery, IdentityPage]("/v1/identities", "listIdentities", "List users and agents")
	AddIdentity    = create[With[NewIdentity], approvals.Issued]("/v1/identities", "addIdentity", "Add a user or an agent, with a key")
	SetIdentity    = patch[Change[IdentityChange], identities.Identity]("/v1/identities/{id}", "setIdentity", "Change a user or an agent")
	RemoveIdentity = remove[Removal, identities.Identity]("/v1/identities/{id}", "removeIdentity", "Remove an identity, and all below it")

	ListConnections  = get[OwnedQuery, ConnectionPage]("/v1/connections", "listConnections", "List connections")
	AddConnection    = create[With[NewConnection], approvals.IssuedConnection]("/v1/connections", "addConnection", "Give an identity another key")
	SetConnection    = patch[Change[identities.ConnectionFlags], identities.Connection]("/v1/connections/{id}", "setConnection", "Change a connection's flags")
	RevokeConnection = remove[One, ConnectionPage]("/v1/connections/{id}", "revokeConnection", "Revoke a connection, and those made through it")
	Invite           = create[Nothing, approvals.Invitation]("/v1/invitations", "invite", "Make a link that signs a browser in as the caller")
)

// The log.
var (
	Audit  = get[AuditQuery, approvals.AuditPage]("/v1/audit", "audit", "List events, newest first")
	Verify = get[Nothing, approvals.Verification]("/v1/audit/verify", "verify", "Check the log's signatures")
	Prune  = post[With[approvals.Pruning], approvals.Pruned]("/v1/audit/prune", "prune", "Remove old history")
)

// ExplainRequest is a call that is not to be made.
type ExplainRequest struct {
	Identity string          `json:"identity,omitzero" doc:"Who would make it. The default is the caller."`
	Service  string          `json:"service"`
	Action   string          `json:"action"`
	Params   json.RawMessage `json:"params,omitzero"`
}

// ServiceList is every service that the caller can see.
type ServiceList struct {
	Services []approvals.ServiceStatus `json:"services"`
}

// ToolList is tools with their definitions.
type ToolList struct {
	Tools []approvals.Pin `json:"tools"`
}

// ApprovalQuery selects approvals.
type ApprovalQuery struct {
	Scope           approvals.Scope  `query:"scope" doc:"mine, assigned, actionable or all. The default is mine and actionable."`
	Status          approvals.Status `query:"status" doc:"pending (the default), allowed, denied, expired or all."`
	ExecutionStatus approvals.Status `query:"execution_status" doc:"pending, executing, executed, failed, cancelled or expired."`
	Requester       string           `query:"requester" doc:"An identity, with those below it."`
	Service         string           `query:"service"`
	WaitSeconds     float64          `query:"wait_seconds" doc:"How long to wait while there is nothing to list."`
	Paging
}

// OwnedQuery selects rules or connections.
type OwnedQuery struct {
	Identity string `query:"identity" doc:"Only those of this identity."`
	Paging
}

// IdentityQuery selects identities.
type IdentityQuery struct {
	Kind identities.Kind `query:"kind" enum:"user,agent"`
	Paging
}

// AuditQuery selects events.
type AuditQuery struct {
	Type       string `query:"type" doc:"The start of a type, such as approval."`
	ApprovalID string `query:"approval_id"`
	Oldest     bool   `query:"oldest_first"`
	Paging
}

// RulePage is a part of a list, oldest first.
type RulePage struct {
	Rules      []approvals.Rule `json:"rules"`
	NextCursor string           `json:"next_cursor,omitzero"`
}

// IdentityPage is a part of a list, by org and name.
type IdentityPage struct {
	Identities []identities.Identity `json:"identities"`
	NextCursor string                `json:"next_cursor,omitzero"`
}

// ConnectionPage is a part of a list, oldest first.
type ConnectionPage struct {
	Connections []identities.Connection `json:"connections"`
	NextCursor  string                  `json:"next_cursor,omitzero"`
}

// NewIdentity is a user or an agent to add.
type NewIdentity struct {
	Kind identities.Kind `json:"kind,omitzero" enum:"user,agent" doc:"The default is agent."`
	Name string          `json:"name"`

	Parent             string `json:"parent,omitzero" doc:"For an agent. The default is the caller."`
	InheritPermissions bool   `json:"inherit_permissions,omitzero" doc:"For an agent."`
	TTL                string `json:"ttl,omitzero" doc:"For an agent."`

	Org   string `json:"org,omitzero" doc:"For a user."`
	Admin bool   `json:"admin,omitzero" doc:"For a user."`
	Email string `json:"email,omitzero" doc:"For a user."`
}

// IdentityChange holds the fields of an agent, or those of a user.
type IdentityChange struct {
	identities.AgentFlags
	identities.UserChange
}

// Removal names an identity to remove.
type Removal struct {
	ID   string          `path:"id"`
	Kind identities.Kind `query:"kind" enum:"user,agent" doc:"Refuse to remove any other kind."`
}

// NewConnection is a credential to add.
type NewConnection struct {
	Identity string                    `json:"identity"`
	Kind     identities.ConnectionKind `json:"kind,omitzero" enum:"key,local" doc:"The default is key."`
}
