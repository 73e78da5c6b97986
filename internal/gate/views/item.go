package views

import (
	"encoding/json"
	"time"

	"overslash/internal/gate/record"
)

// Item is a pending request as gateways tell each other of it.
type Item struct {
	ID     string      `json:"id"`
	CallID string      `json:"call_id"`
	Type   record.Kind `json:"type"`
	// Status is pending, approved, denied or resolved.
	Status string `json:"status"`
	record.Origin

	FunctionName string          `json:"function_name,omitzero"`
	FunctionArgs json.RawMessage `json:"function_args,omitzero"`
	Question     string          `json:"question,omitzero"`
	Options      []string        `json:"options,omitzero"`

	RequestedAt time.Time `json:"requested_at,omitzero"`
	TimeoutAt   time.Time `json:"timeout_at,omitzero"`

	// The rest is more than other gateways may say.
	Requester string   `json:"requester,omitzero"`
	Dir       string   `json:"cwd,omitzero"`
	Summary   string   `json:"summary,omitzero"`
	Risk      string   `json:"risk,omitzero"`
	Risks     []string `json:"risks,omitzero"`
	Revision  *int     `json:"revision,omitzero"`
}

// Item returns v as other gateways are told of it.
func (v View) Item() Item {
	item := Item{
		ID: v.ID, CallID: v.ID, Type: v.Kind, Status: string(v.Status), Origin: v.Origin, RequestedAt: v.CreatedAt, TimeoutAt: v.ExpiresAt,
		Requester: v.Requester, Dir: v.Dir, Summary: v.Summary, Risk: v.Risk, Risks: v.Preview.Risks, Revision: &v.Revision,
	}
	switch v.Status {
	case record.Allowed:
		item.Status = "approved"
	case record.Answered, record.Expired:
		item.Status = string(record.Resolved)
	default:
	}
	if v.Question != nil {
		item.Question, item.Options = v.Question.Question, v.Question.Options
	} else {
		item.FunctionName, item.FunctionArgs = v.Service+"__"+v.Action, v.Params
	}
	return item
}
