package approvals

import (
	"context"

	"overslash/identities"
	"overslash/internal/base/fault"
	"overslash/internal/base/strictjson"
	"overslash/internal/gate/audit"
	"overslash/internal/gate/preview"
	"overslash/internal/gate/record"
)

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
	if err := g.limits.Charge(ctx, caller); err != nil {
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

func (a Asking) call() (c call, err error) {
	params, err := record.QuestionParams(a.Question)
	if err != nil {
		return c, err
	}
	c.Request, err = Submission{Service: record.AskService, Action: record.AskAction, Params: params, Origin: a.Origin, WaitSeconds: a.WaitSeconds}.Request()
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
	admitted.settings = t.config.For(self.Org)
	a, found, err := record.Unconsumed(t, self.ID, c.lookup())
	if err == nil && (!found || t.outcomeExpired(a)) {
		a = t.newApproval(HumanContact, c, record.QuestionGrounds(c.Origin))
		a.Resolver = record.RefTo(t.who.User())
		t.scheduleNotification(&a)
		if err = t.large.Summarise(&a); err == nil {
			admitted.superseded, err = t.storePending(a)
		}
	}
	if err != nil {
		return admitted, err
	}
	asked := t.events().Call(self, c.lookup(), c.Origin, PendingApproval, preview.Scrub(q.Question))
	admitted.approvalID, asked.ApprovalID = a.ID, a.ID
	return admitted, t.publish(audit.Entry{Call: asked})
}
