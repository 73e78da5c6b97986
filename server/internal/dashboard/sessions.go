package dashboard

import (
	"slices"

	"overslash/approvals"
)

// session is an agent's session, with the calls that it waits on.
type session struct {
	approvals.SessionView
	Waits []wait
}

// wait is a call that blocks its session. Approval is nil if too many are
// pending to list them all.
type wait struct {
	approvals.SessionCall
	Approval *approvals.View
}

type sessionsView struct {
	Stuck, Others []session
	// MoreStuck is set if there are more stuck sessions than are shown.
	MoreStuck bool
	Pager     pager
}

type sessionView struct {
	session
	Parents, Children []session
}

// sessions starts with those that are stuck, and pages through the others. With
// ?stuck it pages through the stuck ones alone.
func (v *visit) sessions() error {
	var view sessionsView
	onlyStuck, cursor := v.r.URL.Query().Has("stuck"), v.query("cursor")
	if onlyStuck || cursor == "" {
		stuck, next, err := v.listSessions(approvals.SessionFilter{Status: approvals.WaitingInput, Cursor: cursor})
		if err != nil {
			return err
		}
		view.Stuck, view.MoreStuck, view.Pager = stuck, next != "" && !onlyStuck, v.pager(next)
	}
	if !onlyStuck {
		others, next, err := v.listSessions(approvals.SessionFilter{Status: approvals.Running, Cursor: cursor})
		if err != nil {
			return err
		}
		view.Others, view.Pager = others, v.pager(next)
	}
	return v.show(page{Template: "sessions", Title: "Sessions", Data: view, Source: v.r.URL.RequestURI()})
}

func (v *visit) session() error {
	found, err := v.gate.Session(v.ctx(), v.caller, v.r.PathValue("id"))
	if err != nil {
		return err
	}
	own, err := v.joinApprovals(found)
	if err != nil {
		return err
	}
	view := sessionView{session: own[0]}
	if view.Children, _, err = v.listSessions(approvals.SessionFilter{ParentRunID: found.RunID, Limit: maxListed}); err != nil {
		return err
	}
	if found.ParentRunID != "" {
		if view.Parents, _, err = v.listSessions(approvals.SessionFilter{RunID: found.ParentRunID}); err != nil {
			return err
		}
	}
	return v.show(page{Template: "session", Title: "Session of " + found.Identity, Data: view, Source: "/sessions/" + found.ID})
}

func (v *visit) listSessions(f approvals.SessionFilter) (sessions []session, nextCursor string, err error) {
	found, err := v.gate.Sessions(v.ctx(), v.caller, f)
	if err != nil {
		return nil, "", err
	}
	sessions, err = v.joinApprovals(found.Sessions...)
	return sessions, found.NextCursor, err
}

// joinApprovals joins sessions to the approvals that they wait on.
func (v *visit) joinApprovals(found ...approvals.SessionView) (sessions []session, err error) {
	var pending approvals.Page
	if slices.ContainsFunc(found, func(s approvals.SessionView) bool { return len(s.WaitingOn) > 0 }) {
		if pending, err = v.oldestFirst(approvals.Filter{Scope: approvals.Everything}); err != nil {
			return nil, err
		}
	}
	for _, s := range found {
		view := session{SessionView: s}
		for _, call := range s.WaitingOn {
			w := wait{SessionCall: call}
			if at := slices.IndexFunc(pending.Approvals, func(a approvals.View) bool { return a.ID == call.ApprovalID }); at >= 0 {
				w.Approval = &pending.Approvals[at]
			}
			view.Waits = append(view.Waits, w)
		}
		sessions = append(sessions, view)
	}
	return sessions, nil
}
