package views

import (
	"encoding/json"
	"fmt"
	"strings"
	"time"

	"overslash/internal/base/fault"
	"overslash/internal/gate/edits"
	"overslash/internal/gate/large"
	"overslash/internal/gate/preview"
	"overslash/internal/gate/record"
	"overslash/permissions"
)

// Outcome is how a call stands.
type Outcome struct {
	Verdict
	// Result is the upstream's answer, if there was one.
	Result json.RawMessage `json:"result,omitempty"`
	// Prompt is set on an Attended call that is to be asked about in the client.
	Prompt *Prompt `json:"-"`
}

// Prompt is a question for the person at the requester's own keyboard.
type Prompt struct {
	// Token is good for one answer, from the same connection, about the same call.
	Token    string
	Approval View
	// CanRemember is set when a tier may be remembered, and Tier is its index in the approval's:
	// the recommended one or, failing that, the exact one.
	CanRemember bool
	Tier        int
}

// Verdict is the gateway's own account of a call, apart from the upstream's result.
type Verdict struct {
	Status     record.Status `json:"status"`
	ApprovalID string        `json:"approval_id,omitempty"`
	// Code and Message say why a call was refused, failed or is delayed.
	Code    string `json:"code,omitempty"`
	Message string `json:"message,omitempty"`
	// Reason is the resolver's, or says why the approval expired.
	Reason    string `json:"reason,omitempty"`
	DecidedBy string `json:"decided_by,omitempty"`
	// Kind is set on a question, and Response once it is answered.
	Kind     record.Kind `json:"kind,omitempty"`
	Response string      `json:"response,omitempty"`
	// Policy names the policy that held the call, if one did.
	Policy string `json:"policy,omitempty"`
	// Changes are what a person edited before allowing it.
	Changes []edits.Change `json:"changes,omitempty"`
	// Truncated is set when the result was cut to fit.
	Truncated bool `json:"truncated,omitempty"`
	// Superseded lists the approvals that this call pushed past the cap.
	Superseded []string `json:"superseded,omitempty"`

	// The rest is set while the approval is pending.
	ApprovalURL       string             `json:"approval_url,omitempty"`
	Relationship      Relationship       `json:"relationship,omitempty"`
	Summary           string             `json:"summary,omitempty"`
	PermissionKeys    []string           `json:"permission_keys,omitempty"`
	SuggestedTiers    []permissions.Tier `json:"suggested_tiers,omitzero"`
	CurrentResolver   string             `json:"current_resolver,omitempty"`
	ExpiresAt         time.Time          `json:"expires_at,omitzero"`
	AutoCallOnApprove *bool              `json:"auto_call_on_approve,omitempty"`
}

// Refusal returns the verdict for an error of any operation.
func Refusal(err error) Verdict {
	return Verdict{Status: record.Errored, Code: string(fault.CodeOf(err)), Message: err.Error()}
}

// Open reports whether the call has yet to reach its outcome.
func (v Verdict) Open() bool {
	return v.Status == record.PendingApproval || v.Status == record.Allowed || v.Status == record.Executing
}

// EditNote tells a model, which may read nothing but a result's text, of v.Changes.
func (v Verdict) EditNote() string {
	changes := make([]string, len(v.Changes))
	for i, change := range v.Changes {
		changes[i] = fmt.Sprintf("%q is now %s", change.Field, change.To)
	}
	return "[overslash: a person edited this call's arguments. Go by the new values, and do not repeat it with yours: " + strings.Join(changes, "; ") + "]"
}

// describe returns the parts of a's verdict that come from its params and permission keys.
func (v Viewer) describe(a record.Approval) (Verdict, error) {
	if a.Status != record.Pending && a.Revision == 0 {
		return Verdict{}, nil
	}
	type describing struct{ status record.Status }
	return large.Derive(v.Who.Large, a, describing{a.Status}, func(a record.Approval, _ time.Time) (Verdict, error) {
		out := Verdict{Changes: edits.Masked(a.Grounds.Presentation, a.Original, a.Params)}
		if a.Status != record.Pending {
			return out, nil
		}
		if out.Summary = a.Grounds.Summary; out.Summary == "" { // database format 1 stored none
			out.Summary = preview.Summary(a.ForPreview())
		}
		out.PermissionKeys, out.SuggestedTiers = preview.KeyTexts(a.Grounds.Keys), a.Tiers()
		return out, nil
	})
}

// Outcome returns how r's call stands, with its result if there is one.
func (v Viewer) Outcome(r record.WithChain) (Outcome, error) {
	out, err := v.describe(r.Approval)
	if err != nil {
		return Outcome{}, err
	}
	out.Status, out.ApprovalID, out.Reason, out.DecidedBy, out.Policy = r.CallStatus(), r.ID, r.Reason, r.DecidedBy, r.PolicyName()
	if r.Kind == record.HumanContact {
		out.Kind, out.Response = r.Kind, r.Response
	}
	switch r.Status {
	case record.Pending:
		url, err := URL(v.Tx, r.ID)
		out.ApprovalURL, out.Relationship = url, v.relationship(r)
		if r.Grounds.Restored {
			out.Message = restoredWarning
		}
		out.CurrentResolver, out.ExpiresAt = r.Resolver.Name, r.ExpiresAt
		out.AutoCallOnApprove = new(r.Chain.Self().AutoCallOnApprove)
		return Outcome{Verdict: out}, err
	case record.Denied:
		out.Code, out.Message = string(record.Denied), "denied by "+r.DecidedBy
	case record.Expired:
		out.Message = fmt.Sprintf("the request expired undecided (%s); nobody denied it", r.Reason)
	default:
		if r.Execution == nil {
			break
		}
		out.Code, out.Message, out.Truncated = r.Execution.ErrorCode, r.Execution.Error, r.Execution.Truncated
		result, err := v.resultOf(r.Execution)
		return Outcome{Verdict: out, Result: result}, err
	}
	return Outcome{Verdict: out}, nil
}

// Explanation says what would become of a call, and why.
type Explanation struct {
	Identity string `json:"identity"`
	// Decision is run, hold, repeat or refuse.
	Decision permissions.Effect `json:"decision"`
	Code     string             `json:"code,omitempty"`
	Why      string             `json:"why"`
	// Policy names the policy that settled it, if one did.
	Policy string `json:"policy,omitempty"`

	Risk           permissions.Risk `json:"risk"`
	Ceiling        string           `json:"ceiling"`
	PermissionKeys []string         `json:"permission_keys"`

	// ApprovalID is the approval that a repeat would get.
	ApprovalID string `json:"approval_id,omitempty"`
	// The rest is set for a call that would be held.
	Gaps           []string           `json:"gaps,omitempty"`
	Resolver       string             `json:"resolver,omitempty"`
	SuggestedTiers []permissions.Tier `json:"suggested_tiers,omitempty"`
}

// Link is what the holder of a signed link is shown.
type Link struct {
	// Verb is Allow or Deny.
	Verb     record.Resolution
	Reviewer string
	Approval View
	// NeedsReason is set if a denial is refused without one.
	NeedsReason bool
}
