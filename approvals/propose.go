package approvals

import (
	"context"
	"time"

	"overslash/identities"
	"overslash/internal/gate/audit"
	"overslash/internal/gate/record"
	"overslash/internal/gate/signed"
)

// Proposal is a held call that is handed back to its client instead of stored.
type Proposal struct {
	Sealed Sealed
	// Approval is how it would read, had it been stored.
	Approval View
}

// Propose is Call for a client that draws its own dialog. A call that needs
// approval is not stored, but comes back as a Proposal, for Confirm.
func (g *Gate) Propose(ctx context.Context, caller identities.Caller, req Request) (Outcome, *Proposal, error) {
	if err := g.limits.Charge(ctx, caller); err != nil {
		return Outcome{}, nil, err
	}
	c, invalid := g.prepare(ctx, req)
	c.sealed, c.Attended, c.RequireApproval = true, false, false
	admitted, err := g.admit(ctx, caller, c, invalid)
	if err != nil {
		return Outcome{}, nil, err
	}
	if admitted.proposal != nil {
		signed.Seal(g.signer, &admitted.proposal.Sealed, g.fingerprint(c)) // outside the transaction, since the call may be large
		return Outcome{}, admitted.proposal, nil
	}
	outcome, err := g.proceed(ctx, caller, c, admitted)
	return outcome, nil, err
}

// propose logs a proposal, and returns it yet to be sealed.
func (t *txn) propose(caller identities.Caller, c call, admitted admission) (*Proposal, error) {
	a, err := t.draft(c, admitted.Decision)
	if err != nil {
		return nil, err
	}
	p := &Proposal{Sealed: Sealed{
		ID: a.ID, Requester: a.Requester.Name, RequesterID: caller.IdentityID, ConnectionID: caller.ConnectionID,
		Service: c.Service, Action: c.Action, Params: c.Params,
		ExpiresAt: a.ExpiresAt.Truncate(time.Millisecond), // all that JavaScript's dates keep
	}}
	if p.Sealed.Epoch, err = t.Epoch(); err != nil {
		return nil, err
	}
	if p.Approval, err = t.viewer().View(record.WithChain{Approval: a, Chain: t.who.Chain}); err != nil {
		return nil, err
	}
	proposed := admitted.entry.Event
	proposed.Type = audit.CallProposed
	return p, t.Append(proposed)
}

func (g *Gate) fingerprint(c call) string {
	return signed.Fingerprint(g.signer, c.service.Info().Definition, c.keys)
}
