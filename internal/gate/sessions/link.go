package sessions

import (
	"cmp"
	"slices"
	"strings"

	"overslash/identities"
	"overslash/internal/gate/record"
)

// Link ties a mirrored approval to the call that waits for it, among the
// sessions of its user's agents. Once it is linked, that changes nothing.
func Link(tx Tx, actor identities.Principal, a record.Approval) error {
	if linked, err := tx.SessionCalls(CallQuery{ApprovalID: a.ID, Limit: 1}); err != nil || len(linked) > 0 {
		return err
	}
	waiting, found, err := callAwaiting(tx, a)
	if err != nil || !found {
		return err
	}
	waiting.ApprovalID = a.ID
	if err := tx.PutSessionCalls(waiting); err != nil {
		return err
	}
	return refresh(tx, actor, a.ID)
}

// callAwaiting goes by the tool-use ID, or else takes the latest open call of the
// same tool in the approval's session, or else in that session's children.
func callAwaiting(tx Tx, a record.Approval) (SessionCall, bool, error) {
	origin := a.Grounds.Origin
	if origin.ToolUseID != "" {
		calls, err := tx.SessionCalls(CallQuery{Under: a.UserID, ToolUseID: origin.ToolUseID, Unlinked: true, Limit: 1})
		if err != nil || len(calls) > 0 {
			return cmp.Or(calls...), err == nil, err
		}
	}
	if origin.RunID == "" {
		return SessionCall{}, false, nil
	}
	for _, query := range []Query{{Under: a.UserID, RunID: origin.RunID}, {Under: a.UserID, ParentRunID: origin.RunID}} {
		sessions, err := tx.Sessions(query)
		if err != nil {
			return SessionCall{}, false, err
		}
		var unlinked []SessionCall
		for _, s := range sessions {
			calls, err := tx.SessionCalls(CallQuery{SessionID: s.ID, Unlinked: true})
			if err != nil {
				return SessionCall{}, false, err
			}
			unlinked = append(unlinked, slices.DeleteFunc(calls, func(c SessionCall) bool {
				otherUse := c.ToolUseID != "" && origin.ToolUseID != ""
				return otherUse || !sameTool(c.Tool, a.Action)
			})...)
		}
		if slices.SortStableFunc(unlinked, func(a, b SessionCall) int { return a.CreatedAt.Compare(b.CreatedAt) }); len(unlinked) > 0 {
			return unlinked[len(unlinked)-1], true, nil
		}
	}
	return SessionCall{}, false, nil
}

// sameTool looks past the prefixes that clients and gateways add to a tool's name.
func sameTool(called, name string) bool {
	return called == name || strings.HasSuffix(called, "__"+name) || strings.HasSuffix(called, "_"+record.AskAction) && name == record.AskAction
}

// Relink moves a call's link to the approval that has taken the place of another.
func Relink(tx Tx, actor identities.Principal, fromID, toID string) error {
	calls, err := tx.SessionCalls(CallQuery{ApprovalID: fromID})
	if err != nil {
		return err
	}
	for _, c := range calls {
		c.ApprovalID = toID
		if err := tx.PutSessionCalls(c); err != nil {
			return err
		}
	}
	return refresh(tx, actor, toID)
}
