package approvals

import (
	"slices"

	"overslash/permissions"
)

// cascade allows the user's pending approvals that a fresh decision would run.
func (t *txn) cascade(cause Approval) error {
	pending, err := t.Approvals(ApprovalQuery{UserID: cause.UserID, Status: Pending, Brief: len(t.config.Policies) == 0})
	if err != nil {
		return err
	}
	for _, a := range slices.Backward(pending) {
		chain, err := t.Chain(a.Requester.ID)
		if err != nil {
			return err
		}
		question, err := t.question(chain, a.subject())
		if err != nil {
			return err
		}
		if !a.followsRules() || permissions.Decide(question).Effect != permissions.Run {
			continue
		}
		if err := t.allow(&a, chain.Self(), "cascade", "covered by the rules remembered with approval "+cause.ID); err != nil {
			return err
		}
	}
	return nil
}
