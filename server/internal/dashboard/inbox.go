package dashboard

import (
	"slices"

	"overslash/approvals"
	"overslash/identities"
)

// maxListed is the most that one part of the inbox lists.
const maxListed = 200

type inboxView struct {
	// Mine wait for the visitor, and Others for an agent or another person.
	Mine, Others []approvals.View
	// Voted have the visitor's vote, and need more.
	Voted []approvals.View
	// Unfinished are allowed, and have yet to run or to end.
	Unfinished []approvals.View
	// Outages are the remotes whose requests may be missing or stale.
	Outages []approvals.Outage
	// More is set if something was left out.
	More bool
	// FirstRun is set while the visitor has no agents, and is not here to vote.
	FirstRun bool
}

func (v *visit) inbox() (err error) {
	var view inboxView
	list := func(f approvals.Filter) []approvals.View {
		if err != nil {
			return nil
		}
		var found approvals.Page
		found, err = v.oldestFirst(f)
		view.More = view.More || found.NextCursor != ""
		return found.Approvals
	}
	assigned := list(approvals.Filter{Scope: approvals.Assigned})
	view.Mine = slices.DeleteFunc(slices.Clone(assigned), v.votedOn)
	for _, a := range list(approvals.Filter{}) {
		switch {
		case v.votedOn(a):
			view.Voted = append(view.Voted, a)
		case !slices.ContainsFunc(assigned, func(mine approvals.View) bool { return mine.ID == a.ID }):
			view.Others = append(view.Others, a)
		}
	}
	view.Unfinished = slices.Concat(
		list(approvals.Filter{ExecutionStatus: approvals.Executing}),
		list(approvals.Filter{ExecutionStatus: approvals.Pending}))
	if err != nil {
		return err
	}
	agents, err := v.gate.Identities(v.ctx(), v.caller, identities.Agent)
	if err != nil {
		return err
	}
	if view.Outages, err = v.gate.Outages(v.ctx(), v.caller); err != nil {
		return err
	}
	view.FirstRun = len(agents)+len(view.Voted) == 0
	return v.show(page{Template: "inbox", Title: "Inbox", Data: view, Source: "/"})
}

// oldestFirst lists what has waited longest at the top. A new request then joins
// the end, and moves nothing that the visitor is about to click.
func (v *visit) oldestFirst(f approvals.Filter) (approvals.Page, error) {
	f.Limit, f.Abridged = maxListed, true
	found, err := v.gate.List(v.ctx(), v.caller, f)
	slices.Reverse(found.Approvals)
	return found, err
}
