package terminal

import (
	"context"
	"errors"
	"fmt"
	"io"
	"slices"
	"strconv"
	"strings"
	"time"

	"overslash/approvals"
	"overslash/internal/base/fault"
	"overslash/internal/base/inert"
	"overslash/internal/client"
	"overslash/internal/client/routes"
	"overslash/internal/client/wording"
)

// Reviewer shows requests to a person, one at a time, and takes their decisions.
type Reviewer struct {
	Client   *client.Client
	Keyboard *Keyboard
}

// Pending returns the pending approvals in scope, oldest first. They may be abridged.
func Pending(ctx context.Context, c *client.Client, scope approvals.Scope) ([]approvals.View, error) {
	all, err := c.Approvals(ctx, routes.ApprovalQuery{Scope: scope, Abridged: true}, 0)
	slices.Reverse(all)
	return all, err
}

// Unabridged returns v with its params, if a list has abridged it.
func Unabridged(ctx context.Context, c *client.Client, v approvals.View) (approvals.View, error) {
	if v.Params != nil {
		return v, nil
	}
	return client.Call(ctx, c, routes.GetApproval, routes.One{ID: v.ID})
}

// Watch reviews each pending approval in scope as it arrives, until the person
// quits or ctx ends.
func (r Reviewer) Watch(ctx context.Context, scope approvals.Scope) error {
	changed, stop := r.Client.WatchApprovals()
	defer stop()
	reviewed := map[string]bool{}
	version := func(v approvals.View) string { return fmt.Sprint(v.ID, " ", v.Revision) } // an edited call is shown again
	for announced := false; ; {
		pending, err := Pending(ctx, r.Client, scope)
		switch next := slices.IndexFunc(pending, func(v approvals.View) bool { return (v.May.Allow || v.May.Respond) && !reviewed[version(v)] }); {
		case err != nil:
		case next >= 0:
			var full approvals.View
			if full, err = Unabridged(ctx, r.Client, pending[next]); err == nil {
				reviewed[version(full)], announced = true, false
				err = r.Review(ctx, full)
			}
		default:
			if !announced {
				r.say("Waiting for requests. Press q to quit.")
			}
			// With no request on the screen, a press decides nothing, now or later.
			var press string
			if press, err = r.Keyboard.nextPress(ctx, changed); press == "q" {
				return nil
			}
			announced = press == ""
		}
		if errors.Is(err, io.EOF) || ctx.Err() != nil {
			return nil
		} else if err != nil {
			return err
		}
	}
}

// Review shows one request and takes its decision. It returns io.EOF if the
// person quits.
func (r Reviewer) Review(ctx context.Context, v approvals.View) error {
	changed, stop := r.Client.WatchApprovals()
	defer stop()
	r.say("\n%s", strings.Repeat("─", 72))
	Show(r.Keyboard.Out, v, time.Now())
	if err := r.Keyboard.discardPresses(ctx); err != nil {
		return err
	}
	r.menu(v)
	for {
		if now, err := client.Call(ctx, r.Client, routes.GetApproval, routes.One{ID: v.ID}); err != nil {
			return err
		} else if now.Status != approvals.Pending {
			r.say("Resolved in the meantime: %s.", strings.TrimSuffix(string(now.Status)+" by "+now.DecidedBy, " by "))
			return nil
		} else if now.Revision != v.Revision {
			r.say("%s has edited it in the meantime.", now.EditedBy)
			return nil
		}
		press, err := r.Keyboard.nextPress(ctx, changed)
		if err != nil {
			return err
		}
		if done, err := r.act(ctx, v, press); done || err != nil {
			return err
		}
	}
}

// maxMenuLine is as much of a tier as the menu shows. The list of tiers has it all.
const maxMenuLine = 200

// menu repeats the summary, since long arguments may have scrolled it away.
func (r Reviewer) menu(v approvals.View) {
	if v.Question != nil {
		r.say("\n%s: %s\n[Enter] write an answer   [1-9] choose an option   [s] skip   [q] quit", v.Requester, inert.Line(v.Summary))
		return
	}
	summary, remember := inert.Line(v.Summary), ""
	if v.Restored {
		summary += "\nRestored from a backup: it may already have run."
	}
	if tier := v.Recommended(); tier != nil {
		summary += "\nRecommended to remember: " + inert.Line(inert.Clip(wording.Grant(tier.Description), maxMenuLine))
	}
	if len(v.SuggestedTiers) > 0 {
		remember = "[r] remember…   "
	}
	r.say("\n%s: %s\n[Enter] allow once   %s[d] deny   [m] deny with a message\n[s] skip   [q] quit", v.Requester, summary, remember)
}

// retryableCodes are the errors of one decision, after which the person can make another.
var retryableCodes = []fault.Code{
	fault.InvalidArgument, fault.AlreadyResolved, fault.NotAnApprover, fault.ExceedsCeiling, fault.DeniedByRule, fault.DeniedByPolicy,
}

// act does what a press says, and reports whether the request is dealt with.
func (r Reviewer) act(ctx context.Context, v approvals.View, press string) (done bool, err error) {
	var d approvals.Decision
	switch {
	case press == "s":
		r.say("Skipped. It is still pending: overslash show %s", v.ID)
		return true, nil
	case press == "q":
		return true, io.EOF
	case v.Question != nil:
		d, err = r.answer(ctx, *v.Question, press)
	default:
		d, err = r.decide(ctx, v, press)
	}
	if err != nil || d.Resolution == "" {
		return false, err
	}

	d.Revision = &v.Revision
	decided, err := client.Call(ctx, r.Client, routes.Resolve, routes.Update(v.ID, d))
	switch {
	case err != nil && (v.Remote != "" || slices.Contains(retryableCodes, fault.CodeOf(err))):
		r.say("%s", inert.Line(err.Error()))
		r.menu(v)
		return false, nil
	case err == nil:
		r.say("%s", Decided(decided))
	}
	return true, err
}

// decide returns no decision for a press that means none.
func (r Reviewer) decide(ctx context.Context, v approvals.View, press string) (d approvals.Decision, err error) {
	switch press {
	case enter, "y", "o":
		d.Resolution = approvals.Allow
	case "r":
		return r.chooseTier(ctx, v)
	case "d", "n", "m":
		if d.Resolution = approvals.Deny; press == "m" || v.May.DenyNeedsReason {
			d.Reason, err = r.Keyboard.line(ctx, "Tell the agent why: ")
		}
	}
	return d, err
}

func (r Reviewer) answer(ctx context.Context, q approvals.Question, press string) (d approvals.Decision, err error) {
	if n, _ := strconv.Atoi(press); n >= 1 && n <= len(q.Options) {
		return approvals.Decision{Resolution: approvals.Respond, Response: q.Options[n-1]}, nil
	}
	if press == enter {
		d.Resolution = approvals.Respond
		d.Response, err = r.Keyboard.line(ctx, "Your answer: ")
	}
	return d, err
}

// Decided says in a line what a decision did.
func Decided(v approvals.View) string {
	switch {
	case v.Status == approvals.Pending && v.Policy != nil:
		return "It is still pending, with " + v.CurrentResolver + ". Votes so far: " + tallies(v) + "."
	case v.Status == approvals.Pending:
		return "Passed up to " + v.CurrentResolver + "."
	case v.Status == approvals.Answered:
		return "Answered."
	case v.Status == approvals.Resolved:
		return "Sent: " + inert.Line(v.Reason) + "."
	case v.Status == approvals.Denied:
		return "Denied."
	case len(v.RememberKeys) > 0:
		return "Allowed. Once it succeeds, " + inert.Line(wording.Remembered(v)) + "."
	default:
		return "Allowed once."
	}
}

func (r Reviewer) say(format string, args ...any) { fmt.Fprintf(r.Keyboard.Out, format+"\n", args...) }
