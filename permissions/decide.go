// Package permissions decides what a call may do. It derives a call's keys,
// matches them against rules, and walks the chain from an agent to its user.
//
// It is pure: the time, the rules and any knowledge of the file system are
// passed in.
package permissions

import (
	"fmt"
	"slices"
	"strings"
	"time"

	"overslash/internal/base/fault"
	"overslash/permissions/internal/matching"
)

// Request is everything that a decision depends on.
type Request struct {
	Service string
	Keys    []Key
	Risk    Risk
	Ceiling Grant
	Chain   Chain
	Now     time.Time
	// Policies are in order of priority. They ask about Facts.
	Policies []Policy
	Facts    Facts

	// Repeat is set when the same call has an approval not yet consumed.
	Repeat bool
	// RequireApproval holds an agent's call even where it could run.
	RequireApproval bool
}

// Effect is what a decision does with a call.
type Effect string

// The effects.
const (
	Run    Effect = "run"    // it runs now
	Hold   Effect = "hold"   // it raises an approval
	Repeat Effect = "repeat" // it gets the approval that it raised before
	Refuse Effect = "refuse" // nobody can approve it
)

// Decision is an effect and its reason.
type Decision struct {
	Effect Effect
	// Why names the grant, rules or policy that decided it, or the level with the gap.
	Why string
	// Err carries the code of a refusal, and is nil for the other effects.
	Err error
	// Gaps are the levels of a held call that lack a rule, the caller's first.
	Gaps Chain
	// Policy is the one that decided it, if one did.
	Policy *Policy
	// Policies are all that hold the call, Policy first. Each must be satisfied.
	Policies []*Policy
	// Doubt is set on a held call that a deny rule might forbid, or that might touch
	// the gateway's own files. Only a person may allow it.
	Doubt bool
	// ReadsPass is set on a held call whose reads need no rule.
	ReadsPass bool
}

// Decide returns what to do with one call. The first step that applies wins.
func Decide(r Request) Decision {
	doubt, err := r.checkCeilingAndDenials()
	if err != nil {
		return refusal(err)
	}
	result := r.evaluatePolicies()
	switch {
	case result.denial != nil:
		d := refusal(fault.DeniedByPolicy.Errorf("%s", result.denial.explain("forbids this")))
		d.Policy = result.denial.Policy
		return d
	case len(r.Chain) == 1 && doubt != nil:
		return refusal(fmt.Errorf("%w. A user's call is never held, so spell it out in full", doubt))
	case len(r.Chain) == 1:
		return Decision{Effect: Run, Why: fmt.Sprintf("%s is a user, with %s", r.Chain[0].Name, r.Ceiling)}
	case r.Repeat:
		return Decision{Effect: Repeat, Why: "the same call has an approval that is not yet consumed"}
	case len(result.holds) > 0:
		return result.held(doubt)
	}

	keys := Waive(r.Keys, r.Risk, r.Ceiling.AutoApproveReads)
	if slices.ContainsFunc(keys, Key.touchesCredentials) { // only a rule can name them
		result.allow, result.exemptLevels = nil, 0
	}
	gaps := r.Chain[result.exemptLevels:].Gaps(keys, r.Now)
	switch needsNoRule := !slices.ContainsFunc(keys, Key.needsRule); {
	case doubt != nil:
		return Decision{Effect: Hold, Gaps: gaps, Why: doubt.Error(), Doubt: true}
	case r.RequireApproval:
		return Decision{Effect: Hold, Gaps: r.Chain.Gaps(r.Keys, r.Now), Why: "the caller asked for approval"}
	case result.allow != nil && len(gaps) == 0:
		return Decision{Effect: Run, Why: result.allow.explain("allows this"), Policy: result.allow.Policy}
	case needsNoRule && r.Ceiling.AutoApproveReads:
		return Decision{Effect: Run, Why: fmt.Sprintf("a read, under auto_approve_reads, with %s", r.Ceiling)}
	case needsNoRule:
		return Decision{Effect: Run, Why: "the line is mere syntax, and does nothing"}
	case len(gaps) > 0:
		return Decision{Effect: Hold, Gaps: gaps, Why: gaps.explainGaps(keys, r.Now), ReadsPass: r.Ceiling.AutoApproveReads}
	default:
		return Decision{Effect: Run, Why: r.Chain.explainCover(keys, r.Now)}
	}
}

func refusal(err error) Decision { return Decision{Effect: Refuse, Why: err.Error(), Err: err} }

// held is the decision on a call that policies hold.
func (result policyResult) held(doubt error) Decision {
	d := Decision{Effect: Hold, Policy: result.holds[0].Policy, Doubt: doubt != nil}
	var reasons []string
	for _, m := range result.holds {
		d.Policies, reasons = append(d.Policies, m.Policy), append(reasons, m.explain("needs approval"))
	}
	if doubt != nil {
		reasons = append(reasons, doubt.Error())
	}
	d.Why = strings.Join(reasons, "; ")
	return d
}

// checkCeilingAndDenials returns an error if the call is beyond the ceiling, or a deny rule
// forbids it. If a deny rule or the protected folder only might apply, doubt says why.
func (r Request) checkCeilingAndDenials() (doubt, err error) {
	if len(r.Keys) == 0 || len(r.Chain) == 0 {
		return nil, fault.InvalidArgument.Errorf("a decision needs a caller and at least one key")
	}
	if !r.Ceiling.Access.Permits(r.Risk) {
		return nil, fault.ExceedsCeiling.Errorf("this is a %s action, and on %s %s has %s. No approval can widen that; an admin can, in the config's groups",
			r.Risk, r.Service, r.Chain[len(r.Chain)-1].Name, r.Ceiling)
	}
	for _, level := range r.Chain {
		for i := range level.Rules {
			rule := &level.Rules[i]
			if !rule.Deny || !rule.liveAt(r.Now) {
				continue
			}
			for i := range r.Keys {
				switch key := &r.Keys[i]; rule.Pattern.forbids(key) {
				case matching.Yes:
					return nil, key.denial(rule.Pattern, level, "forbids")
				case matching.Maybe:
					if doubt == nil {
						doubt = key.denial(rule.Pattern, level, "might forbid")
					}
				default:
				}
			}
		}
	}
	if i := slices.IndexFunc(r.Keys, func(k Key) bool { return k.Doubt != "" }); i >= 0 && doubt == nil {
		doubt = fault.ProtectedPath.Errorf("%s", r.Keys[i].Doubt)
	}
	return doubt, nil
}

func (k *Key) denial(p Pattern, on Level, does string) error {
	what := k.describe()
	if k.Kind == "" && !p.arg.IsAnything() {
		what = "a path in this call of " + k.Action
	}
	return fault.DeniedByRule.Errorf("the deny rule %s on %s %s %s", k.quoteRule(p), on.Name, does, what)
}
