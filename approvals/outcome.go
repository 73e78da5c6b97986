package approvals

import (
	"encoding/json"
	"fmt"
	"time"

	"overslash/internal/base/fault"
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

// Verdict is the gateway's own word on a call.
type Verdict struct {
	Status     Status `json:"status"`
	ApprovalID string `json:"approval_id,omitempty"`
	// Code and Message say why a call was refused, failed or is delayed.
	Code    string `json:"code,omitempty"`
	Message string `json:"message,omitempty"`
	// Reason is the resolver's, or says why the approval expired.
	Reason    string `json:"reason,omitempty"`
	DecidedBy string `json:"decided_by,omitempty"`
	// Kind is set on a question, and Response once it is answered.
	Kind     Kind   `json:"kind,omitempty"`
	Response string `json:"response,omitempty"`
	// Policy names the policy that held the call, if one did.
	Policy string `json:"policy,omitempty"`
	// Changes are what a person edited before allowing it.
	Changes []Change `json:"changes,omitempty"`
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
	return Verdict{Status: Errored, Code: string(fault.CodeOf(err)), Message: err.Error()}
}

// Open reports whether the call has yet to reach its outcome.
func (v Verdict) Open() bool {
	return v.Status == PendingApproval || v.Status == Allowed || v.Status == Executing
}

// describe returns the parts of a's verdict that come of its params and keys.
func (t *txn) describe(a Approval) (Verdict, error) {
	if a.Status != Pending && a.Revision == 0 {
		return Verdict{}, nil
	}
	type describing struct{ status Status }
	return derive(t, a, describing{a.Status}, func(_ *txn, a Approval) (Verdict, error) {
		v := Verdict{Changes: a.changes()}
		if a.Status != Pending {
			return v, nil
		}
		if v.Summary = a.Grounds.Summary; v.Summary == "" { // an earlier release stored it
			v.Summary = a.summary()
		}
		v.PermissionKeys, v.SuggestedTiers = keyTexts(a.Grounds.Keys), a.tiers()
		return v, nil
	})
}

func (t *txn) outcome(r request) (Outcome, error) {
	v, err := t.describe(r.Approval)
	if err != nil {
		return Outcome{}, err
	}
	v.Status, v.ApprovalID, v.Reason, v.DecidedBy, v.Policy = r.callStatus(), r.ID, r.Reason, r.DecidedBy, r.policyName()
	if r.Kind == HumanContact {
		v.Kind, v.Response = r.Kind, r.Response
	}
	switch r.Status {
	case Pending:
		url, err := t.approvalURL(r.ID)
		v.ApprovalURL, v.Relationship = url, t.relationship(r)
		if r.Grounds.Restored {
			v.Message = restoredWarning
		}
		v.CurrentResolver, v.ExpiresAt = r.Resolver.Name, r.ExpiresAt
		v.AutoCallOnApprove = new(r.chain.Self().AutoCallOnApprove)
		return Outcome{Verdict: v}, err
	case Denied:
		v.Code, v.Message = string(Denied), "denied by "+r.DecidedBy
	case Expired:
		v.Message = fmt.Sprintf("the request expired undecided (%s); nobody denied it", r.Reason)
	default:
		if r.Execution == nil {
			break
		}
		v.Code, v.Message, v.Truncated = r.Execution.ErrorCode, r.Execution.Error, r.Execution.Truncated
		result, err := t.resultOf(r.Execution)
		return Outcome{Verdict: v, Result: result}, err
	}
	return Outcome{Verdict: v}, nil
}

func (t *txn) resultOf(e *Execution) (json.RawMessage, error) {
	if e.FinishedAt.IsZero() {
		return nil, nil
	}
	return t.Result(e.ID)
}

// approvalURL returns the review page's URL, or nothing if no node serves pages.
func (t *txn) approvalURL(id string) (string, error) {
	base, err := t.baseURL()
	if base == "" {
		return "", err
	}
	return base + "/approvals/" + id, nil
}

func (t *txn) baseURL() (string, error) {
	if t.config.PublicURL != "" {
		return t.config.PublicURL, nil
	}
	if own := *t.gate.address.Load(); own != "" {
		return "http://" + own, nil
	}
	leases, err := t.Leases()
	for _, lease := range leases {
		if lease.Address != "" {
			return "http://" + lease.Address, nil
		}
	}
	return "", err
}

func keyTexts(keys []permissions.Key) []string {
	texts := make([]string, len(keys))
	for i, key := range keys {
		texts[i] = key.String()
	}
	return texts
}
