package cli

import (
	"context"

	"overslash/approvals"
	"overslash/identities"
	"overslash/internal/app/terminal"
)

// gate is the home's own gate, or with --url a client of another.
type gate interface {
	terminal.Gate
	Submit(context.Context, identities.Caller, approvals.Submission) (approvals.Outcome, error)
	Run(ctx context.Context, caller identities.Caller, id string) (approvals.Outcome, error)
	Cancel(ctx context.Context, caller identities.Caller, id string) (approvals.View, error)
	Explain(ctx context.Context, caller identities.Caller, identity string, req approvals.Request) (approvals.Explanation, error)
	Audit(context.Context, identities.Caller, approvals.AuditFilter) (approvals.AuditPage, error)
	VerifyAudit(context.Context, identities.Caller) (approvals.Verification, error)
	ChangedTools(context.Context, identities.Caller) ([]approvals.Pin, error)
	AcceptTools(context.Context, identities.Caller, approvals.Acceptance) ([]approvals.Pin, error)
	Prune(context.Context, identities.Caller, approvals.Pruning) (approvals.Pruned, error)
	Permit(context.Context, identities.Caller, approvals.Use) (approvals.Permit, error)
	Report(context.Context, identities.Caller, approvals.Report) (approvals.Session, error)
	Sessions(context.Context, identities.Caller, approvals.SessionFilter) (approvals.SessionPage, error)
	Session(ctx context.Context, caller identities.Caller, name string) (approvals.SessionView, error)
	Invite(context.Context, identities.Caller) (approvals.Invitation, error)

	AddUser(context.Context, identities.Caller, identities.NewUser) (approvals.Issued, error)
	AddAgent(context.Context, identities.Caller, identities.NewAgent) (approvals.Issued, error)
	SetUser(ctx context.Context, caller identities.Caller, name string, change identities.UserChange) (identities.Identity, error)
	SetAgent(ctx context.Context, caller identities.Caller, name string, flags identities.AgentFlags) (identities.Identity, error)
	RemoveIdentity(ctx context.Context, caller identities.Caller, name string, kind identities.Kind) (identities.Identity, error)
	Identities(context.Context, identities.Caller, identities.Kind) ([]identities.Identity, error)

	AddConnection(ctx context.Context, caller identities.Caller, identity string, kind identities.ConnectionKind) (approvals.IssuedConnection, error)
	SetConnection(ctx context.Context, caller identities.Caller, id string, flags identities.ConnectionFlags) (identities.Connection, error)
	RevokeConnection(ctx context.Context, caller identities.Caller, id string) ([]identities.Connection, error)
	Connections(ctx context.Context, caller identities.Caller, identity string) ([]identities.Connection, error)

	AddRule(context.Context, identities.Caller, approvals.NewRule) (approvals.Rule, error)
	RevokeRule(ctx context.Context, caller identities.Caller, id string) (approvals.Rule, error)
	Rules(ctx context.Context, caller identities.Caller, identity string) ([]approvals.Rule, error)
}
