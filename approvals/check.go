package approvals

import (
	"cmp"
	"slices"
	"time"

	"overslash/identities"
	"overslash/internal/gate/large"
	"overslash/internal/gate/record"
	"overslash/permissions"
)

// check evaluates a call by chain's first identity against the ceiling, the denials, the
// policies and the rules, as they are now. It is asked when a call is raised, edited,
// decided, cascaded to and claimed. repeat is set if the call has an approval already.
func (t *txn) check(chain identities.Chain, a Approval, repeat bool) (permissions.Decision, error) {
	type checking struct {
		levels permissions.Chain
		repeat bool
	}
	levels, err := t.Levels(chain)
	if err != nil {
		return permissions.Decision{}, err
	}
	decide := func(a Approval, now time.Time) (permissions.Decision, error) {
		return permissions.Decide(permissions.Request{
			Service: a.Service, Keys: a.Grounds.Keys, Risk: a.Grounds.Risk, RequireApproval: a.Grounds.Requested, Repeat: repeat,
			Ceiling: t.config.Ceiling(chain)(a.Service), Chain: levels, Now: now, Policies: t.config.Policies, Facts: t.facts(chain, a),
		}), nil
	}
	if len(t.config.Policies) == 0 {
		return large.DeriveFromKeys(t.large, a, checking{levels, repeat}, decide)
	}
	return large.Derive(t.large, a, checking{levels, repeat}, decide)
}

// checkCall is check, for a call that may also name the gateway's own files.
func (t *txn) checkCall(chain identities.Chain, c call, repeat bool) (permissions.Decision, error) {
	if c.protectedPath != nil {
		return permissions.Decision{Effect: permissions.Refuse, Why: c.protectedPath.Error(), Err: c.protectedPath}, nil //nolint:nilerr // a refusal is a decision
	}
	return t.check(chain, c.asApproval(), repeat)
}

// asApproval returns as much of an approval as a check looks at.
func (c call) asApproval() Approval {
	return Approval{Service: c.Service, Action: c.Action, Params: c.Params, Digest: c.digest, Grounds: Grounds{
		Risk: c.action.Risk, Keys: c.keys, Requested: c.RequireApproval,
		Verb: cmp.Or(c.action.Verb, c.action.Risk.Verb()), Labels: c.action.Labels,
	}}
}

// facts returns what the policies can ask about.
func (t *txn) facts(chain identities.Chain, a Approval) (facts permissions.Facts) {
	if len(t.config.Policies) == 0 {
		return facts
	}
	self, user := chain.Self(), chain.User()
	facts = permissions.Facts{
		Action: a.Action, Params: a.Params, Verb: a.Grounds.Verb, Labels: a.Grounds.Labels,
		Caller: permissions.Caller{
			Name: self.Name, Kind: string(self.Kind), User: user.Name, Org: user.Org,
			Groups: permissions.GroupsOf(t.config.Groups, user.Org, user.Name),
		},
	}
	for _, identity := range slices.Backward(chain) {
		facts.Caller.Chain = append(facts.Caller.Chain, identity.Name)
	}
	return facts
}

// checkAllowed returns why an allowed call may not run after all, if it may not.
func (t *txn) checkAllowed(r record.WithChain, c call) (refusal, err error) {
	d, err := t.checkCall(r.Chain, c, false)
	if err != nil || d.Err != nil {
		return d.Err, err
	}
	return t.who.CheckStillAllowed(r, d)
}
