package signed

import (
	"cmp"
	"encoding/json"
	"errors"
	"fmt"
	"time"

	"overslash/identities"
	"overslash/internal/base/fault"
	"overslash/internal/base/ids"
	"overslash/internal/base/seal"
	"overslash/internal/base/strictjson"
	"overslash/internal/gate/authority"
	"overslash/internal/gate/edits"
	"overslash/internal/gate/record"
	"overslash/permissions"
)

// callPurpose is what a Sealed call is signed for, and the purpose of its ticket.
const callPurpose = "action_data"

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

// Seal completes s with its call's fingerprint, and signs it.
func Seal(key seal.Key, s *Sealed, fingerprint string) {
	if s.Fingerprint = fingerprint; !portable(s.Params) {
		s.Exact = string(s.Params)
	}
	s.Seal = key.MAC(callPurpose, s.signed())
}

// Verify fails if s was changed after it was sealed.
func Verify(key seal.Key, s Sealed) error {
	if !key.Verify(callPurpose, s.signed(), s.Seal) {
		return fault.InvalidArgument.Errorf("action_data was altered: its seal does not match. Send it back exactly as it was given")
	}
	return nil
}

// signed returns what the seal covers. Clients may respell JSON, so that is not
// the JSON itself.
func (s Sealed) signed() []byte {
	params := string(strictjson.Respelled(s.Params))
	return fmt.Appendf(nil, "%q %d",
		[]string{s.ID, s.Requester, s.RequesterID, s.ConnectionID, s.Service, s.Action, params, s.Exact, s.Fingerprint, s.Epoch}, s.ExpiresAt.UnixNano())
}

// Params returns the arguments with their numbers as they were sealed, however a
// client has spelled them since.
func Params(s Sealed) json.RawMessage {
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
	return len(edits.Between(params, strictjson.Respelled(params))) == 0
}

// Fingerprint stands for a service's definition and a call's permission keys. It is a MAC,
// since those may hold a redacted value.
func Fingerprint(key seal.Key, definition string, keys []permissions.Key) string {
	parts := []string{definition}
	for _, k := range keys {
		parts = append(parts, k.Value)
	}
	return key.MAC("fingerprint of a call", fmt.Appendf(nil, "%q", parts))
}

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
