package approvals

import (
	"context"
	"slices"

	"overslash/permissions"
)

// cascade allows the user's pending approvals that a fresh decision would run. A large
// one gets a write of its own, so that checking it holds up nothing else.
func (t *txn) cascade(cause Approval) error {
	pending, err := t.Approvals(ApprovalQuery{UserID: cause.UserID, Status: Pending, Outline: true})
	if err != nil {
		return err
	}
	for _, a := range slices.Backward(pending) {
		allow := func(t *txn) error { return t.cascadeTo(a.ID, cause.ID) }
		if a.Size > largeCall {
			t.writing.after = append(t.writing.after, func(ctx context.Context) error { return t.gate.write(ctx, allow) })
		} else if err := allow(t); err != nil {
			return err
		}
	}
	return nil
}

func (t *txn) cascadeTo(id, causeID string) error {
	r, err := t.load(ApprovalQuery{ID: id})
	if err != nil || r.Status != Pending || !r.followsRules() || r.needsPerson() {
		return err
	}
	if d, err := t.check(r.chain, r.Approval, false); err != nil || d.Effect != permissions.Run {
		return err
	}
	return t.allow(&r.Approval, r.chain.Self(), "cascade", "covered by the rules remembered with approval "+causeID)
}
