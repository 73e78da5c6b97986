// Package signed makes and checks what the gate hands out under its signature instead of
// storing it: links that decide an approval, and calls that a stateless client keeps.
package signed

import (
	"time"

	"overslash/identities"
	"overslash/internal/base/fault"
	"overslash/internal/base/seal"
	"overslash/internal/gate/record"
)

const linkPurpose = "signed link"

// Token is what a signed link says. All of it is under the signature.
type Token struct {
	Org        string            `json:"o"`
	ApprovalID string            `json:"a"`
	ReviewerID string            `json:"r"`
	Verb       record.Resolution `json:"v"`
	Expires    int64             `json:"e"`
	Revision   int               `json:"n,omitzero"`
	// Restore is set if the link was sent with a warning that the call may have run.
	Restore string `json:"b,omitzero"`
}

// Tx is what this package needs of a transaction.
type Tx interface {
	identities.Tx
	record.TicketStore
	// BaseURL is empty if no node serves pages.
	BaseURL() (string, error)
}

// Links returns the URLs with which a reviewer allows and denies a, if any node serves pages.
func Links(tx Tx, key seal.Key, a record.Approval, reviewer identities.Identity) (allow, deny string, err error) {
	base, err := tx.BaseURL()
	if base == "" {
		return "", "", err
	}
	restore, err := restoreOf(tx, a)
	if err != nil {
		return "", "", err
	}
	url := func(verb record.Resolution) string {
		return base + "/links/" + key.Sign(linkPurpose, Token{a.Org, a.ID, reviewer.ID, verb, a.ExpiresAt.UnixMicro(), a.Revision, restore})
	}
	return url(record.Allow), url(record.Deny), nil
}

// restoreOf names the restore that a came back in, if it did.
func restoreOf(tx Tx, a record.Approval) (string, error) {
	if !a.Grounds.Restored {
		return "", nil
	}
	epoch, err := tx.Epoch()
	return "restored " + epoch, err
}

// OpenLink checks a link's signature and deadline, and returns it with its reviewer.
func OpenLink(tx Tx, key seal.Key, text string) (t Token, reviewer identities.Principal, err error) {
	if !key.Open(linkPurpose, text, &t) {
		return t, reviewer, fault.Unauthenticated.Errorf("this link is not valid: it was changed, cut short, or made by another gateway")
	}
	if !tx.Now().Before(time.UnixMicro(t.Expires)) {
		return t, reviewer, fault.Unauthenticated.Errorf("this link has expired")
	}
	chain, err := tx.Chain(t.ReviewerID)
	if err != nil {
		return t, reviewer, err
	}
	if !chain.LiveAt(tx.Now()) || chain.Self().Org != t.Org {
		return t, reviewer, fault.NotInYourChain.Errorf("the person that this link was sent to can no longer decide")
	}
	return t, identities.Principal{Chain: chain, Connection: identities.Connection{ID: "signed_link"}}, nil
}

// CheckRestore fails if the store was restored from a backup after the link to a was sent.
func (t Token) CheckRestore(tx Tx, a record.Approval) error {
	restore, err := restoreOf(tx, a)
	if err != nil || restore == t.Restore {
		return err
	}
	return fault.AlreadyResolved.Errorf(
		"the gateway was restored from a backup after this link was sent, so the call may already have run. Check that, then decide approval %s in the dashboard", a.ID)
}
