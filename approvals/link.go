package approvals

import (
	"cmp"
	"context"
	"time"

	"overslash/identities"
	"overslash/internal/base/fault"
)

const linkPurpose = "signed link"

// link is what a signed link says. All of it is under the signature.
type link struct {
	Org        string     `json:"o"`
	ApprovalID string     `json:"a"`
	ReviewerID string     `json:"r"`
	Verb       Resolution `json:"v"`
	Expires    int64      `json:"e"`
	Revision   int        `json:"n,omitzero"`
	// Restore is set if the link was sent with a warning that the call may have run.
	Restore string `json:"b,omitzero"`
}

// Link is what the holder of a signed link is shown.
type Link struct {
	// Verb is Allow or Deny.
	Verb     Resolution
	Reviewer string
	Approval View
	// NeedsReason is set if a denial is refused without one.
	NeedsReason bool
}

func (t *txn) signedLinks(a Approval, reviewer identities.Identity) (allow, deny string, err error) {
	base, err := t.baseURL()
	if base == "" {
		return "", "", err
	}
	restore, err := t.restoreOf(a)
	if err != nil {
		return "", "", err
	}
	url := func(verb Resolution) string {
		return base + "/links/" + t.gate.signer.Sign(linkPurpose, link{a.Org, a.ID, reviewer.ID, verb, a.ExpiresAt.UnixMicro(), a.Revision, restore})
	}
	return url(Allow), url(Deny), nil
}

// restoreOf names the restore that a came back in, if it did.
func (t *txn) restoreOf(a Approval) (string, error) {
	if !a.Grounds.Restored {
		return "", nil
	}
	epoch, err := t.Epoch()
	return "restored " + epoch, err
}

// InspectLink returns what a signed link would do, and changes nothing. It fails
// as UseLink would, so a link tells nothing once it can no longer be used.
func (g *Gate) InspectLink(ctx context.Context, token string) (shown Link, err error) {
	err = g.read(ctx, func(t *txn) error {
		l, r, err := t.openLink(token)
		if err != nil {
			return err
		}
		shown = Link{Verb: l.Verb, Reviewer: t.who.Self().Name, NeedsReason: l.Verb == Deny && t.config.settings(l.Org).RequireDenyReason}
		shown.Approval, err = t.view(r)
		return err
	})
	return shown, err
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
		used.Approval, err = t.resolve(l.ApprovalID, ruling{Decision: Decision{Resolution: l.Verb, Reason: reason}})
		return err
	})
	return used, err
}

// openLink checks a link, and makes its reviewer the transaction's caller.
func (t *txn) openLink(token string) (l link, r request, err error) {
	if !t.gate.signer.Open(linkPurpose, token, &l) {
		return l, r, fault.Unauthenticated.Errorf("this link is not valid: it was changed, cut short, or made by another gateway")
	}
	if !t.Now().Before(time.UnixMicro(l.Expires)) {
		return l, r, fault.Unauthenticated.Errorf("this link has expired")
	}
	chain, err := t.Chain(l.ReviewerID)
	if err != nil {
		return l, r, err
	}
	if !chain.LiveAt(t.Now()) || chain.Self().Org != l.Org {
		return l, r, fault.NotInYourChain.Errorf("the person that this link was sent to can no longer decide")
	}
	t.who = identities.Principal{Chain: chain, Connection: identities.Connection{ID: "signed_link"}}
	if r, err = t.request(l.ApprovalID); err != nil {
		return l, r, err
	}
	if _, err = t.standingToDecide(r, ""); err != nil || l.Verb != Allow {
		return l, r, err
	}
	if restore, err := t.restoreOf(r.Approval); err != nil || restore != l.Restore {
		return l, r, cmp.Or(err, fault.AlreadyResolved.Errorf(
			"the gateway was restored from a backup after this link was sent, so the call may already have run. Check that, then decide approval %s in the dashboard", r.ID))
	}
	return l, r, cmp.Or(t.checkNotVoted(r.Approval), r.checkRevision(&l.Revision))
}
