package approvals

import (
	"cmp"
	"context"

	"overslash/internal/gate/record"
	"overslash/internal/gate/signed"
)

// InspectLink returns what a signed link would do, and changes nothing. It fails
// as UseLink would, so a link tells nothing once it can no longer be used.
func (g *Gate) InspectLink(ctx context.Context, token string) (Link, error) {
	return record.InTx(ctx, g.read, func(t *txn) (shown Link, err error) {
		l, r, err := t.openLink(token)
		if err != nil {
			return shown, err
		}
		shown = Link{Verb: l.Verb, Reviewer: t.who.Self().Name, NeedsReason: l.Verb == Deny && t.config.For(l.Org).RequireDenyReason}
		shown.Approval, err = t.viewer().View(r)
		return shown, err
	})
}

// UseLink makes a signed link's decision, with the authority that its reviewer
// has now.
func (g *Gate) UseLink(ctx context.Context, token, reason string) (used Link, err error) {
	err = g.write(ctx, func(t *txn) error {
		l, _, err := t.openLink(token)
		if err != nil {
			return err
		}
		used = Link{Verb: l.Verb, Reviewer: t.who.Self().Name}
		used.Approval, err = t.resolve(l.ApprovalID, routedDecision{Decision: Decision{Resolution: l.Verb, Reason: reason}})
		return err
	})
	return used, err
}

// openLink checks a link, and makes its reviewer the transaction's caller.
func (t *txn) openLink(token string) (l signed.Token, r record.WithChain, err error) {
	if l, t.who.Principal, err = signed.OpenLink(t, t.gate.signer, token); err != nil {
		return l, r, err
	}
	if r, err = t.who.Find(l.ApprovalID); err != nil {
		return l, r, err
	}
	if _, err = t.who.CheckDecide(r, record.Direct); err != nil || l.Verb != Allow {
		return l, r, err
	}
	return l, r, cmp.Or(l.CheckRestore(t, r.Approval), t.who.CheckNotVoted(r.Approval), r.CheckRevision(&l.Revision))
}
