package approvals

import (
	"bytes"
	"cmp"
	"context"
	"encoding/json"
	"errors"
	"time"

	"overslash/identities"
	"overslash/internal/base/fault"
	"overslash/internal/base/ids"
	"overslash/internal/base/strictjson"
)

// Confirmation is someone's allowing of a Proposal.
type Confirmation struct {
	// Request is the call as the client says that it was made.
	Request Request
	Sealed  Sealed
	Edits   map[string]json.RawMessage
}

// Confirm allows a sealed call, by the caller's authority over its requester, and
// runs it. That makes an approval and an execution like any other, so it runs
// once however often it is confirmed. One that needs more people stays pending.
func (g *Gate) Confirm(ctx context.Context, caller identities.Caller, conf Confirmation) (Outcome, error) {
	s := conf.Sealed
	if !g.signer.Verify(sealPurpose, s.signed(), s.Seal) {
		return Outcome{}, fault.InvalidArgument.Errorf("action_data was altered: its seal does not match. Send it back exactly as it was given")
	}
	id, err := as(ctx, g.read, caller, func(t *txn) (string, error) { return t.confirmedBefore(s) })
	if err != nil {
		return Outcome{}, err
	}
	c, unfit := g.prepareSealed(ctx, conf)
	switch {
	case unfit == nil:
		if id, err = as(ctx, g.write, caller, func(t *txn) (string, error) { return t.confirm(s, c) }); err != nil {
			return Outcome{}, err
		}
	case id == "" || fault.CodeOf(unfit) != fault.Unavailable: // else the upstream is down, but there may be an outcome to give
		return Outcome{}, unfit
	}
	outcome, err := g.Follow(ctx, caller, Following{ApprovalID: id, ForResult: true})
	switch {
	case err == nil && unfit != nil && outcome.Status == PendingApproval:
		return Outcome{}, unfit // no vote was counted
	case err != nil || outcome.Open() || id != s.ID:
		return outcome, err
	}
	// The client has the outcome now, so its next such call is a new one. But where
	// the call had to wait for others, its requester is still owed the outcome.
	return outcome, g.write(ctx, func(t *txn) error {
		a, err := t.approval(ApprovalQuery{ID: id, Brief: true})
		if err != nil || !a.ConsumedAt.IsZero() || a.Status != Allowed || len(a.Votes) > 1 {
			return err
		}
		return t.consume(&a)
	})
}

// confirmedBefore returns the approval that s became, if it has been confirmed.
func (t *txn) confirmedBefore(s Sealed) (string, error) {
	chain, err := t.Chain(s.RequesterID)
	switch {
	case err != nil:
		return "", err
	case len(chain) == 0 || chain.Self().Org != t.who.Self().Org:
		return "", fault.NotFound.Errorf("there is no such requester")
	case s.RequesterID == t.who.Self().ID:
		return "", fault.NotInYourChain.Errorf("%s cannot approve its own request: that takes the key of someone above it", s.Requester)
	case !t.Now().Before(s.ExpiresAt):
		advice := "Make the call again"
		if _, err := t.readable(s.ID); err == nil {
			advice = "It was approved before then, so do not make the call again: see approval " + s.ID
		}
		return "", fault.InvalidArgument.Errorf("action_data expired at %s. %s", s.ExpiresAt.Format(time.RFC3339), advice)
	}
	ticket, found, err := t.Ticket(ids.Hash(s.Seal))
	if err != nil || !found {
		return "", err
	}
	r, err := t.request(ticket.ApprovalID)
	if errors.Is(err, fault.NotFound) {
		return "", fault.AlreadyResolved.Errorf("this call was approved before, and its outcome has since been pruned")
	}
	if err == nil {
		_, err = t.authority(r, "")
	}
	return r.ID, err
}

// confirmedCall is a sealed call, as a confirmation has it.
type confirmedCall struct {
	call
	fingerprint string
	// revised is set if the confirmation has edits, and meant is the digest of the params with them.
	revised *revision
	meant   string
}

// prepareSealed checks that a confirmation is of the call that was sealed, and
// that this still means what it did.
func (g *Gate) prepareSealed(ctx context.Context, conf Confirmation) (c confirmedCall, err error) {
	s := conf.Sealed
	c.call, err = g.prepare(ctx, conf.Request)
	switch {
	case errors.Is(err, errNoService) && conf.Request.Service == s.Service:
		return c, fault.Unavailable.Errorf("the service %s is not defined on this node", s.Service)
	case conf.Request.Service != s.Service || err == nil && c.Action != s.Action:
		return c, fault.InvalidArgument.Errorf("tool is not the one that action_data was sealed for")
	case err != nil:
		return c, err
	case !bytes.Equal(strictjson.Respelled(c.Params), strictjson.Respelled(s.Params)):
		return c, fault.InvalidArgument.Errorf("original_arguments were altered: they differ from those in action_data. To change a value, use edits")
	}
	sealed := Request{Service: s.Service, Action: conf.Request.Action, Params: s.params()}
	if c.call, err = g.prepare(ctx, sealed); err != nil {
		return c, err
	}
	meant := c.Params
	if len(conf.Edits) > 0 {
		original := Approval{Service: c.Service, Action: c.Action, Params: c.Params, Grounds: Grounds{Editable: c.action.Editable}}
		if c.revised, err = g.applyEdits(ctx, original, conf.Edits); err != nil {
			return c, err
		}
		meant = c.revised.Params
	}
	c.fingerprint = g.fingerprint(c.call)
	c.meant, err = strictjson.Digest(meant)
	return c, err
}

// confirm stores a sealed call, unless that was done before, and counts the
// caller's allow.
func (t *txn) confirm(s Sealed, c confirmedCall) (string, error) {
	id, err := t.confirmedBefore(s)
	if err == nil && id == "" {
		id, err = t.unseal(s, c)
	}
	if err != nil {
		return "", err
	}
	r, err := t.request(id)
	if err != nil {
		return "", err
	}
	if _, err := t.authority(r, ""); err != nil {
		return "", err
	}

	// The caller allows the sealed call with its own edits, and not another's.
	type digesting struct{}
	stored, err := derive(t, r.Approval, digesting{}, func(_ *txn, a Approval) (string, error) { return strictjson.Digest(a.Params) })
	if err != nil {
		return "", err
	}
	d, differs := ruling{Decision: Decision{Resolution: Allow}}, stored != c.meant
	switch {
	case r.Status == Pending && r.Grounds.Restored:
		return "", fault.InvalidArgument.Errorf(
			"the gateway was restored from a backup, and cannot tell whether this call ran. Check that, then decide approval %s by its ID", id)
	case r.Status != Pending && differs && c.revised != nil:
		return "", fault.AlreadyResolved.Errorf("these edits were not made: %w", r.alreadyResolved())
	case r.Status != Pending, !differs && r.hasVoteOf(t.who.Self().ID):
		return id, nil
	case differs && r.Revision > 0:
		return "", r.checkRevision(new(0))
	case differs:
		d.revised = c.revised
	}
	if r, err = t.decide(id, d); err == nil && r.Status == Pending {
		_, err = t.makeRoom(r)
	}
	return id, err
}

// unseal judges a sealed call afresh, and raises it in its requester's name. Its
// ticket outlives any pruning of the approval, for as long as the seal holds.
func (t *txn) unseal(s Sealed, c confirmedCall) (string, error) {
	holder := identities.Caller{IdentityID: s.RequesterID, ConnectionID: s.ConnectionID}
	requester, err := identities.Load(t, holder)
	if errors.Is(err, fault.Unauthenticated) {
		return "", fault.NotFound.Errorf("the requester of this call is gone: %v", err) // not wrapped: it is not the caller who failed to authenticate
	} else if err != nil {
		return "", err
	}
	if epoch, err := t.Epoch(); err != nil || epoch != s.Epoch {
		return "", cmp.Or(err, fault.InvalidArgument.Errorf(
			"the gateway was restored from a backup after action_data was sealed, and cannot tell whether the call ran. Check that before you make it again"))
	}
	if c.fingerprint != s.Fingerprint {
		return "", fault.InvalidArgument.Errorf("the service, or what the call's arguments lead to, has changed since action_data was sealed. Make the call again")
	}
	asRequester := t.actingAs(requester.Chain)
	judged, err := asRequester.judge(requester.Chain, c.call, nil)
	if err != nil || judged.Err != nil {
		return "", errors.Join(err, judged.Err)
	}
	id := judged.approvalID // a stored approval of the same call stands in for it
	if id == "" {
		a, err := asRequester.draft(c.call, judged.Decision)
		if err != nil {
			return "", err
		}
		id, a.ID = s.ID, s.ID
		if err := asRequester.file(a, c.call); err != nil {
			return "", err
		}
	}
	return id, t.PutTicket(Ticket{Hash: ids.Hash(s.Seal), Purpose: sealPurpose, Holder: holder, ApprovalID: id, ExpiresAt: s.ExpiresAt, UsedAt: t.Now()})
}
