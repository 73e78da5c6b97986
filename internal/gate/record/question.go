package record

import (
	"encoding/json"
	"slices"
	"strings"

	"overslash/internal/base/fault"
	"overslash/internal/gate/preview"
	"overslash/permissions"
)

const (
	maxQuestion = 16 << 10
	maxOptions  = 20
)

// A question is stored as a call of this action.
const (
	AskService = "overslash"
	AskAction  = "ask"
)

// Question is what an agent asks its person.
type Question struct {
	Question string `json:"question"`
	// Options are suggestions. The answer may be anything.
	Options []string `json:"options,omitempty"`
}

// QuestionParams returns q as it is stored.
func QuestionParams(q Question) (json.RawMessage, error) {
	switch {
	case strings.TrimSpace(q.Question) == "":
		return nil, fault.InvalidArgument.Errorf("the question is empty")
	case slices.ContainsFunc(q.Options, func(option string) bool { return strings.TrimSpace(option) == "" }):
		return nil, fault.InvalidArgument.Errorf("one of the options is empty")
	case len(q.Question)+len(strings.Join(q.Options, "")) > maxQuestion || len(q.Options) > maxOptions:
		return nil, fault.TooLarge.Errorf("a question may have %d KiB, and %d options", maxQuestion>>10, maxOptions)
	}
	return json.Marshal(q)
}

// QuestionGrounds returns the grounds that every question has.
func QuestionGrounds(origin Origin) Grounds {
	return Grounds{Risk: permissions.Read, Why: "it is a question", Presentation: preview.Presentation{Summary: "{question}"}, Origin: origin}
}

// Question returns what a asks, or nil if it is a call.
func (a Approval) Question() *Question {
	if a.Kind != HumanContact {
		return nil
	}
	q := new(Question)
	_ = json.Unmarshal(a.Params, q) // they were written from one
	return q
}
