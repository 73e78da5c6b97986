package mirror

import (
	"cmp"
	"slices"
	"time"

	"overslash/identities"
	"overslash/internal/base/fault"
	"overslash/internal/gate/record"
	"overslash/internal/gate/sessions"
)

// Tx is what this package needs of a transaction.
type Tx interface {
	record.Reader
	sessions.Tx
	Identities(identities.Query) ([]identities.Identity, error)
	// RaiseMirrored stores a draft as a pending approval for a user, and returns it.
	RaiseMirrored(user identities.Principal, draft record.Approval) (record.Approval, error)
	// EndMirrored ends a pending approval that was not decided here.
	EndMirrored(user identities.Principal, a *record.Approval, reason string) error
}

// itemID tells apart the items of one remote.
type itemID struct {
	kind   record.Kind
	callID string
}

func idOf(a record.Approval) itemID { return itemID{a.Kind, a.Grounds.Mirror.CallID} }

// reconcile makes a user's inbox agree with what a remote had pending at a time.
func reconcile(tx Tx, remote Remote, drafts []record.Approval, asOf time.Time) error {
	users, err := tx.Identities(identities.Query{Org: remote.Org, Name: remote.User, Kind: identities.User})
	if err != nil || len(users) == 0 {
		return cmp.Or(err, fault.NotFound.Errorf("there is no user %q to show its requests to", remote.User))
	}
	user := identities.Principal{Chain: identities.Chain{users[0]}}
	pending, err := tx.Approvals(record.ApprovalQuery{RequesterID: users[0].ID, Status: record.Pending, Brief: true})
	if err != nil {
		return err
	}
	pending = slices.DeleteFunc(pending, func(a record.Approval) bool { return a.Grounds.Mirror == nil || a.Grounds.Mirror.Remote != remote.Name })
	shown, listed := map[itemID]record.Approval{}, map[itemID]bool{}
	for _, a := range pending {
		shown[idOf(a)] = a
	}
	for _, a := range drafts {
		if listed[idOf(a)] {
			continue
		}
		listed[idOf(a)] = true
		if err := adopt(tx, user, a, shown[idOf(a)], asOf); err != nil {
			return err
		}
	}
	for _, a := range slices.Backward(pending) {
		// One mirrored since then, by another node, cannot be in this list.
		if !listed[idOf(a)] && a.CreatedAt.Before(asOf) {
			if err := tx.EndMirrored(user, &a, "it is no longer pending on "+remote.Name); err != nil {
				return err
			}
		}
	}
	return nil
}

// adopt stores a draft, unless it is known already. shown is the pending approval for the
// same item, if it has an ID.
func adopt(tx Tx, user identities.Principal, draft, shown record.Approval, asOf time.Time) error {
	if shown.Digest == draft.Digest || shown.ID != "" && !shown.CreatedAt.Before(asOf) {
		return sessions.Link(tx, user, shown)
	}
	known, found, err := record.Unconsumed(tx, user.Self().ID, draft.Lookup())
	// One that ended here with no decision is asked again, for as long as it is listed.
	if lapsed := (known.Status == record.Expired || known.Status == record.Resolved) && known.DecidedAt.Before(asOf); err != nil || found && !lapsed {
		return err
	}
	a, err := tx.RaiseMirrored(user, draft)
	if err != nil {
		return err
	}
	if replaced := cmp.Or(shown.ID, known.ID); replaced != "" {
		if err := sessions.Relink(tx, user, replaced, a.ID); err != nil {
			return err
		}
	}
	if shown.ID != "" {
		if err := tx.EndMirrored(user, &shown, "it was edited on "+a.Service+", and is now approval "+a.ID); err != nil {
			return err
		}
	}
	return sessions.Link(tx, user, a)
}
