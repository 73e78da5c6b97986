package views

import (
	"cmp"
	"slices"
	"strconv"
	"time"

	"overslash/identities"
	"overslash/internal/base/fault"
	"overslash/internal/gate/large"
	"overslash/internal/gate/record"
)

// Scope selects approvals by how they concern the caller. The empty Scope is
// Mine and Actionable together.
type Scope string

// The scopes.
const (
	// Mine is what the caller raised.
	Mine Scope = "mine"
	// Assigned is what has the caller as its current resolver.
	Assigned Scope = "assigned"
	// Actionable is what is with the caller or a descendant, and for an admin
	// everything in the org.
	Actionable Scope = "actionable"
	// Everything is all that the caller may read.
	Everything Scope = "all"
)

// AnyStatus lists approvals of every status.
const AnyStatus record.Status = "all"

// Filter selects approvals to list.
type Filter struct {
	Scope Scope
	// Status defaults to Pending, unless ExecutionStatus is set.
	Status          record.Status
	ExecutionStatus record.Status
	// Requester is the name of an identity, which is selected with those below it.
	Requester string
	Service   string
	// Cursor is the NextCursor of the page before.
	Cursor string
	Limit  int
	// Wait is how long to wait while there is nothing to list. In the default
	// scope, the caller's own approvals do not end the wait.
	Wait time.Duration
	// Abridged gives only the summary of a large call, and not its params, preview, keys
	// or tiers. A page then never ends early.
	Abridged bool
}

// Page is a part of a list, newest first. Large calls make it end early, so only
// an empty NextCursor means that there is no more.
type Page struct {
	Approvals  []View `json:"approvals"`
	NextCursor string `json:"next_cursor,omitempty"`
}

// List returns a page of approvals, without their results.
func (v Viewer) List(f Filter) (Page, error) {
	query, err := v.listQuery(f)
	if err != nil {
		return Page{}, err
	}
	if f.Abridged {
		query.MaxParams = large.Threshold
	}
	found, more, err := v.approvalPage(query, record.PageSize(f.Limit))
	if err != nil {
		return Page{}, err
	}
	page := Page{Approvals: make([]View, len(found))}
	if more {
		page.NextCursor = strconv.FormatInt(found[len(found)-1].Seq, 10)
	}
	for i, a := range found {
		chain, err := v.Tx.Chain(a.Requester.ID)
		switch {
		case err != nil:
		case len(a.Params) == 0 && a.Kind == record.FunctionCall && a.Grounds.Summary != "":
			page.Approvals[i], err = v.addState(View{Summary: a.Grounds.Summary}, record.WithChain{Approval: a, Chain: chain})
		default:
			page.Approvals[i], err = v.View(record.WithChain{Approval: a, Chain: chain})
		}
		if err != nil {
			return Page{}, err
		}
	}
	return page, nil
}

func (v Viewer) listQuery(f Filter) (query record.ApprovalQuery, err error) {
	self := v.Who.Self()
	query.Org = self.Org
	if !self.Admin {
		query.UserID = self.UserID
	}
	query.OrApprovers = v.Who.ApproverNames()
	switch {
	case f.Scope == Mine:
		query.RequesterID = self.ID
	case f.Scope == Assigned:
		query.ResolverID = self.ID
	case f.Scope != "" && f.Scope != Actionable && f.Scope != Everything:
		return query, fault.InvalidArgument.Errorf("the scope must be mine, assigned, actionable or all, not %.40q", f.Scope)
	case v.Who.IsUser():
		query.Unreserved = f.Scope == Actionable && !self.Admin
	case f.Scope == Everything:
		query.RequesterUnder = self.ID
	case f.Scope == Actionable:
		query.ResolverUnder = self.ID
	default:
		query.ResolverUnder, query.OrRequesterID = self.ID, self.ID
	}

	if f.ExecutionStatus != "" {
		if !slices.Contains([]record.Status{record.Pending, record.Executing, record.Executed, record.Failed, record.Cancelled, record.Expired}, f.ExecutionStatus) {
			return query, fault.InvalidArgument.Errorf(
				"the execution status must be pending, executing, executed, failed, cancelled or expired, not %.40q", f.ExecutionStatus)
		}
		query.ExecutionStatuses, f.Status = []record.Status{f.ExecutionStatus}, cmp.Or(f.Status, record.Allowed)
	}
	switch status := cmp.Or(f.Status, record.Pending); status {
	case record.Pending, record.Allowed, record.Denied, record.Expired, record.Answered, record.Resolved:
		query.Status = status
	case record.Executing, record.Executed, record.Failed, record.Cancelled:
		query.ExecutionStatuses = []record.Status{status}
	case AnyStatus:
	default:
		return query, fault.InvalidArgument.Errorf(
			"the status must be pending, allowed, denied, expired, answered, resolved, executing, executed, failed, cancelled or all, not %.40q", status)
	}
	if query.Service = f.Service; f.Requester != "" {
		chain, err := identities.Find(v.Tx, v.Who.Principal, f.Requester)
		if err != nil {
			return query, err
		}
		query.RequesterUnder = chain.Self().ID
	}
	query.Before, err = record.ParseCursor(f.Cursor)
	return query, err
}

// approvalPage returns the first of a query's matches, and whether there are more. It
// measures them before it loads any.
func (v Viewer) approvalPage(query record.ApprovalQuery, size int) (found []record.Approval, more bool, err error) {
	query.Limit, query.Outline = size+1, true
	outlines, err := v.Tx.Approvals(query)
	if err != nil || len(outlines) == 0 {
		return nil, false, err
	}
	query.Limit, query.Outline = 0, false
	bytes := 0
	for _, a := range outlines[:min(size, len(outlines))] {
		if query.MaxParams > 0 {
			a.Size = min(a.Size, query.MaxParams)
		}
		if bytes += a.Size; bytes > record.PageBytes && query.Limit > 0 {
			break
		}
		query.Limit++
	}
	found, err = v.Tx.Approvals(query)
	return found, len(outlines) > len(found), err
}

// EndsWait reports whether a page, or one after it, has what its caller waits for.
func (v Viewer) EndsWait(page Page, f Filter) (bool, error) {
	found := slices.ContainsFunc(page.Approvals, func(view View) bool { return f.Scope != "" || view.Relationship != Self })
	if found || page.NextCursor == "" {
		return found, nil
	}
	f.Scope, f.Cursor, f.Limit, f.Abridged = Actionable, page.NextCursor, 1, true
	rest, err := v.List(f)
	return len(rest.Approvals) > 0, err
}

// CountNotified counts the approvals that wait for the caller, and that it has been notified of.
func (v Viewer) CountNotified() (int, error) {
	self := v.Who.Self()
	found, err := v.Tx.Approvals(record.ApprovalQuery{
		Org: self.Org, ResolverID: self.ID, OrApprovers: v.Who.ApproverNames(), Status: record.Pending, Notified: true, Brief: true,
	})
	return len(slices.DeleteFunc(found, func(a record.Approval) bool { return a.HasVoteOf(self.ID) })), err
}
