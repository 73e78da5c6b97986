// Package suggest learns from a user's decisions: the few rules that would have spared the most
// questions, and the rules that are unused or wider than their use.
//
// Read gathers a History from the store, Analyse is a pure function of that, and Apply writes
// the rules of the suggestions that were chosen.
package suggest

import (
	"fmt"
	"strings"
	"time"

	"overslash/internal/base/ids"
	"overslash/internal/gate/record"
	"overslash/internal/gate/rules"
	"overslash/permissions"
	"overslash/permissions/harm"
)

// grave is the harm that no suggested rule allows.
const grave = harm.Publishes | harm.Destroys

// History is what one user's agents have done, and what they may do now.
type History struct {
	Since, Now time.Time
	// Chains has that of each live agent, by its ID, with today's rules.
	Chains map[string]permissions.Chain
	Rules  []rules.Rule
	// Allowed are the questions that a person allowed, newest first.
	Allowed []Question
	// Denied are all that were denied, however long ago.
	Denied []Denial
	// Calls are all that were allowed, with or without a question, newest first.
	Calls []Call
}

// Question is a held call that a rule could have spared.
type Question struct {
	Agent, Summary string
	// Keys have the marks of permissions.Waive.
	Keys []permissions.Key
	// Gaps are the agents that lacked a rule.
	Gaps []record.Ref
}

// Denial is a call that someone refused, or changed before allowing it.
type Denial struct {
	Keys []permissions.Key
	// Vague is set if the keys do not say all that the call did. No rule may then cover even one.
	Vague bool
}

// Call is one that was allowed. Its keys may come from the log, and so be vague.
type Call struct {
	Agent string
	// ApprovalID is set if it was held first.
	ApprovalID string
	At         time.Time
	Keys       []*permissions.Key
}

// Suggestions is what a History teaches.
type Suggestions struct {
	// Since is where the history that was read begins.
	Since time.Time `json:"since"`
	// Questions counts the held calls that a person allowed, and Covered those of them that
	// today's rules would pass.
	Questions int `json:"questions"`
	Covered   int `json:"covered"`
	// Add is best first.
	Add    []Addition   `json:"add"`
	Narrow []Narrowing  `json:"narrow"`
	Unused []rules.Rule `json:"unused"`
}

// Proposal is a few rules that are granted together.
type Proposal struct {
	// ID stands for exactly these rules, on these agents.
	ID string `json:"id"`
	// Agents each get all the rules.
	Agents      []record.Ref `json:"agents"`
	Rules       []Proposed   `json:"rules"`
	Description string       `json:"description"`
}

// Proposed is a rule's pattern, with what its text leaves out.
type Proposed struct {
	Key permissions.Pattern `json:"key"`
	record.Bound
}

// Addition is a proposal that would have spared questions.
type Addition struct {
	Proposal
	// Spared counts the questions that it spares beyond those of the additions before it.
	Spared int `json:"spared"`
	// Examples are the summaries of a few.
	Examples []string `json:"examples"`
}

// Narrowing is a proposal to take the place of a wider rule.
type Narrowing struct {
	Proposal
	Replaces rules.Rule `json:"replaces"`
	// Calls counts those that the wider rule covered. Held counts those of them that would be
	// asked about instead, since they publish, destroy or touch credentials.
	Calls int `json:"calls"`
	Held  int `json:"held"`
}

// Analyse returns what h teaches.
func Analyse(h History) Suggestions {
	s := Suggestions{Since: h.Since, Questions: len(h.Allowed)}
	s.Add, s.Covered = additions(h)
	s.Narrow, s.Unused = review(h)
	return s
}

// Patterns returns the rules' patterns, each with its kind, project and limit.
func (p Proposal) Patterns() []permissions.Pattern {
	patterns := make([]permissions.Pattern, len(p.Rules))
	for i, r := range p.Rules {
		patterns[i] = r.Key.Of(r.Kind, r.Project).LimitedTo(r.Limit)
	}
	return patterns
}

// propose returns a proposal. replaces is the ID of the rule that it would end, if any.
func propose(agents []record.Ref, patterns []permissions.Pattern, replaces string) Proposal {
	p := Proposal{ID: ids.Hash(replaces + identity(agents, patterns))[:ids.Length], Agents: agents, Description: permissions.Describe(patterns)}
	for _, key := range patterns {
		p.Rules = append(p.Rules, Proposed{key, record.Bound{Kind: key.Kind(), Project: key.Project(), Limit: key.Limit()}})
	}
	return p
}

// identity is the same for two grants only if they allow the same agents the same.
func identity(agents []record.Ref, patterns []permissions.Pattern) string {
	var text strings.Builder
	for _, agent := range agents {
		fmt.Fprintf(&text, "%q", agent.ID)
	}
	for _, p := range patterns {
		fmt.Fprintf(&text, " %q %q %q %d", p, p.Kind(), p.Project(), p.Limit())
	}
	return text.String()
}
