package approvals

import (
	"context"
	"encoding/json"

	"overslash/identities"
	"overslash/internal/base/duration"
	"overslash/internal/base/fault"
	"overslash/internal/base/strictjson"
	"overslash/internal/gate/record"
)

// Submission is a call as a program writes it: either a first call, or the
// following of a held one.
type Submission struct {
	Service         string          `json:"service,omitzero"`
	Action          string          `json:"action,omitzero"`
	Params          json.RawMessage `json:"params,omitzero"`
	RequireApproval bool            `json:"require_approval,omitzero"`
	Origin
	// ApprovalID takes the place of all the above.
	ApprovalID string `json:"approval_id,omitzero"`
	// WaitSeconds defaults to the hold setting, or with ApprovalID to defaultWait.
	WaitSeconds *float64 `json:"wait_seconds,omitzero"`
}

// Request returns the first call that s describes.
func (s Submission) Request() (Request, error) {
	req := Request{Service: s.Service, Action: s.Action, Params: s.Params, RequireApproval: s.RequireApproval, Origin: s.Origin}
	if s.Service == "" || s.Action == "" {
		return req, fault.InvalidArgument.Errorf("service and action are both needed")
	}
	if err := record.CheckOrigin(s.Origin); err != nil || s.WaitSeconds == nil {
		return req, err
	}
	wait, err := duration.Wait(*s.WaitSeconds)
	req.Wait = &wait
	return req, err
}

// Following returns the following that s describes.
func (s Submission) Following() (f Following, err error) {
	f = Following{ApprovalID: s.ApprovalID, Wait: defaultWait}
	params, err := strictjson.Object(s.Params)
	if s.Service != "" || s.Action != "" || err != nil || len(strictjson.Members(params)) > 0 {
		return f, fault.InvalidArgument.Errorf("give either approval_id, or service, action and params. An approval runs only with the arguments that it was raised with")
	}
	if s.WaitSeconds != nil {
		f.Wait, err = duration.Wait(*s.WaitSeconds)
	}
	return f, err
}

// Submit is Call or Follow, whichever s describes.
func (g *Gate) Submit(ctx context.Context, caller identities.Caller, s Submission) (Outcome, error) {
	if s.ApprovalID != "" {
		f, err := s.Following()
		if err != nil {
			return Outcome{}, err
		}
		return g.Follow(ctx, caller, f)
	}
	req, err := s.Request()
	if err != nil {
		return Outcome{}, err
	}
	return g.Call(ctx, caller, req)
}
