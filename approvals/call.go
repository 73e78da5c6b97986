package approvals

import (
	"context"
	"encoding/json"
	"errors"
	"slices"
	"strings"
	"time"

	"overslash/identities"
	"overslash/internal/base/fault"
	"overslash/internal/base/spelling"
	"overslash/permissions"
)

// Request is a call as its caller makes it.
type Request struct {
	Service, Action string
	Params          json.RawMessage
	// RequireApproval holds an agent's call even where it could run.
	RequireApproval bool
	// ReadOnly refuses any action but a read.
	ReadOnly bool
	// Attended says that the client can ask its user. Where the connection allows
	// that, a held call returns at once, with a Prompt.
	Attended bool
	// Wait is how long to wait for a decision. Nil means the hold setting.
	Wait *time.Duration
	// Progress, unless nil, receives the upstream's reports. It must not block.
	Progress func(Progress)
	Origin   Origin

	// byClient is set on a Use, which runs in the folder dir, of the given project.
	byClient     bool
	dir, project string
}

// Call decides a call, and then runs it, holds it or refuses it. A refusal is an
// error; any other end, a failed run included, is an Outcome.
func (g *Gate) Call(ctx context.Context, caller identities.Caller, req Request) (Outcome, error) {
	if err := g.charge(ctx, caller); err != nil {
		return Outcome{}, err
	}
	c, unfit := g.prepare(ctx, req)
	admitted, err := g.admit(ctx, caller, c, unfit)
	if err != nil {
		return Outcome{}, err
	}
	return g.carryOut(ctx, caller, c, admitted)
}

func (g *Gate) carryOut(ctx context.Context, caller identities.Caller, c call, admitted admission) (Outcome, error) {
	switch admitted.Effect {
	case permissions.Run:
		return g.runNow(ctx, c, admitted)
	case permissions.Refuse:
		return Outcome{}, admitted.Err
	default:
		return g.hold(ctx, caller, c.Request, admitted)
	}
}

// hold follows the approval that a call raised, now or earlier.
func (g *Gate) hold(ctx context.Context, caller identities.Caller, req Request, admitted admission) (Outcome, error) {
	f := Following{ApprovalID: admitted.approvalID, Wait: admitted.settings.Hold, ForResult: true, Progress: req.Progress}
	switch {
	case admitted.prompt != nil:
		f.Wait = 0
	case req.Wait != nil:
		f.Wait = *req.Wait
	}
	outcome, err := g.Follow(ctx, caller, f)
	if errors.Is(err, fault.RateLimited) { // it may not wait, but must hear of its approval
		f.Wait = 0
		outcome, err = g.Follow(ctx, caller, f)
	}
	if outcome.Superseded = admitted.superseded; outcome.Status == PendingApproval {
		outcome.Prompt = admitted.prompt
	}
	return outcome, err
}

// admission is a decision, with what was stored because of it.
type admission struct {
	permissions.Decision
	settings Settings
	// event is the decision's, for a call that raised no approval.
	event      Event
	sighting   sighting
	approvalID string
	superseded []string
	prompt     *Prompt
	proposal   *Proposal
}

// admit decides a call and records the decision. unfit is prepare's error,
// which a caller hears only if it may see the service.
func (g *Gate) admit(ctx context.Context, caller identities.Caller, c call, unfit error) (decided admission, failure error) {
	defer func() {
		if failure == nil {
			g.observer.Decided(c.Service, decided.Effect)
		}
	}()
	if unfit == nil {
		unfit = c.checkRoute()
	}
	if unfit != nil || c.action.Risk == permissions.Read {
		// An allowed read stores nothing but its event, which may wait.
		admitted, err := as(ctx, g.read, caller, func(t *txn) (admission, error) { return t.judge(t.who.Chain, c, unfit) })
		if err != nil {
			return admission{}, err
		}
		if admitted.Effect == permissions.Run {
			seen := admitted.sighting
			if !c.byClient { // it has no event of its end, unless it fails
				seen = seen.ended(Executed, seen.call.CreatedAt)
			}
			return admitted, g.logSoon(admitted.event, seen)
		}
	}
	return as(ctx, g.write, caller, func(t *txn) (admission, error) {
		admitted, err := t.judge(t.who.Chain, c, nil)
		if err == nil {
			err = t.enter(caller, c, &admitted)
		}
		if err == nil && c.Attended && admitted.approvalID != "" {
			admitted.prompt, err = t.prompt(caller, admitted.approvalID)
		}
		return admitted, err
	})
}

// enter stores what follows from a decision.
func (t *txn) enter(caller identities.Caller, c call, admitted *admission) (err error) {
	seen := admitted.sighting
	switch {
	case admitted.Effect == permissions.Hold && c.sealed:
		admitted.proposal, err = t.propose(caller, c, *admitted)
		return err
	case admitted.Effect == permissions.Hold:
		admitted.approvalID, admitted.superseded, err = t.raise(c, admitted.Decision)
	case admitted.Effect == permissions.Refuse:
		seen, err = seen.ended(Errored, t.Now()), t.Append(admitted.event)
	case admitted.Effect == permissions.Run && !c.byClient:
		return t.Append(admitted.event) // runNow tracks it
	case admitted.Effect == permissions.Run:
		err = t.Append(admitted.event)
	}
	if err != nil {
		return err
	}
	return t.track(seen.heldAs(admitted.approvalID))
}

// judge decides a call by the first identity of chain, and changes nothing.
func (t *txn) judge(chain identities.Chain, c call, unfit error) (admission, error) {
	if errors.Is(unfit, errNoService) || !t.config.ceiling(chain, c.Service).Visible() {
		return admission{}, fault.NotFound.Errorf("there is no service %.80q for %s.%s",
			c.Service, chain.Self().Name, spelling.Suggest(c.Service, t.visibleServices(chain)))
	}
	if unfit != nil {
		return admission{}, unfit
	}
	earlier, found, err := t.unconsumed(chain.Self(), c)
	if err != nil {
		return admission{}, err
	}
	d, err := t.checkCall(chain, c, found && !t.stale(earlier))
	if err != nil {
		return admission{}, err
	}
	type logging struct{}
	keys, err := deriveFromKeys(t, c.asApproval(), logging{}, func(*txn, Approval) ([]string, error) { return loggedKeys(c.keys), nil })
	if err != nil {
		return admission{}, err
	}

	admitted := admission{Decision: d, settings: t.config.settings(chain.Self().Org)}
	if admitted.Effect == permissions.Repeat {
		admitted.approvalID = earlier.ID
	}
	admitted.event, admitted.sighting = t.callEvent(chain.Self(), c, keys, d), t.sight(chain.Self(), c, Executing)
	admitted.sighting.call.Summary = oneLine(strings.Join(keys, " "))
	return admitted, nil
}

func (t *txn) visibleServices(chain identities.Chain) []string {
	return slices.DeleteFunc(t.gate.services.Names(), func(name string) bool {
		return !t.config.ceiling(chain, name).Visible()
	})
}
