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
	"overslash/identities"
	"overslash/internal/base/fault"
	"overslash/internal/base/inert"
	"overslash/internal/client/routes"
	"overslash/internal/client/wording"
)

// Gate is what an inbox needs of the gate.
type Gate interface {
	List(context.Context, identities.Caller, approvals.Filter) (approvals.Page, error)
	Get(ctx context.Context, caller identities.Caller, id string) (approvals.View, error)
	Resolve(ctx context.Context, caller identities.Caller, id string, d approvals.Decision) (approvals.View, error)
	WatchApprovals() (changed <-chan struct{}, stop func())
}

// Inbox puts requests before a person, one at a time.
type Inbox struct {
	Gate     Gate
	Caller   identities.Caller
	Keyboard *Keyboard
}

// All returns every page of a list, oldest first.
func All(ctx context.Context, gate Gate, caller identities.Caller, filter approvals.Filter) ([]approvals.View, error) {
	all, err := routes.Collect(0, func(p routes.Paging) ([]approvals.View, string, error) {
		filter.Cursor, filter.Limit = p.Cursor, p.Limit
		page, err := gate.List(ctx, caller, filter)
		return page.Approvals, page.NextCursor, err
	})
	slices.Reverse(all)
	return all, err
}

// Whole returns v with its params, if a list has abridged it.
func Whole(ctx context.Context, gate Gate, caller identities.Caller, v approvals.View) (approvals.View, error) {
	if v.Params != nil {
		return v, nil
	}
	return gate.Get(ctx, caller, v.ID)
}

// Watch reviews each pending approval in scope as it arrives, until the person
// quits or ctx ends.
func (in Inbox) Watch(ctx context.Context, scope approvals.Scope) error {
	changed, stop := in.Gate.WatchApprovals()
	defer stop()
	reviewed := map[string]bool{}
	version := func(v approvals.View) string { return fmt.Sprint(v.ID, " ", v.Revision) } // an edit makes it news again
	for announced := false; ; {
		pending, err := All(ctx, in.Gate, in.Caller, approvals.Filter{Scope: scope, Abridged: true})
		switch next := slices.IndexFunc(pending, func(v approvals.View) bool { return (v.May.Allow || v.May.Respond) && !reviewed[version(v)] }); {
		case err != nil:
		case next >= 0:
			var whole approvals.View
			if whole, err = Whole(ctx, in.Gate, in.Caller, pending[next]); err == nil {
				reviewed[version(whole)], announced = true, false
				err = in.Review(ctx, whole)
			}
		default:
			if !announced {
				in.say("Waiting for requests. Press q to quit.")
			}
			// With no request on the screen, a key decides nothing, now or later.
			var key string
			if key, err = in.Keyboard.key(ctx, changed); key == "q" {
				return nil
			}
			announced = key == ""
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
func (in Inbox) Review(ctx context.Context, v approvals.View) error {
	changed, stop := in.Gate.WatchApprovals()
	defer stop()
	in.say("\n%s", strings.Repeat("─", 72))
	Show(in.Keyboard.Out, v, time.Now())
	if err := in.Keyboard.settle(ctx); err != nil {
		return err
	}
	in.menu(v)
	for {
		if now, err := in.Gate.Get(ctx, in.Caller, v.ID); err != nil {
			return err
		} else if now.Status != approvals.Pending {
			in.say("Settled in the meantime: %s.", strings.TrimSuffix(string(now.Status)+" by "+now.DecidedBy, " by "))
			return nil
		} else if now.Revision != v.Revision {
			in.say("%s has edited it in the meantime.", now.EditedBy)
			return nil
		}
		key, err := in.Keyboard.key(ctx, changed)
		if err != nil {
			return err
		}
		if done, err := in.act(ctx, v, key); done || err != nil {
			return err
		}
	}
}

// menu repeats the summary, since long arguments may have scrolled it away.
func (in Inbox) menu(v approvals.View) {
	if v.Question != nil {
		in.say("\n%s: %s\n[Enter] write an answer   [1-9] choose an option   [s] skip   [q] quit", v.Requester, inert.Line(v.Summary))
		return
	}
	summary, remember := inert.Line(v.Summary), ""
	if v.Restored {
		summary += "\nRestored from a backup: it may already have run."
	}
	if len(v.SuggestedTiers) > 0 {
		remember = "[r] remember…   "
	}
	in.say("\n%s: %s\n[Enter] allow once   %s[d] deny   [m] deny with a message   [s] skip   [q] quit", v.Requester, summary, remember)
}

// refusals are the errors of one decision, after which the person can make another.
var refusals = []fault.Code{
	fault.InvalidArgument, fault.AlreadyResolved, fault.NotAnApprover, fault.ExceedsCeiling, fault.DeniedByRule, fault.DeniedByPolicy,
}

// act does what a key says, and reports whether the request is dealt with.
func (in Inbox) act(ctx context.Context, v approvals.View, key string) (done bool, err error) {
	var d approvals.Decision
	switch {
	case key == "s":
		in.say("Skipped. It is still pending: overslash show %s", v.ID)
		return true, nil
	case key == "q":
		return true, io.EOF
	case v.Question != nil:
		d, err = in.answer(ctx, *v.Question, key)
	default:
		d, err = in.decide(ctx, v, key)
	}
	if err != nil || d.Resolution == "" {
		return false, err
	}

	d.Revision = &v.Revision
	decided, err := in.Gate.Resolve(ctx, in.Caller, v.ID, d)
	switch {
	case err != nil && (v.Remote != "" || slices.Contains(refusals, fault.CodeOf(err))):
		in.say("%s", inert.Line(err.Error()))
		in.menu(v)
		return false, nil
	case err == nil:
		in.say("%s", Decided(decided))
	}
	return true, err
}

// decide returns no decision for a key that means none.
func (in Inbox) decide(ctx context.Context, v approvals.View, key string) (d approvals.Decision, err error) {
	switch key {
	case enter, "y", "o":
		d.Resolution = approvals.Allow
	case "r":
		return in.chooseTier(ctx, v)
	case "d", "n", "m":
		if d.Resolution = approvals.Deny; key == "m" || v.May.DenyNeedsReason {
			d.Reason, err = in.Keyboard.line(ctx, "Tell the agent why: ")
		}
	}
	return d, err
}

func (in Inbox) answer(ctx context.Context, q approvals.Question, key string) (d approvals.Decision, err error) {
	if n, _ := strconv.Atoi(key); n >= 1 && n <= len(q.Options) {
		return approvals.Decision{Resolution: approvals.Respond, Response: q.Options[n-1]}, nil
	}
	if key == enter {
		d.Resolution = approvals.Respond
		d.Response, err = in.Keyboard.line(ctx, "Your answer: ")
	}
	return d, err
}

// chooseTier returns no decision if the person backs out.
func (in Inbox) chooseTier(ctx context.Context, v approvals.View) (approvals.Decision, error) {
	ShowTiers(in.Keyboard.Out, v)
	if len(v.SuggestedTiers) == 0 {
		in.menu(v)
		return approvals.Decision{}, nil
	}
	in.say("Press its number, or any other key to go back.")
	key, err := in.Keyboard.key(ctx, nil)
	n, _ := strconv.Atoi(key)
	if err != nil || n < 1 || n > len(v.SuggestedTiers) {
		in.menu(v)
		return approvals.Decision{}, err
	}
	d := approvals.Decision{Resolution: approvals.AllowRemember}
	for _, pattern := range v.SuggestedTiers[n-1].Keys {
		d.RememberKeys = append(d.RememberKeys, pattern.String())
	}
	return d, nil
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

func (in Inbox) say(format string, args ...any) { fmt.Fprintf(in.Keyboard.Out, format+"\n", args...) }
