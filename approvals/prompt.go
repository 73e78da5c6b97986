package approvals

import (
	"context"
	"errors"

	"overslash/identities"
	"overslash/internal/base/fault"
	"overslash/internal/base/ids"
	"overslash/internal/gate/record"
	"overslash/internal/gate/views"
)

// A prompt's ticket says which tier the dialog offered, so that its answer never remembers more.
const (
	offersExact       = string(record.AskedInClient)
	offersRecommended = offersExact + ":recommended"
)

// prompt returns the question to ask in the client about the caller's approval.
// There is none unless the connection has ask_in_client, and the approval is one
// that the requester's side may decide.
func (t *txn) prompt(caller identities.Caller, id string) (*Prompt, error) {
	if !record.AskedInClient.OpenOn(t.who.Connection) {
		return nil, nil
	}
	r, err := t.who.Readable(id)
	if err != nil || r.Status != Pending || r.NeedsPerson() {
		return nil, err
	}
	auth, err := t.who.AuthorityOver(r, record.AskedInClient)
	if err == nil {
		err = t.who.CheckBoundary(r.Approval, auth)
	}
	if errors.Is(err, fault.OutsideBoundary) {
		return nil, nil
	} else if err != nil {
		return nil, err
	}
	prompt := &Prompt{}
	if prompt.Approval, err = t.viewer().View(r); err != nil {
		return nil, err
	}
	canRemember := func(keys []string) bool {
		_, err := t.toRemember(r, auth, Decision{RememberKeys: keys})
		return err == nil && len(r.Grounds.Gaps) > 0
	}
	ticket := Ticket{Purpose: offersExact, Holder: caller, ApprovalID: r.ID, ExpiresAt: r.ExpiresAt}
	if i := views.RecommendedTier(prompt.Approval.SuggestedTiers); i >= 0 && canRemember(prompt.Approval.KeysOfTier(i)) {
		prompt.CanRemember, prompt.Tier, ticket.Purpose = true, i, offersRecommended
	} else {
		prompt.CanRemember = canRemember(nil)
	}
	prompt.Token, ticket.Hash = ids.NewSecret("")
	return prompt, t.PutTicket(ticket)
}

// Answer applies the person's answer to a Prompt about the call in req, and
// returns the approval's ID. d is nil if the dialog was dismissed. An allow_remember
// that names no keys is for the Prompt's tier.
//
// Clients send a request again when its stream breaks, so a token that was used
// before is no error; but it decides nothing.
func (g *Gate) Answer(ctx context.Context, caller identities.Caller, token string, req Request, d *Decision) (string, error) {
	c, err := g.prepare(ctx, req)
	if err != nil {
		c.digest = "" // which no approval has
	}
	return as(ctx, g.write, caller, func(t *txn) (string, error) {
		ticket, found, err := t.Ticket(ids.Hash(token))
		if err != nil {
			return "", err
		}
		if !found || ticket.Purpose != offersExact && ticket.Purpose != offersRecommended || ticket.Holder != caller {
			return "", fault.InvalidArgument.Errorf("this requestState was not issued to this connection, or has expired")
		}
		r, err := t.who.Readable(ticket.ApprovalID)
		if err != nil {
			return "", err
		}
		if r.Lookup() != c.lookup() {
			return "", fault.InvalidArgument.Errorf("this requestState was issued for a call with other arguments")
		}
		if !ticket.UsedAt.IsZero() {
			return r.ID, nil
		}
		ticket.UsedAt = t.Now()
		if err := t.PutTicket(ticket); err != nil || d == nil {
			return r.ID, err
		}
		answer := routedDecision{Decision: *d, route: record.AskedInClient}
		if d.Resolution == AllowRemember && len(d.RememberKeys) == 0 && ticket.Purpose == offersRecommended {
			view, err := t.viewer().View(r)
			if err != nil {
				return "", err
			}
			if tier := view.Recommended(); tier != nil {
				answer.RememberKeys = views.TierKeys(*tier)
			}
		}
		_, err = t.resolve(r.ID, answer)
		if errors.Is(err, fault.AlreadyResolved) || errors.Is(err, fault.NotAnApprover) {
			return r.ID, nil // someone else was quicker, or it has since become theirs to decide
		}
		return r.ID, err
	})
}
