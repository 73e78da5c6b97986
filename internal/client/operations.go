package client

import (
	"context"
	"errors"
	"regexp"

	"overslash/approvals"
	"overslash/identities"
	"overslash/internal/base/fault"
	"overslash/internal/base/strictjson"
	"overslash/internal/client/routes"
)

// List is approvals.Gate.List.
func (c *Client) List(ctx context.Context, _ identities.Caller, f approvals.Filter) (approvals.Page, error) {
	return call(ctx, c, routes.ListApprovals, routes.ApprovalQuery{
		Scope: f.Scope, Status: f.Status, ExecutionStatus: f.ExecutionStatus, Requester: f.Requester, Service: f.Service,
		WaitSeconds: f.Wait.Seconds(), Paging: routes.Paging{Cursor: f.Cursor, Limit: f.Limit},
	})
}

// Get is approvals.Gate.Get.
func (c *Client) Get(ctx context.Context, _ identities.Caller, id string) (approvals.View, error) {
	return call(ctx, c, routes.GetApproval, routes.One{ID: id})
}

// Resolve is approvals.Gate.Resolve.
func (c *Client) Resolve(ctx context.Context, _ identities.Caller, id string, d approvals.Decision) (approvals.View, error) {
	return call(ctx, c, routes.Resolve, routes.Change[approvals.Decision]{ID: id, Body: d})
}

// Run is approvals.Gate.Run.
func (c *Client) Run(ctx context.Context, _ identities.Caller, id string) (approvals.Outcome, error) {
	return call(ctx, c, routes.Run, routes.One{ID: id})
}

// Submit is approvals.Gate.Submit.
func (c *Client) Submit(ctx context.Context, _ identities.Caller, s approvals.Submission) (approvals.Outcome, error) {
	return call(ctx, c, routes.Call, routes.With[approvals.Submission]{Body: s})
}

// Cancel is approvals.Gate.Cancel.
func (c *Client) Cancel(ctx context.Context, _ identities.Caller, id string) (approvals.View, error) {
	return call(ctx, c, routes.Cancel, routes.One{ID: id})
}

// Explain is approvals.Gate.Explain.
func (c *Client) Explain(ctx context.Context, _ identities.Caller, identity string, req approvals.Request) (approvals.Explanation, error) {
	params, err := strictjson.Object(req.Params)
	if err != nil {
		return approvals.Explanation{}, err
	}
	return call(ctx, c, routes.Explain, routes.With[routes.ExplainRequest]{
		Body: routes.ExplainRequest{Identity: identity, Service: req.Service, Action: req.Action, Params: params},
	})
}

// Audit is approvals.Gate.Audit.
func (c *Client) Audit(ctx context.Context, _ identities.Caller, f approvals.AuditFilter) (approvals.AuditPage, error) {
	return call(ctx, c, routes.Audit, routes.AuditQuery{Type: f.Type, Oldest: f.Oldest, ApprovalID: f.ApprovalID, Paging: routes.Paging{Cursor: f.Cursor, Limit: f.Limit}})
}

// Prune is approvals.Gate.Prune.
func (c *Client) Prune(ctx context.Context, _ identities.Caller, p approvals.Pruning) (approvals.Pruned, error) {
	return call(ctx, c, routes.Prune, routes.With[approvals.Pruning]{Body: p})
}

// Invite is approvals.Gate.Invite. The link leads to the address that the client
// uses, which is known to work from here.
func (c *Client) Invite(ctx context.Context, _ identities.Caller) (approvals.Invitation, error) {
	invitation, err := call(ctx, c, routes.Invite, routes.Nothing{})
	invitation.URL = c.base + invitation.Path
	return invitation, err
}

var newerField = regexp.MustCompile(`unknown argument "(project|foreign)"`)

// Permit is approvals.Gate.Permit.
func (c *Client) Permit(ctx context.Context, _ identities.Caller, use approvals.Use) (permit approvals.Permit, err error) {
	if use.Params, err = strictjson.Object(use.Params); err != nil {
		return permit, err
	}
	permit, err = call(ctx, c, routes.Permit, routes.With[approvals.Use]{Body: use})
	// A gateway that is older than these fields refuses the request before it acts on it.
	if errors.Is(err, fault.InvalidArgument) && newerField.MatchString(err.Error()) {
		use.Project, use.Foreign = "", false
		return call(ctx, c, routes.Permit, routes.With[approvals.Use]{Body: use})
	}
	return permit, err
}

// Report is approvals.Gate.Report.
func (c *Client) Report(ctx context.Context, _ identities.Caller, r approvals.Report) (approvals.Session, error) {
	return call(ctx, c, routes.Report, routes.With[approvals.Report]{Body: r})
}

// Sessions is approvals.Gate.Sessions.
func (c *Client) Sessions(ctx context.Context, _ identities.Caller, f approvals.SessionFilter) (approvals.SessionPage, error) {
	return call(ctx, c, routes.ListSessions, routes.SessionQuery{Status: f.Status, Paging: routes.Paging{Cursor: f.Cursor, Limit: f.Limit}})
}

// Session is approvals.Gate.Session.
func (c *Client) Session(ctx context.Context, _ identities.Caller, name string) (approvals.SessionView, error) {
	return call(ctx, c, routes.GetSession, routes.One{ID: name})
}

// VerifyAudit is approvals.Gate.VerifyAudit.
func (c *Client) VerifyAudit(ctx context.Context, _ identities.Caller) (approvals.Verification, error) {
	return call(ctx, c, routes.Verify, routes.Nothing{})
}

// ChangedTools is approvals.Gate.ChangedTools.
func (c *Client) ChangedTools(ctx context.Context, _ identities.Caller) ([]approvals.Pin, error) {
	list, err := call(ctx, c, routes.ChangedTools, routes.Nothing{})
	return list.Tools, err
}

// AcceptTools is approvals.Gate.AcceptTools.
func (c *Client) AcceptTools(ctx context.Context, _ identities.Caller, a approvals.Acceptance) ([]approvals.Pin, error) {
	list, err := call(ctx, c, routes.AcceptTools, routes.With[approvals.Acceptance]{Body: a})
	return list.Tools, err
}
