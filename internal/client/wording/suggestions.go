package wording

import (
	"fmt"
	"strings"

	"overslash/approvals"
	"overslash/internal/gate/suggest"
)

// Learned says in a sentence or two what the suggestions are worth.
func Learned(s approvals.Suggestions) string {
	since := s.Since.UTC().Format("2 Jan 2006")
	if s.Questions == 0 {
		return fmt.Sprintf("Since %s you have allowed no call that a rule could have passed, so there is no rule to add.", since)
	}
	text := fmt.Sprintf("Since %s you allowed %s.", since, Count(s.Questions, "held call"))
	if s.Covered > 0 {
		text += fmt.Sprintf(" Today's rules would pass %d.", s.Covered)
	}
	spared := 0
	for _, a := range s.Add {
		spared += a.Spared
	}
	if spared == 0 {
		return text + " No safe rule would spare two further questions."
	}
	return text + fmt.Sprintf(" %s would spare %s.", Count(len(s.Add), "suggestion"), Count(spared, "question"))
}

// Proposed says whom a proposal lets do what.
func Proposed(p suggest.Proposal) string {
	names := make([]string, len(p.Agents))
	for i, agent := range p.Agents {
		names[i] = agent.Name
	}
	return fmt.Sprintf("%s may run %s.", strings.Join(names, " and "), p.Description)
}

// Narrowed says what becomes of the calls of a rule that is replaced.
func Narrowed(n suggest.Narrowing) string {
	if n.Held == 0 {
		return fmt.Sprintf("It covered %s, and less would do", Count(n.Calls, "call"))
	}
	return fmt.Sprintf("It covered %s. Less would do, and would ask about the %d that published, destroyed or touched credentials", Count(n.Calls, "call"), n.Held)
}
