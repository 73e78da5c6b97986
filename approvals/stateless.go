package approvals

import (
	"context"
	"encoding/json"
	"fmt"
	"time"

	"overslash/identities"
	"overslash/internal/base/strictjson"
)

const sealPurpose = "action_data"

// Proposal is a held call that is handed back to its client instead of stored.
type Proposal struct {
	Sealed Sealed
	// Approval is how it would read, had it been stored.
	Approval View
}

// Sealed is a call that its client keeps until someone approves it. All of it
// can be read, and none of it changed.
type Sealed struct {
	ID           string          `json:"id"`
	Requester    string          `json:"requester"`
	RequesterID  string          `json:"requester_id"`
	ConnectionID string          `json:"connection_id"`
	Service      string          `json:"service"`
	Action       string          `json:"action"`
	Params       json.RawMessage `json:"original_params"`
	// Exact is Params as text, if it has a number that a client may spell otherwise.
	Exact string `json:"exact_params,omitempty"`
	// Fingerprint is of the service's definition and the call's keys.
	Fingerprint string `json:"fingerprint"`
	// Epoch is empty unless the gateway was restored from a backup.
	Epoch     string    `json:"epoch,omitempty"`
	ExpiresAt time.Time `json:"expires_at"`
	Seal      string    `json:"seal"`
}

// signed returns what the seal covers. Clients may respell JSON, so that is not
// the JSON itself.
func (s Sealed) signed() []byte {
	params := string(strictjson.Respelled(s.Params))
	return fmt.Appendf(nil, "%q %d",
		[]string{s.ID, s.Requester, s.RequesterID, s.ConnectionID, s.Service, s.Action, params, s.Exact, s.Fingerprint, s.Epoch}, s.ExpiresAt.UnixNano())
}

// params returns the arguments with their numbers as they were sealed, however a
// client has spelled them since.
func (s Sealed) params() json.RawMessage {
	switch {
	case s.Exact != "":
		return json.RawMessage(s.Exact)
	case portable(s.Params):
		return s.Params
	default:
		return strictjson.Respelled(s.Params)
	}
}

// portable reports whether respelling leaves each number of params as it is.
func portable(params json.RawMessage) bool {
	return len(changesBetween(params, strictjson.Respelled(params))) == 0
}

// fingerprint is keyed, since a key may hold a redacted value.
func (g *Gate) fingerprint(c call) string {
	parts := []string{c.service.Info().Definition}
	for _, key := range c.keys {
		parts = append(parts, key.Value)
	}
	return g.signer.MAC("fingerprint of a call", fmt.Appendf(nil, "%q", parts))
}

// Propose is Call for a client that draws its own dialog. A call that needs
// approval is not stored, but comes back as a Proposal, for Confirm.
func (g *Gate) Propose(ctx context.Context, caller identities.Caller, req Request) (Outcome, *Proposal, error) {
	if err := g.charge(ctx, caller); err != nil {
		return Outcome{}, nil, err
	}
	c, unfit := g.prepare(ctx, req)
	c.sealed, c.Attended, c.RequireApproval = true, false, false
	admitted, err := g.admit(ctx, caller, c, unfit)
	if err != nil {
		return Outcome{}, nil, err
	}
	if admitted.proposal != nil {
		g.seal(&admitted.proposal.Sealed, c)
		return Outcome{}, admitted.proposal, nil
	}
	outcome, err := g.carryOut(ctx, caller, c, admitted)
	return outcome, nil, err
}

// seal completes s, outside any transaction.
func (g *Gate) seal(s *Sealed, c call) {
	if s.Fingerprint = g.fingerprint(c); !portable(c.Params) {
		s.Exact = string(c.Params)
	}
	s.Seal = g.signer.MAC(sealPurpose, s.signed())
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
	if p.Approval, err = t.view(request{a, t.who.Chain}); err != nil {
		return nil, err
	}
	proposed := admitted.event
	proposed.Type = eventCallProposed
	return p, t.Append(proposed)
}
