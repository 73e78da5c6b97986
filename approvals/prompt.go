package approvals

import (
	"context"
	"errors"

	"overslash/identities"
	"overslash/internal/base/fault"
	"overslash/internal/base/ids"
)

// Prompt is a question for the person at the requester's own keyboard.
type Prompt struct {
	// Token is good for one answer, from the same connection, about the same call.
	Token    string
	Approval View
	// CanRemember is set when the exact keys may be remembered.
	CanRemember bool
}

// prompt returns the question to ask in the client about the caller's approval.
// There is none unless the connection has ask_in_client, and the approval is one
// that the requester's side may decide.
func (t *txn) prompt(caller identities.Caller, id string) (*Prompt, error) {
	if !askedInClient.openOn(t.who.Connection) {
		return nil, nil
	}
	r, err := t.readable(id)
	if err != nil || r.Status != Pending || r.needsPerson() {
		return nil, err
	}
	granted, err := t.authority(r, askedInClient)
	if err == nil {
		err = granted.covers(t, r.Approval)
	}
	if errors.Is(err, fault.OutsideBoundary) {
		return nil, nil
	} else if err != nil {
		return nil, err
	}
	_, err = t.toRemember(r, granted, Decision{})
	prompt := &Prompt{CanRemember: err == nil && len(r.Grounds.Gaps) > 0}
	if prompt.Approval, err = t.view(r); err != nil {
		return nil, err
	}
	ticket := Ticket{Purpose: string(askedInClient), Holder: caller, ApprovalID: r.ID, ExpiresAt: r.ExpiresAt}
	prompt.Token, ticket.Hash = ids.NewSecret("")
	return prompt, t.PutTicket(ticket)
}

// AwaitDecision returns once an approval is no longer pending, or there is no
// point in waiting. It runs nothing and consumes nothing.
func (g *Gate) AwaitDecision(ctx context.Context, caller identities.Caller, id string) {
	end, err := g.beginWait(ctx, caller)
	if err != nil {
		return
	}
	defer end()
	woken, stop := g.watchers.watch(id, nil)
	defer stop()
	for {
		r, err := as(ctx, g.read, caller, func(t *txn) (request, error) { return t.readable(id) })
		if err != nil || r.Status != Pending {
			return
		}
		select {
		case <-woken:
		case <-g.patience.Done():
			return
		case <-ctx.Done():
			return
		}
	}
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
		if !found || ticket.Purpose != string(askedInClient) || ticket.Holder != caller {
			return "", fault.InvalidArgument.Errorf("this requestState was not issued to this connection, or has expired")
		}
		r, err := t.readable(ticket.ApprovalID)
		if err != nil {
			return "", err
		}
		if (Lookup{r.Service, r.Action, r.Digest}) != (Lookup{c.Service, c.Action, c.digest}) {
			return "", fault.InvalidArgument.Errorf("this requestState was issued for a call with other arguments")
		}
		if !ticket.UsedAt.IsZero() {
			return r.ID, nil
		}
		ticket.UsedAt = t.Now()
		if err := t.PutTicket(ticket); err != nil || d == nil {
			return r.ID, err
		}
		_, err = t.resolve(r.ID, ruling{Decision: *d, route: askedInClient})
		if errors.Is(err, fault.AlreadyResolved) || errors.Is(err, fault.NotAnApprover) {
			return r.ID, nil // someone else was quicker, or it has since become theirs to decide
		}
		return r.ID, err
	})
}
