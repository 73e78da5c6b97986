package approvals

import (
	"bytes"
	"context"
	"encoding/json"
	"errors"
	"time"

	"overslash/identities"
	"overslash/internal/base/fault"
	"overslash/internal/base/strictjson"
	"overslash/internal/gate/large"
	"overslash/internal/gate/record"
	"overslash/internal/gate/signed"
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
	if err := signed.Verify(g.signer, s); err != nil {
		return Outcome{}, err
	}
	id, err := as(ctx, g.read, caller, func(t *txn) (string, error) { return signed.Confirmed(t, &t.who, s) })
	if err != nil {
		return Outcome{}, err
	}
	c, invalid := g.prepareSealed(ctx, conf)
	switch {
	case invalid == nil:
		if id, err = as(ctx, g.write, caller, func(t *txn) (string, error) { return t.confirm(s, c) }); err != nil {
			return Outcome{}, err
		}
	case id == "" || fault.CodeOf(invalid) != fault.Unavailable: // else the upstream is down, but there may be an outcome to give
		return Outcome{}, invalid
	}
	outcome, err := g.Follow(ctx, caller, Following{ApprovalID: id, ForResult: true})
	switch {
	case err == nil && invalid != nil && outcome.Status == PendingApproval:
		return Outcome{}, invalid // no vote was counted
	case err != nil || outcome.Open() || id != s.ID:
		return outcome, err
	}
	// The client has the outcome now, so its next such call is a new one. But where
	// the call had to wait for others, its requester is still owed the outcome.
	return outcome, g.write(ctx, func(t *txn) error {
		a, err := t.loadBrief(id)
		if err != nil || !a.ConsumedAt.IsZero() || a.Status != Allowed || len(a.Votes) > 1 {
			return err
		}
		return t.consume(&a)
	})
}

// confirmedCall is a sealed call, as a confirmation has it.
type confirmedCall struct {
	call
	fingerprint string
	// revised is set if the confirmation has edits, and editedDigest is the digest of the params with them.
	revised      *revision
	editedDigest string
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
	sealed := Request{Service: s.Service, Action: conf.Request.Action, Params: signed.Params(s)}
	if c.call, err = g.prepare(ctx, sealed); err != nil {
		return c, err
	}
	edited := c.Params
	if len(conf.Edits) > 0 {
		original := Approval{Service: c.Service, Action: c.Action, Params: c.Params, Grounds: Grounds{Editable: c.action.Editable}}
		if c.revised, err = g.applyEdits(ctx, original, conf.Edits); err != nil {
			return c, err
		}
		edited = c.revised.Params
	}
	c.fingerprint = g.fingerprint(c.call)
	c.editedDigest, err = strictjson.Digest(edited)
	return c, err
}

// confirm stores a sealed call, unless that was done before, and counts the
// caller's allow.
func (t *txn) confirm(s Sealed, c confirmedCall) (string, error) {
	id, err := signed.Confirmed(t, &t.who, s)
	if err == nil && id == "" {
		id, err = t.unseal(s, c)
	}
	if err != nil {
		return "", err
	}
	r, err := t.who.Find(id)
	if err != nil {
		return "", err
	}
	if _, err := t.who.AuthorityOver(r, record.Direct); err != nil {
		return "", err
	}

	// The caller allows the sealed call with its own edits, and not another's.
	type digesting struct{}
	stored, err := large.Derive(t.large, r.Approval, digesting{}, func(a Approval, _ time.Time) (string, error) { return strictjson.Digest(a.Params) })
	if err != nil {
		return "", err
	}
	d, differs := routedDecision{Decision: Decision{Resolution: Allow}}, stored != c.editedDigest
	switch {
	case r.Status == Pending && r.Grounds.Restored:
		return "", fault.InvalidArgument.Errorf(
			"the gateway was restored from a backup, and cannot tell whether this call ran. Check that, then decide approval %s by its ID", id)
	case r.Status != Pending && differs && c.revised != nil:
		return "", fault.AlreadyResolved.Errorf("these edits were not made: %w", r.AlreadyResolved())
	case r.Status != Pending, !differs && r.HasVoteOf(t.who.Self().ID):
		return id, nil
	case differs && r.Revision > 0:
		return "", r.CheckRevision(new(0))
	case differs:
		d.revised = c.revised
	}
	if r, err = t.decide(id, d); err == nil && r.Status == Pending {
		_, err = t.supersede(r)
	}
	return id, err
}

// unseal evaluates a sealed call afresh, and raises it in its requester's name.
func (t *txn) unseal(s Sealed, c confirmedCall) (string, error) {
	requester, err := signed.Requester(t, s, c.fingerprint)
	if err != nil {
		return "", err
	}
	asRequester := t.actingAs(requester)
	evaluated, err := asRequester.evaluate(requester, c.call, nil)
	if err != nil || evaluated.Err != nil {
		return "", errors.Join(err, evaluated.Err)
	}
	id := evaluated.approvalID // a stored approval of the same call stands in for it
	if id == "" {
		a, err := asRequester.draft(c.call, evaluated.Decision)
		if err != nil {
			return "", err
		}
		id, a.ID = s.ID, s.ID
		if err := asRequester.insert(a); err != nil {
			return "", err
		}
	}
	return id, signed.MarkConfirmed(t, s, id)
}
