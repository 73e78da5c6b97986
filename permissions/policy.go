package permissions

import (
	"cmp"
	"fmt"
	"slices"
	"time"
)

// Policy is an admin's rule about calls, by what they are rather than by key.
type Policy struct {
	// Org limits the policy to one org. Empty means every org.
	Org string
	// When is nil for a policy on every call.
	When *Condition
	// Effect is Refuse, Hold or Run.
	Effect Effect
	// AutoApproveWhen, unless nil, waives a policy that holds.
	AutoApproveWhen *Condition
	Terms
}

// Terms are what a policy asks of an approval. The approval keeps them, as JSON.
type Terms struct {
	Name    string `json:"name"`
	Message string `json:"message,omitempty"`
	// Approvers are user names, and groups as "group:NAME". None means the
	// requester's user.
	Approvers []string `json:"approvers,omitempty"`
	// Quorum is how many people must allow it.
	Quorum int `json:"quorum"`
	// TTL is zero to use the org's approval_ttl.
	TTL time.Duration `json:"ttl_ns,omitzero"`
	// Notify names the only channels to tell people on. None means the usual ones.
	Notify []string `json:"notify,omitempty"`
	Risks  []string `json:"risks,omitempty"`
}

// GroupPrefix marks an approver that is a group.
const GroupPrefix = "group:"

// match is a policy that applies to a call.
type match struct {
	*Policy
	// unsure is set if it applies only because its condition failed.
	unsure bool
}

// applies takes the stricter side of a condition that fails to evaluate.
func (p *Policy) applies(v *variables) (match, bool) {
	if p.Org != "" && p.Org != v.Caller.Org {
		return match{}, false
	}
	if p.When == nil {
		return match{Policy: p}, true
	}
	holds, err := p.When.eval(v)
	return match{p, err != nil}, holds || err != nil && p.Effect != Run
}

func (p *Policy) waived(v *variables) bool {
	if p.AutoApproveWhen == nil {
		return false
	}
	holds, _ := p.AutoApproveWhen.eval(v) // one that fails waives nothing
	return holds
}

// policyResult is what the policies say of a call, across its chain.
type policyResult struct {
	denial *match
	// holds are the distinct policies that hold it, the largest quorum first.
	holds []match
	// allow is the caller's own. It exempts the first exemptLevels of the chain from needing rules.
	allow        *match
	exemptLevels int
}

// evaluatePolicies evaluates the call as if each agent of the chain had made it, and keeps the
// strictest result. So no agent can escape a policy by making a child.
func (r Request) evaluatePolicies() (result policyResult) {
	if len(r.Policies) == 0 {
		return result
	}
	facts := &variables{service: r.Service, risk: r.Risk, now: r.Now, Facts: r.Facts}
	for level := range max(len(r.Chain)-1, 1) {
		facts.Caller = r.Facts.Caller.ancestor(level)
		if result.denial = r.firstPolicy(facts, Refuse); result.denial != nil || len(r.Chain) == 1 {
			break
		}
		switch m := r.firstPolicy(facts, Hold, Run); {
		case m == nil:
		case m.Effect == Run && result.exemptLevels == level:
			result.allow, result.exemptLevels = cmp.Or(result.allow, m), level+1
		case m.Effect == Hold && !slices.ContainsFunc(result.holds, func(h match) bool { return h.Policy == m.Policy }):
			result.holds = append(result.holds, *m)
		}
	}
	slices.SortStableFunc(result.holds, func(a, b match) int { return b.Quorum - a.Quorum })
	return result
}

// ancestor returns the agent that is so many levels above c.
func (c Caller) ancestor(levels int) Caller {
	if last := len(c.Chain) - 1 - levels; levels > 0 && last > 0 {
		c.Name, c.Chain = c.Chain[last], c.Chain[:last+1]
	}
	return c
}

// firstPolicy returns the first policy with one of the effects that applies, or nil.
func (r Request) firstPolicy(v *variables, effects ...Effect) *match {
	for i := range r.Policies {
		if p := &r.Policies[i]; slices.Contains(effects, p.Effect) {
			if m, ok := p.applies(v); ok && (p.Effect != Hold || !p.waived(v)) {
				return &m
			}
		}
	}
	return nil
}

// explain never quotes why a condition failed, since that may hold an argument.
func (m match) explain(does string) string {
	why := fmt.Sprintf("the policy %s %s", m.Name, does)
	if m.unsure {
		why += ", since its condition cannot be evaluated on these arguments"
	}
	if m.Message != "" {
		why += ": " + m.Message
	}
	return why
}
