package approvals

import (
	"strings"

	"overslash/internal/base/fault"
	"overslash/internal/gate/audit"
	"overslash/internal/gate/authority"
	"overslash/internal/gate/preview"
	"overslash/internal/gate/record"
	"overslash/permissions"
)

// vote counts the caller's allow, and allows r once each policy has its quorum.
func (t *txn) vote(r *record.WithChain, d routedDecision) (err error) {
	if d.Resolution == AllowRemember {
		return fault.InvalidArgument.Errorf("the policy %s asks each time, so this cannot be remembered. Allow it once", r.PolicyName())
	}
	if !t.who.IsApprover(r.Approval) {
		return t.notifyIfDue(&r.Approval, r.Chain) // their own edit made it a matter for others
	}
	if err := t.who.CheckNotVoted(r.Approval); err != nil {
		return err
	}
	if r.Votes, err = t.who.VotesFor(r.Approval, permissions.Terms{Approvers: r.Grounds.Approvers()}); err != nil {
		return err
	}
	r.Votes = append(r.Votes, t.ownVote(d.Reason))
	voted := t.events().Approval(audit.ApprovalVoted, r.Approval)
	voted.Data.Reason = preview.Scrub(d.Reason)
	if err := t.Append(voted); err != nil {
		return err
	}
	ballots, err := t.who.Ballots(r.Approval)
	if err != nil {
		return err
	}
	if authority.FirstUnsatisfied(ballots) >= 0 {
		if err := t.UpdateApproval(r.Approval, Pending); err != nil {
			return err
		}
		return t.notifyIfDue(&r.Approval, r.Chain)
	}
	names := make([]string, len(r.Votes))
	for i, vote := range r.Votes {
		names[i] = vote.User
	}
	return t.allow(&r.Approval, r.Chain.Self(), strings.Join(names, ", "), d.Reason)
}

func (t *txn) ownVote(reason string) Vote {
	return Vote{UserID: t.who.Self().ID, User: t.who.Self().Name, Reason: reason, At: t.Now()}
}
