package record

import (
	"encoding/json"
	"strings"

	"overslash/identities"
	"overslash/internal/base/fault"
)

const (
	maxReason   = 2000
	maxResponse = 64 << 10
)

// Resolution is what a resolver does with an approval.
type Resolution string

// The resolutions.
const (
	Allow         Resolution = "allow"
	AllowRemember Resolution = "allow_remember"
	Deny          Resolution = "deny"
	BubbleUp      Resolution = "bubble_up"
	// Respond answers a question, and is all that applies to one.
	Respond Resolution = "respond"
)

// Decision is a resolver's answer.
type Decision struct {
	Resolution Resolution `json:"resolution"`
	// RememberKeys default to the call's exact keys.
	RememberKeys []string `json:"remember_keys,omitempty"`
	// TTL, such as "24h", is how long the remembered rules last.
	TTL    string `json:"ttl,omitempty"`
	Reason string `json:"reason,omitempty"`
	// Response goes with Respond.
	Response string `json:"response,omitempty"`
	// Edits are new values for editable parameters, given with an allow.
	Edits map[string]json.RawMessage `json:"edits,omitempty"`
	// Revision, unless nil, is that of the View which the resolver has read. An
	// allow is refused if the call has been edited since.
	Revision *int `json:"revision,omitzero"`
}

// Validate refuses a decision whose fields do not go together.
func (d Decision) Validate(denyNeedsReason bool) error {
	switch d.Resolution {
	case Allow, AllowRemember, Deny, BubbleUp, Respond:
	default:
		return fault.InvalidArgument.Errorf("the resolution must be allow, allow_remember, deny, bubble_up or respond, not %.40q", d.Resolution)
	}
	switch {
	case d.Resolution != AllowRemember && (len(d.RememberKeys) > 0 || d.TTL != ""):
		return fault.InvalidArgument.Errorf("remember_keys and ttl go only with allow_remember, not with %s", d.Resolution)
	case len(d.Edits) > 0 && d.Resolution != Allow && d.Resolution != AllowRemember:
		return fault.InvalidArgument.Errorf("edits go only with an allow, not with %s", d.Resolution)
	case d.Resolution == Respond && strings.TrimSpace(d.Response) == "":
		return fault.InvalidArgument.Errorf("the answer must not be empty")
	case d.Resolution != Respond && d.Response != "":
		return fault.InvalidArgument.Errorf("a response goes only with respond, not with %s", d.Resolution)
	case len(d.Response) > maxResponse:
		return fault.TooLarge.Errorf("an answer may be %d KiB long", maxResponse>>10)
	case len(d.Reason) > maxReason:
		return fault.TooLarge.Errorf("a reason may be %d bytes long; this one is %d", maxReason, len(d.Reason))
	case d.Resolution == Deny && denyNeedsReason && strings.TrimSpace(d.Reason) == "":
		return fault.InvalidArgument.Errorf("a denial needs a reason here (require_deny_reason is on)")
	}
	return nil
}

// CheckKind refuses a resolution that is for the other kind of approval.
func (d Decision) CheckKind(a Approval) error {
	switch {
	case a.Kind == HumanContact && d.Resolution != Respond:
		return fault.InvalidArgument.Errorf("approval %s is a question, so %s does not apply: answer it, with respond and a response", a.ID, d.Resolution)
	case a.Kind != HumanContact && d.Resolution == Respond:
		return fault.InvalidArgument.Errorf("approval %s is a call, not a question: allow or deny it", a.ID)
	}
	return nil
}

// Route is the way by which a decision reached the gate.
type Route string

// The routes. Only by the last two may a requester's own connection decide.
const (
	Direct        Route = ""
	SelfApproval  Route = "self_approve"
	AskedInClient Route = "ask_in_client"
)

// OpenOn reports whether a connection's flags allow decisions by this route.
func (r Route) OpenOn(c identities.Connection) bool {
	return c.RevokedAt.IsZero() && (r == SelfApproval && c.SelfApproveEnabled || r == AskedInClient && c.AskInClient)
}
