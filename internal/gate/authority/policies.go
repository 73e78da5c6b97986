package authority

import (
	"slices"

	"overslash/identities"
	"overslash/internal/base/fault"
	"overslash/internal/base/inert"
	"overslash/internal/gate/preview"
	"overslash/internal/gate/record"
	"overslash/permissions"
)

// Ballot is the votes that an approval has, and needs, under one policy.
type Ballot struct {
	Name      string   `json:"name"`
	Message   string   `json:"message,omitempty"`
	Approvers []string `json:"approvers"`
	Quorum    int      `json:"quorum"`
	// Votes are those that count.
	Votes []record.Vote `json:"votes"`
}

// FirstUnsatisfied returns the index of the first policy that lacks votes, or -1.
func FirstUnsatisfied(ballots []Ballot) int {
	return slices.IndexFunc(ballots, func(b Ballot) bool { return len(b.Votes) < b.Quorum })
}

// Ballots returns how a stands with each of its policies.
func (who *Actor) Ballots(a record.Approval) (ballots []Ballot, err error) {
	for _, p := range a.Grounds.Policies() {
		votes := append([]record.Vote{}, a.Votes...)
		if a.Status == record.Pending {
			if votes, err = who.VotesFor(a, p); err != nil {
				return nil, err
			}
		}
		ballots = append(ballots, Ballot{Name: p.Name, Message: p.Message, Approvers: p.Approvers, Quorum: p.Quorum, Votes: votes})
	}
	return ballots, nil
}

// VotesFor returns those of a's votes that count towards some terms now.
func (who *Actor) VotesFor(a record.Approval, terms permissions.Terms) ([]record.Vote, error) {
	votes := []record.Vote{}
	for _, vote := range a.Votes {
		voter, err := who.Tx.Chain(vote.UserID)
		if err != nil {
			return nil, err
		}
		if voter.LiveAt(who.Tx.Now()) && (voter.Self().Admin || who.isNamed(voter.Self(), terms.Approvers)) {
			votes = append(votes, vote)
		}
	}
	return votes, nil
}

// ApproverNames returns the names by which a policy could mean the caller.
func (who *Actor) ApproverNames() []string { return who.namesOf(who.Self()) }

// namesOf reads the groups afresh, so leaving one ends the authority that came with it.
func (who *Actor) namesOf(i identities.Identity) []string {
	if i.Kind != identities.User {
		return nil
	}
	names := []string{i.Name}
	for _, group := range permissions.GroupsOf(who.Groups, i.Org, i.Name) {
		names = append(names, permissions.GroupPrefix+group)
	}
	return names
}

func (who *Actor) isNamed(i identities.Identity, approvers []string) bool {
	return slices.ContainsFunc(who.namesOf(i), func(name string) bool { return slices.Contains(approvers, name) })
}

// IsApprover reports whether the caller has a vote on a policy's approval.
func (who *Actor) IsApprover(a record.Approval) bool {
	self := who.Self()
	return a.Grounds.Policy != nil && self.Org == a.Org && (self.Admin || who.isNamed(self, a.Grounds.Approvers()))
}

func (who *Actor) notAnApprover(a record.Approval) error {
	if !who.IsPerson() {
		return fault.NotAnApprover.Errorf("a policy holds this call, so only a person can decide it, and not through an MCP tool")
	}
	return fault.NotAnApprover.Errorf("%s is neither an admin nor one of those that the policy %s names", who.Self().Name, a.PolicyName())
}

// Reviewers returns the people to tell of a pending approval.
func (who *Actor) Reviewers(a record.Approval, chain identities.Chain) ([]identities.Identity, error) {
	if a.Grounds.Policy == nil {
		return []identities.Identity{chain[chain.Index(a.Resolver.ID)]}, nil
	}
	everyone, err := who.Tx.Identities(identities.Query{Org: a.Org, Kind: identities.User})
	tooFew := slices.ContainsFunc(a.Grounds.Policies(), func(p permissions.Terms) bool {
		return len(slices.DeleteFunc(slices.Clone(everyone), func(i identities.Identity) bool { return !who.isNamed(i, p.Approvers) })) < p.Quorum
	})
	// Where those named are too few, it cannot be allowed without an admin.
	approvers := a.Grounds.Approvers()
	return slices.DeleteFunc(everyone, func(i identities.Identity) bool { return !who.isNamed(i, approvers) && (!tooFew || !i.Admin) }), err
}

// CheckNotVoted fails if the caller has already allowed a.
func (who *Actor) CheckNotVoted(a record.Approval) error {
	if a.HasVoteOf(who.Self().ID) {
		return fault.AlreadyResolved.Errorf("%s has already allowed approval %s, which needs the votes of other people", who.Self().Name, a.ID)
	}
	return nil
}

// TermsOf returns what each policy that holds a call asks of its approval.
func TermsOf(d permissions.Decision, chain identities.Chain) (all []permissions.Terms) {
	for _, policy := range d.Policies {
		terms := policy.Terms
		if len(terms.Approvers) == 0 {
			terms.Approvers = []string{chain.User().Name}
		}
		all = append(all, terms)
	}
	return all
}

// asksMore reports whether a policy's terms may not be met by meeting its old ones.
func asksMore(terms, old permissions.Terms) bool {
	return terms.Quorum > old.Quorum || !slices.Equal(terms.Approvers, old.Approvers) || terms.TTL > 0 && (old.TTL == 0 || terms.TTL < old.TTL)
}

// HeldBecause returns why a call is held, as its grounds store it.
func HeldBecause(d permissions.Decision) string { return inert.Clip(d.Why, preview.MaxLogged) }

// Tighten gives r any terms that a fresh decision adds to those it was raised with. No term is
// ever dropped. It reports whether r must now go to other people.
func Tighten(r *record.WithChain, d permissions.Decision) bool {
	policies := r.Grounds.Policies()
	tightened := d.Doubt && !r.Grounds.Doubt
	for _, terms := range TermsOf(d, r.Chain) {
		switch at := slices.IndexFunc(policies, func(old permissions.Terms) bool { return old.Name == terms.Name }); {
		case at < 0:
			policies, tightened = append(policies, terms), true
		case asksMore(terms, policies[at]):
			terms.Quorum = max(terms.Quorum, policies[at].Quorum)
			policies[at], tightened = terms, true
		}
	}
	if tightened {
		r.Grounds.Why, r.Grounds.Gaps, r.Grounds.Doubt = HeldBecause(d), nil, d.Doubt || r.Grounds.Doubt
		r.Grounds.SetPolicies(policies)
	}
	withAgent := r.Resolver.ID != "" && r.Resolver.ID != r.UserID
	return tightened || withAgent && r.NeedsPerson()
}

// codeApprovalNeeded marks an allowed call that now needs more than the allow it got.
const codeApprovalNeeded fault.Code = "approval_needed"

// CheckStillAllowed returns a refusal if a fresh decision asks for more than the allow that r got.
func (who *Actor) CheckStillAllowed(r record.WithChain, d permissions.Decision) (refusal, err error) {
	for _, terms := range TermsOf(d, r.Chain) {
		if slices.ContainsFunc(r.Grounds.Policies(), func(met permissions.Terms) bool { return met.Name == terms.Name && !asksMore(terms, met) }) {
			continue
		}
		votes, err := who.VotesFor(r.Approval, terms)
		if err != nil {
			return nil, err
		}
		if len(votes) < terms.Quorum {
			return codeApprovalNeeded.Errorf("the policy %s now holds this call, and its approvers have not allowed it. Make the call again, to ask them", terms.Name), nil
		}
	}
	if (d.Doubt || r.Grounds.Restored) && len(r.Votes) == 0 {
		return codeApprovalNeeded.Errorf("only a person may allow this call now, and none did. Make the call again, to ask one"), nil
	}
	return nil, nil
}
