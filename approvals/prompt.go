package approvals

import (
	"context"
	"errors"

	"overslash/identities"
	"overslash/internal/base/fault"
	"overslash/internal/base/ids"
	"overslash/internal/gate/record"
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
	_, err = t.toRemember(r, auth, Decision{})
	prompt := &Prompt{CanRemember: err == nil && len(r.Grounds.Gaps) > 0}
	if prompt.Approval, err = t.viewer().View(r); err != nil {
		return nil, err
	}
	ticket := Ticket{Purpose: string(record.AskedInClient), Holder: caller, ApprovalID: r.ID, ExpiresAt: r.ExpiresAt}
	prompt.Token, ticket.Hash = ids.NewSecret("")
	return prompt, t.PutTicket(ticket)
}

// Answer applies the person's answer to a Prompt about the call in req, and
// returns the approval's ID. d is nil if the dialog was dismissed.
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
		if !found || ticket.Purpose != string(record.AskedInClient) || ticket.Holder != caller {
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
		_, err = t.resolve(r.ID, routedDecision{Decision: *d, route: record.AskedInClient})
		if errors.Is(err, fault.AlreadyResolved) || errors.Is(err, fault.NotAnApprover) {
			return r.ID, nil // someone else was quicker, or it has since become theirs to decide
		}
		return r.ID, err
	})
}
