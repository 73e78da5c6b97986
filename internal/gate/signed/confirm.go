package signed

import (
	"cmp"
	"errors"
	"time"

	"overslash/identities"
	"overslash/internal/base/fault"
	"overslash/internal/base/ids"
	"overslash/internal/gate/authority"
	"overslash/internal/gate/record"
)

// Confirmed returns the ID of the approval that s became, if it was confirmed before. It fails
// if s has expired, or is not the caller's to confirm.
func Confirmed(tx Tx, who *authority.Actor, s Sealed) (string, error) {
	chain, err := tx.Chain(s.RequesterID)
	switch {
	case err != nil:
		return "", err
	case len(chain) == 0 || chain.Self().Org != who.Self().Org:
		return "", fault.NotFound.Errorf("there is no such requester")
	case s.RequesterID == who.Self().ID:
		return "", fault.NotInYourChain.Errorf("%s cannot approve its own request: that takes the API key of someone above it", s.Requester)
	case !tx.Now().Before(s.ExpiresAt):
		advice := "Make the call again"
		if _, err := who.Readable(s.ID); err == nil {
			advice = "It was approved before then, so do not make the call again: see approval " + s.ID
		}
		return "", fault.InvalidArgument.Errorf("action_data expired at %s. %s", s.ExpiresAt.Format(time.RFC3339), advice)
	}
	ticket, found, err := tx.Ticket(ids.Hash(s.Seal))
	if err != nil || !found {
		return "", err
	}
	r, err := who.Find(ticket.ApprovalID)
	if errors.Is(err, fault.NotFound) {
		return "", fault.AlreadyResolved.Errorf("this call was approved before, and its outcome has since been pruned")
	}
	if err == nil {
		_, err = who.AuthorityOver(r, record.Direct)
	}
	return r.ID, err
}

// Requester returns who made a sealed call, provided the seal still holds. fingerprint is
// that of the call as it is today.
func Requester(tx Tx, s Sealed, fingerprint string) (identities.Chain, error) {
	requester, err := identities.Load(tx, s.holder())
	if errors.Is(err, fault.Unauthenticated) {
		return nil, fault.NotFound.Errorf("the requester of this call is gone: %v", err) // not wrapped: it is not the caller who failed to authenticate
	} else if err != nil {
		return nil, err
	}
	if epoch, err := tx.Epoch(); err != nil || epoch != s.Epoch {
		return nil, cmp.Or(err, fault.InvalidArgument.Errorf(
			"the gateway was restored from a backup after action_data was sealed, and cannot tell whether the call ran. Check that before you make it again"))
	}
	if fingerprint != s.Fingerprint {
		return nil, fault.InvalidArgument.Errorf("the service, or what the call's arguments lead to, has changed since action_data was sealed. Make the call again")
	}
	return requester.Chain, nil
}

// MarkConfirmed stores which approval s became. That outlives any pruning of the approval,
// for as long as the seal holds.
func MarkConfirmed(tx Tx, s Sealed, approvalID string) error {
	return tx.PutTicket(record.Ticket{Hash: ids.Hash(s.Seal), Purpose: callPurpose, Holder: s.holder(), ApprovalID: approvalID, ExpiresAt: s.ExpiresAt, UsedAt: tx.Now()})
}

func (s Sealed) holder() identities.Caller {
	return identities.Caller{IdentityID: s.RequesterID, ConnectionID: s.ConnectionID}
}
