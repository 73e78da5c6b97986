package approvals

import (
	"cmp"
	"context"
	"slices"
	"strconv"
	"time"

	"overslash/identities"
	"overslash/internal/base/fault"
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
const AnyStatus Status = "all"

// Filter selects approvals to list.
type Filter struct {
	Scope Scope
	// Status defaults to Pending, unless ExecutionStatus is set.
	Status          Status
	ExecutionStatus Status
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

// List returns approvals without their results, and so consumes none.
func (g *Gate) List(ctx context.Context, caller identities.Caller, f Filter) (Page, error) {
	g.report(g.reroutePending(ctx), "cannot check the pending calls again")
	woken, stop := g.WatchApprovals()
	defer stop()
	timer := time.NewTimer(f.Wait)
	defer timer.Stop()
	for counted := false; ; counted = true {
		var news bool
		page, err := as(ctx, g.read, caller, func(t *txn) (page Page, err error) {
			if page, err = t.list(f); err == nil && f.Wait > 0 {
				news, err = t.hasNews(page, f)
			}
			return page, err
		})
		if err != nil || f.Wait <= 0 || news {
			return page, err
		}
		if !counted {
			end, err := g.beginWait(ctx, caller)
			if err != nil {
				return Page{}, err
			}
			defer end()
		}
		select {
		case <-woken:
		case <-timer.C:
			f.Wait = 0
		case <-g.patience.Done():
			return page, nil
		case <-ctx.Done():
			return Page{}, ctx.Err()
		}
	}
}

// Bell counts the approvals that wait for the caller, and that it has been told of.
func (g *Gate) Bell(ctx context.Context, caller identities.Caller) (int, error) {
	return as(ctx, g.read, caller, func(t *txn) (int, error) {
		self := t.who.Self()
		found, err := t.Approvals(ApprovalQuery{
			Org: self.Org, ResolverID: self.ID, OrApprovers: t.approverNames(self), Status: Pending, Notified: true, Brief: true,
		})
		found = slices.DeleteFunc(found, func(a Approval) bool { return t.checkNotVoted(a) != nil })
		return len(found), err
	})
}

// hasNews reports whether a page, or one after it, ends the wait for it.
func (t *txn) hasNews(page Page, f Filter) (bool, error) {
	news := slices.ContainsFunc(page.Approvals, func(v View) bool { return f.Scope != "" || v.Relationship != Self })
	if news || page.NextCursor == "" {
		return news, nil
	}
	f.Scope, f.Cursor, f.Limit, f.Abridged = Actionable, page.NextCursor, 1, true
	rest, err := t.list(f)
	return len(rest.Approvals) > 0, err
}

func (t *txn) list(f Filter) (Page, error) {
	query, err := t.listQuery(f)
	if err != nil {
		return Page{}, err
	}
	if f.Abridged {
		query.MaxParams = largeCall
	}
	found, more, err := t.approvalPage(query, pageSize(f.Limit))
	if err != nil {
		return Page{}, err
	}
	page := Page{Approvals: make([]View, len(found))}
	if more {
		page.NextCursor = strconv.FormatInt(found[len(found)-1].Seq, 10)
	}
	for i, a := range found {
		chain, err := t.Chain(a.Requester.ID)
		switch {
		case err != nil:
		case len(a.Params) == 0 && a.Kind == FunctionCall && a.Grounds.Summary != "":
			page.Approvals[i], err = t.complete(View{Summary: a.Grounds.Summary}, request{a, chain})
		default:
			page.Approvals[i], err = t.view(request{a, chain})
		}
		if err != nil {
			return Page{}, err
		}
	}
	return page, nil
}

func (t *txn) listQuery(f Filter) (query ApprovalQuery, err error) {
	self := t.who.Self()
	query.Org = self.Org
	if !self.Admin {
		query.UserID = self.UserID
	}
	query.OrApprovers = t.approverNames(self)
	switch {
	case f.Scope == Mine:
		query.RequesterID = self.ID
	case f.Scope == Assigned:
		query.ResolverID = self.ID
	case f.Scope != "" && f.Scope != Actionable && f.Scope != Everything:
		return query, fault.InvalidArgument.Errorf("the scope must be mine, assigned, actionable or all, not %.40q", f.Scope)
	case t.who.IsUser():
		query.Unreserved = f.Scope == Actionable && !self.Admin
	case f.Scope == Everything:
		query.RequesterUnder = self.ID
	case f.Scope == Actionable:
		query.ResolverUnder = self.ID
	default:
		query.ResolverUnder, query.OrRequesterID = self.ID, self.ID
	}

	if f.ExecutionStatus != "" {
		if !slices.Contains([]Status{Pending, Executing, Executed, Failed, Cancelled, Expired}, f.ExecutionStatus) {
			return query, fault.InvalidArgument.Errorf(
				"the execution status must be pending, executing, executed, failed, cancelled or expired, not %.40q", f.ExecutionStatus)
		}
		query.ExecutionStatuses, f.Status = []Status{f.ExecutionStatus}, cmp.Or(f.Status, Allowed)
	}
	switch status := cmp.Or(f.Status, Pending); status {
	case Pending, Allowed, Denied, Expired, Answered, Resolved:
		query.Status = status
	case Executing, Executed, Failed, Cancelled:
		query.ExecutionStatuses = []Status{status}
	case AnyStatus:
	default:
		return query, fault.InvalidArgument.Errorf(
			"the status must be pending, allowed, denied, expired, answered, resolved, executing, executed, failed, cancelled or all, not %.40q", status)
	}
	if query.Service = f.Service; f.Requester != "" {
		chain, err := identities.Find(t, t.who, f.Requester)
		if err != nil {
			return query, err
		}
		query.RequesterUnder = chain.Self().ID
	}
	query.Before, err = parseCursor(f.Cursor)
	return query, err
}
