package suggest

import (
	"cmp"
	"maps"
	"slices"

	"overslash/internal/gate/record"
	"overslash/permissions"
	"overslash/permissions/harm"
)

const (
	maxAdditions = 10
	maxExamples  = 3
	// minSpared is the fewest questions that are worth a rule.
	minSpared = 2
	// maxCandidates is how many are counted in full in each round. The others were each
	// recommended for fewer questions.
	maxCandidates = 100
)

// openQuestion is one that the rules so far would not have spared.
type openQuestion struct {
	Question
	recommended []permissions.Pattern
	// levels are the agents that lack a rule, each with only the rules that bear on the call.
	levels []permissions.Level
	// wants is what it would take to spare it. It is nil if nothing is recommended.
	wants *candidate
}

// candidate is the part of a recommended tier that some agents lack.
type candidate struct {
	agents   []record.Ref
	patterns []permissions.Pattern
	id       string
	// size counts its patterns. Those that differ only in their action, as a project's editing tools do, are one.
	size int
}

// cover is the state of a greedy set cover.
type cover struct {
	History
	open []*openQuestion
	// granted has the patterns chosen so far, by agent.
	granted map[string][]permissions.Pattern
	// unsafe has the candidates that were ruled out. More rules never make one safe.
	unsafe map[string]bool
}

// additions returns the rules that would have spared the most questions, and counts the
// questions that today's rules spare.
func additions(h History) (chosen []Addition, covered int) {
	c := cover{History: h, granted: map[string][]permissions.Pattern{}, unsafe: map[string]bool{}}
	for _, q := range h.Allowed {
		if open := c.reopen(q); len(open.levels) == 0 {
			covered++
		} else if !c.forbids(q) {
			c.open = append(c.open, open)
		}
	}
	chosen = []Addition{}
	for len(chosen) < maxAdditions {
		best, spared := c.best()
		if best == nil {
			break
		}
		chosen = append(chosen, Addition{propose(best.agents, best.patterns, ""), len(spared), examples(spared)})
		c.grant(best)
	}
	return chosen, covered
}

func (c *cover) reopen(q Question) *openQuestion {
	open := &openQuestion{Question: q}
	for _, level := range c.Chains[q.Agent].Gaps(q.Keys, c.Now) {
		if slices.ContainsFunc(q.Gaps, func(gap record.Ref) bool { return gap.ID == level.ID }) {
			level.Rules = slices.DeleteFunc(slices.Clone(level.Rules), func(r permissions.Rule) bool { return r.Deny || !slices.ContainsFunc(q.Keys, r.Pattern.Covers) })
			open.levels = append(open.levels, level)
		}
	}
	if len(open.levels) == 0 {
		return open
	}
	for _, tier := range permissions.Tiers(q.Keys) {
		if tier.Recommended && !slices.ContainsFunc(q.Keys, isBlank) {
			open.recommended = tier.Keys
		}
	}
	open.wants = open.missing()
	return open
}

// isBlank reports whether k says neither what its call did nor to what. A rule for it would be
// for any call of a tool that may well publish.
func isBlank(k permissions.Key) bool {
	return k.Kind == "" && k.Harm.Has(harm.Unknown) && len(k.LikelyReads) == 0 && (k.Arguments == nil || !k.Arguments.Pins)
}

// forbids reports whether one of today's deny rules has a bearing on q.
func (c *cover) forbids(q Question) bool {
	d := permissions.Decide(permissions.Request{
		Keys: q.Keys, Risk: permissions.Write, Ceiling: permissions.Grant{Access: permissions.AdminAccess}, Chain: c.Chains[q.Agent], Now: c.Now,
	})
	return d.Effect == permissions.Refuse || d.Doubt
}

// missing returns the recommended patterns, less those that add nothing to the agents' rules.
func (q *openQuestion) missing() *candidate {
	var wants candidate
	for _, p := range q.recommended {
		// A tier grants the other editing tools along with the one that was called.
		own := p.WithNames("", q.Keys[0].Action)
		if slices.ContainsFunc(q.Keys, func(k permissions.Key) bool { return own.Covers(k) && q.lacksRuleFor(k) }) {
			if wants.patterns = append(wants.patterns, p); own.String() == p.String() {
				wants.size++
			}
		}
	}
	if wants.size == 0 {
		return nil
	}
	for _, level := range q.levels {
		wants.agents = append(wants.agents, record.Ref{ID: level.ID, Name: level.Name})
	}
	slices.SortStableFunc(wants.patterns, func(a, b permissions.Pattern) int {
		return cmp.Or(cmp.Compare(a.WithNames("", "-").String(), b.WithNames("", "-").String()), cmp.Compare(a.String(), b.String()))
	})
	wants.id = identity(wants.agents, wants.patterns)
	return &wants
}

func (q *openQuestion) lacksRuleFor(k permissions.Key) bool {
	return slices.ContainsFunc(q.levels, func(l permissions.Level) bool {
		return !slices.ContainsFunc(l.Rules, func(r permissions.Rule) bool { return r.Pattern.Covers(k) })
	})
}

// best returns the safe candidate that spares the most questions for each of its patterns.
func (c *cover) best() (best *candidate, spared []*openQuestion) {
	byID, wanted := map[string]*candidate{}, map[string]int{}
	for _, q := range c.open {
		if q.wants != nil && !c.unsafe[q.wants.id] {
			byID[q.wants.id] = q.wants
			wanted[q.wants.id]++
		}
	}
	ranked := slices.SortedFunc(maps.Values(byID), func(a, b *candidate) int {
		return cmp.Or(wanted[b.id]*a.size-wanted[a.id]*b.size, cmp.Compare(a.id, b.id))
	})
	for _, next := range ranked[:min(len(ranked), maxCandidates)] {
		var own []*openQuestion
		for _, q := range c.open {
			if next.touches(q.Keys) && len(c.stillLacking(q, next)) == 0 {
				own = append(own, q)
			}
		}
		if len(own) < minSpared || best != nil && len(own)*best.size <= len(spared)*next.size {
			continue
		}
		if c.unsafe[next.id] = !c.safe(next.agents, next.patterns, c.granted); !c.unsafe[next.id] {
			best, spared = next, own
		}
	}
	return best, spared
}

func (next *candidate) touches(keys []permissions.Key) bool {
	return slices.ContainsFunc(next.patterns, func(p permissions.Pattern) bool { return slices.ContainsFunc(keys, p.Covers) })
}

// stillLacking returns the levels of q that would lack a rule if next were granted.
func (c *cover) stillLacking(q *openQuestion, next *candidate) (lacking []permissions.Level) {
	for _, level := range q.levels {
		if slices.Contains(next.agents, record.Ref{ID: level.ID, Name: level.Name}) {
			level = with(level, next.patterns)
		}
		if !c.passes(level, q.Keys) {
			lacking = append(lacking, level)
		}
	}
	return lacking
}

func (c *cover) grant(next *candidate) {
	for _, agent := range next.agents {
		c.granted[agent.ID] = append(c.granted[agent.ID], next.patterns...)
	}
	for _, q := range c.open {
		if next.touches(q.Keys) {
			q.levels = c.stillLacking(q, next)
			q.wants = q.missing()
		}
	}
	c.open = slices.DeleteFunc(c.open, func(q *openQuestion) bool { return len(q.levels) == 0 })
}

func examples(questions []*openQuestion) (summaries []string) {
	for _, q := range questions {
		if len(summaries) < maxExamples && !slices.Contains(summaries, q.Summary) {
			summaries = append(summaries, q.Summary)
		}
	}
	return summaries
}
