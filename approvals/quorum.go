package approvals

import (
	"slices"
	"strings"
	"time"

	"overslash/identities"
	"overslash/internal/base/fault"
	"overslash/permissions"
)

// Vote is one person's allowing of an approval. It is stored as JSON.
type Vote struct {
	UserID string    `json:"user_id"`
	User   string    `json:"user"`
	Reason string    `json:"reason,omitempty"`
	At     time.Time `json:"at"`
}

// Ballot is how a policy's approval stands.
type Ballot struct {
	Name      string   `json:"name"`
	Message   string   `json:"message,omitempty"`
	Approvers []string `json:"approvers"`
	Quorum    int      `json:"quorum"`
	// Votes are those that count.
	Votes []Vote `json:"votes"`
}

func (b Ballot) short() bool { return len(b.Votes) < b.Quorum }

// ballots returns how a stands with each of its policies.
func (t *txn) ballots(a Approval) (ballots []Ballot, err error) {
	for _, p := range a.Grounds.policies() {
		votes := append([]Vote{}, a.Votes...)
		if a.Status == Pending {
			if votes, err = t.votesFor(a, p); err != nil {
				return nil, err
			}
		}
		ballots = append(ballots, Ballot{Name: p.Name, Message: p.Message, Approvers: p.Approvers, Quorum: p.Quorum, Votes: votes})
	}
	return ballots, nil
}

// votesFor returns those of a's votes that count towards some terms now.
func (t *txn) votesFor(a Approval, terms permissions.Terms) ([]Vote, error) {
	votes := []Vote{}
	for _, vote := range a.Votes {
		voter, err := t.Chain(vote.UserID)
		if err != nil {
			return nil, err
		}
		if voter.LiveAt(t.Now()) && (voter.Self().Admin || t.isNamed(voter.Self(), terms.Approvers)) {
			votes = append(votes, vote)
		}
	}
	return votes, nil
}

// approverNames returns the names by which a policy could mean this identity.
// Groups are read afresh, so leaving one ends the authority that came with it.
func (t *txn) approverNames(i identities.Identity) []string {
	if i.Kind != identities.User {
		return nil
	}
	names := []string{i.Name}
	for _, group := range permissions.GroupsOf(t.config.Groups, i.Org, i.Name) {
		names = append(names, permissions.GroupPrefix+group)
	}
	return names
}

func (t *txn) isNamed(i identities.Identity, approvers []string) bool {
	return slices.ContainsFunc(t.approverNames(i), func(name string) bool { return slices.Contains(approvers, name) })
}

// isApprover reports whether i has a vote on a policy's approval.
func (t *txn) isApprover(i identities.Identity, a Approval) bool {
	return a.Grounds.Policy != nil && i.Org == a.Org && (i.Admin || t.isNamed(i, a.Grounds.Approvers()))
}

func (t *txn) notAnApprover(a Approval) error {
	if !t.isPerson() {
		return fault.NotAnApprover.Errorf("a policy holds this call, so only a person can decide it, and not through an MCP tool")
	}
	return fault.NotAnApprover.Errorf("%s is neither an admin nor one of those that the policy %s names", t.who.Self().Name, a.policyName())
}

// reviewers returns the people to tell of a pending approval.
func (t *txn) reviewers(a Approval, chain identities.Chain) ([]identities.Identity, error) {
	if a.Grounds.Policy == nil {
		return []identities.Identity{chain[chain.Index(a.Resolver.ID)]}, nil
	}
	everyone, err := t.Identities(identities.Query{Org: a.Org, Kind: identities.User})
	tooFew := slices.ContainsFunc(a.Grounds.policies(), func(p permissions.Terms) bool {
		return len(slices.DeleteFunc(slices.Clone(everyone), func(i identities.Identity) bool { return !t.isNamed(i, p.Approvers) })) < p.Quorum
	})
	// Where those named are too few, it cannot be allowed without an admin.
	approvers := a.Grounds.Approvers()
	return slices.DeleteFunc(everyone, func(i identities.Identity) bool { return !t.isNamed(i, approvers) && (!tooFew || !i.Admin) }), err
}

func (a Approval) hasVoteOf(userID string) bool {
	return slices.ContainsFunc(a.Votes, func(v Vote) bool { return v.UserID == userID })
}

func (t *txn) checkNotVoted(a Approval) error {
	if a.hasVoteOf(t.who.Self().ID) {
		return fault.AlreadyResolved.Errorf("%s has already allowed approval %s, which needs the votes of other people", t.who.Self().Name, a.ID)
	}
	return nil
}

func (t *txn) ownVote(reason string) Vote {
	return Vote{UserID: t.who.Self().ID, User: t.who.Self().Name, Reason: reason, At: t.Now()}
}

// vote counts the caller's allow, and allows r once each policy has its quorum.
func (t *txn) vote(r *request, d ruling) (err error) {
	if d.Resolution == AllowRemember {
		return fault.InvalidArgument.Errorf("the policy %s asks each time, so this cannot be remembered. Allow it once", r.policyName())
	}
	if !t.isApprover(t.who.Self(), r.Approval) {
		return t.notifyIfDue(&r.Approval, r.chain) // their own edit made it a matter for others
	}
	if err := t.checkNotVoted(r.Approval); err != nil {
		return err
	}
	if r.Votes, err = t.votesFor(r.Approval, permissions.Terms{Approvers: r.Grounds.Approvers()}); err != nil {
		return err
	}
	r.Votes = append(r.Votes, t.ownVote(d.Reason))
	voted := t.approvalEvent(eventVoted, r.Approval)
	voted.Data.Reason = scrub(d.Reason)
	if err := t.Append(voted); err != nil {
		return err
	}
	ballots, err := t.ballots(r.Approval)
	if err != nil {
		return err
	}
	if slices.ContainsFunc(ballots, Ballot.short) {
		if err := t.UpdateApproval(r.Approval, Pending); err != nil {
			return err
		}
		return t.notifyIfDue(&r.Approval, r.chain)
	}
	names := make([]string, len(r.Votes))
	for i, vote := range r.Votes {
		names[i] = vote.User
	}
	return t.allow(&r.Approval, r.chain.Self(), strings.Join(names, ", "), d.Reason)
}
