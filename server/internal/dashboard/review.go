package dashboard

import (
	"net/http"
	"slices"

	"overslash/approvals"
)

type reviewView struct {
	Request  approvalView
	Timeline []approvals.Event
	// Sessions are those that made the call, as far as the visitor may see them.
	Sessions []approvals.SessionView
	// Waiting are the other requests that wait for the visitor, oldest first.
	Waiting []approvals.View
	Voted   bool

	Lifetimes []lifetime
	Own       ownPatterns
	// OwnProblem says why the patterns in Own were refused.
	OwnProblem *problem

	Fields      []editField
	EditRefused bool
	// Reason and Response are what the visitor typed into a form that was refused.
	Reason, Response string
}

func (v *visit) review() error { return v.showReview(nil) }

func (v *visit) showReview(failure *problem) error { return v.showReviewWith(ownPatterns{}, failure) }

func (v *visit) showReviewWith(own ownPatterns, failure *problem) error {
	approval, err := v.gate.Get(v.ctx(), v.caller, v.r.PathValue("id"))
	if err != nil {
		return err
	}
	log, err := v.gate.Audit(v.ctx(), v.caller, approvals.AuditFilter{ApprovalID: approval.ID})
	if err != nil {
		return err
	}
	slices.Reverse(log.Events)
	sessions, err := v.gate.Sessions(v.ctx(), v.caller, approvals.SessionFilter{ApprovalID: approval.ID})
	if err != nil {
		return err
	}
	waiting, err := v.oldestFirst(approvals.Filter{Scope: approvals.Assigned})
	if err != nil {
		return err
	}
	view := reviewView{
		Request: newApprovalView(approval), Timeline: log.Events, Sessions: sessions.Sessions, Voted: v.votedOn(approval),
		Waiting: slices.DeleteFunc(waiting.Approvals, func(a approvals.View) bool { return a.ID == approval.ID || v.votedOn(a) }),
		Reason:  v.field("reason"), Response: stripInvisible(v.typed("response")),
	}
	view.Fields, view.EditRefused = v.editForm(approval)
	if view.Lifetimes, view.Own = v.lifetimes(), own; !own.Sent {
		view.Own = startingPatterns(approval)
	}
	if failure != nil && failure.InForm {
		view.OwnProblem, failure.InForm = failure, approval.May.Remember // or there is no such form
	}
	retitle(failure, approval)
	return v.show(page{
		Template: "review", Title: approval.Summary, Data: view, Problem: failure,
		Source: "/approvals/" + approval.ID, Revision: approval.Revision,
	})
}

// retitle corrects the title of a refusal that has left its approval pending.
func retitle(failure *problem, a approvals.View) {
	switch {
	case failure == nil || a.Status != approvals.Pending:
	case failure.Status == http.StatusConflict:
		failure.Title = "This has changed since you opened it"
	case failure.Status == http.StatusServiceUnavailable && a.Remote != "":
		failure.Title = a.Remote + " has not confirmed your decision"
	}
}

func (v *visit) votedOn(a approvals.View) bool {
	return slices.ContainsFunc(a.Ballots(), func(b approvals.Ballot) bool {
		return slices.ContainsFunc(b.Votes, func(vote approvals.Vote) bool { return vote.UserID == v.caller.IdentityID })
	})
}
