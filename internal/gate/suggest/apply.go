package suggest

import (
	"slices"
	"time"

	"overslash/identities"
	"overslash/internal/base/duration"
	"overslash/internal/base/fault"
	"overslash/internal/base/ids"
	"overslash/internal/gate/rules"
)

// Choice names the suggestions to apply.
type Choice struct {
	IDs []string `json:"ids"`
	// Since is as it was given when they were listed.
	Since string `json:"since,omitempty"`
	// TTL, such as "30d", is how long added rules last. Empty means until revoked. A narrower
	// rule ends when the one that it replaces would have.
	TTL string `json:"ttl,omitempty"`
}

// Applied is what a Choice changed.
type Applied struct {
	Added   []rules.Rule `json:"added"`
	Revoked []rules.Rule `json:"revoked"`
}

// Apply writes the chosen suggestions, with the caller's own authority. It fails if one of
// them is not in s, so a caller gets either what they were shown or nothing.
func Apply(tx rules.Tx, who identities.Principal, s Suggestions, choice Choice) (Applied, error) {
	done := Applied{Added: []rules.Rule{}, Revoked: []rules.Rule{}}
	ttl, err := duration.TTL(choice.TTL)
	if err != nil {
		return done, err
	}
	for i, id := range choice.IDs {
		if len(id) < ids.Length {
			return done, fault.InvalidArgument.Errorf("%q is too short: a suggestion's ID stands for exactly its rules, so give it in full", id)
		}
		if slices.Contains(choice.IDs[:i], id) {
			continue
		}
		var (
			proposal Proposal
			expires  time.Time
		)
		if at := slices.IndexFunc(s.Add, func(a Addition) bool { return a.ID == id }); at >= 0 {
			if proposal = s.Add[at].Proposal; ttl > 0 {
				expires = tx.Now().Add(ttl)
			}
		} else if at := slices.IndexFunc(s.Narrow, func(n Narrowing) bool { return n.ID == id }); at >= 0 {
			wider, err := rules.Revoke(tx, who, s.Narrow[at].Replaces.ID)
			if err != nil {
				return done, err
			}
			proposal, expires, done.Revoked = s.Narrow[at].Proposal, wider.ExpiresAt, append(done.Revoked, wider)
		} else {
			return done, fault.NotFound.Errorf("there is no suggestion %.40q now, so nothing was applied. The history or the rules may have changed: list the suggestions again", id)
		}
		for _, agent := range proposal.Agents {
			added, err := rules.Grant(tx, who, agent.ID, proposal.Patterns(), expires)
			if err != nil {
				return done, err
			}
			done.Added = append(done.Added, added...)
		}
	}
	return done, nil
}
