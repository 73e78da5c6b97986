package signed

import (
	"encoding/json"
	"fmt"
	"time"

	"overslash/internal/base/fault"
	"overslash/internal/base/seal"
	"overslash/internal/base/strictjson"
	"overslash/internal/gate/edits"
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
