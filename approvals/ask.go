package approvals

import (
	"context"
	"encoding/json"
	"slices"
	"strings"
	"time"

	"overslash/identities"
	"overslash/internal/base/fault"
	"overslash/internal/base/ids"
	"overslash/internal/base/strictjson"
	"overslash/permissions"
)

const (
	maxQuestion = 16 << 10
	maxOptions  = 20
	maxResponse = 64 << 10

	// A question is stored as a call of this action.
	askService, askAction = "overslash", "ask"
)

// Kind tells requests to run something from questions.
type Kind string

// The kinds of approval.
const (
	FunctionCall Kind = "function_call"
	HumanContact Kind = "human_contact"
)

// Question is what an agent asks its person.
type Question struct {
	Question string `json:"question"`
	// Options are suggestions. The answer may be anything.
	Options []string `json:"options,omitempty"`
}

// Asking says how to ask a Question.
type Asking struct {
	Question
	Origin
	// WaitSeconds defaults to the hold setting.
	WaitSeconds *float64 `json:"wait_seconds,omitzero"`
}

// Ask puts a question to the caller's user. It is followed, repeated and expires
// as a held call is, and its outcome is the Response.
func (g *Gate) Ask(ctx context.Context, caller identities.Caller, asking Asking) (Outcome, error) {
	if err := g.charge(ctx, caller); err != nil {
		return Outcome{}, err
	}
	c, err := asking.call()
	if err != nil {
		return Outcome{}, err
	}
	admitted, err := as(ctx, g.write, caller, func(t *txn) (admission, error) { return t.ask(c, asking.Question) })
	if err != nil {
		return Outcome{}, err
	}
	return g.hold(ctx, caller, c.Request, admitted)
}

// params returns q as it is stored.
func (q Question) params() (json.RawMessage, error) {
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

func (a Asking) call() (c call, err error) {
	params, err := a.params()
	if err != nil {
		return c, err
	}
	c.Request, err = Submission{Service: askService, Action: askAction, Params: params, Origin: a.Origin, WaitSeconds: a.WaitSeconds}.Request()
	if err == nil {
		c.digest, err = strictjson.Digest(params)
	}
	c.digest = "?" + c.digest // no call's, even if a service has the same name
	return c, err
}

func (t *txn) ask(c call, q Question) (admitted admission, err error) {
	self := t.who.Self()
	if t.who.IsUser() {
		return admitted, fault.InvalidArgument.Errorf("%s is a user, and has nobody to ask", self.Name)
	}
	admitted.settings = t.config.settings(self.Org)
	a, found, err := t.unconsumed(self, c)
	if err == nil && (!found || t.stale(a)) {
		a = t.draftQuestion(c, admitted.settings.ApprovalTTL)
		if err = t.abridge(&a); err == nil {
			admitted.superseded, err = t.submit(a, c)
		}
	}
	if err != nil {
		return admitted, err
	}
	seen := t.sight(self, c, PendingApproval).heldAs(a.ID)
	admitted.approvalID, seen.call.Summary = a.ID, oneLine(scrub(q.Question))
	return admitted, t.track(seen)
}

func (t *txn) draftQuestion(c call, ttl time.Duration) Approval {
	self := t.who.Self()
	a := Approval{
		ID: ids.New(), Kind: HumanContact, Org: self.Org, UserID: self.UserID, Requester: refTo(self), Node: t.gate.id,
		Service: c.Service, Action: c.Action, Params: c.Params, Digest: c.digest,
		Grounds: questionGrounds(c.Origin),
		Status:  Pending, Resolver: refTo(t.who.User()), CreatedAt: t.Now(), ExpiresAt: t.Now().Add(ttl),
	}
	t.scheduleNotice(&a)
	return a
}

func questionGrounds(origin Origin) Grounds {
	return Grounds{Risk: permissions.Read, Why: "it is a question", Presentation: Presentation{Summary: "{question}"}, Origin: origin}
}

// question returns what a asks, or nil if it is a call.
func (a Approval) question() *Question {
	if a.Kind != HumanContact {
		return nil
	}
	q := new(Question)
	_ = json.Unmarshal(a.Params, q) // they were written from one
	return q
}

// checkKind refuses a resolution that is for the other kind of approval.
func (d Decision) checkKind(a Approval) error {
	switch {
	case a.Kind == HumanContact && d.Resolution != Respond:
		return fault.InvalidArgument.Errorf("approval %s is a question, so %s does not apply: answer it, with respond and a response", a.ID, d.Resolution)
	case a.Kind != HumanContact && d.Resolution == Respond:
		return fault.InvalidArgument.Errorf("approval %s is a call, not a question: allow or deny it", a.ID)
	}
	return nil
}

func (t *txn) respond(a *Approval, response string) error {
	a.Status, a.Response, a.DecidedBy, a.DecidedAt = Answered, response, t.who.Self().Name, t.Now()
	return t.move(a, eventResolved)
}
