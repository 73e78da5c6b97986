package faults

import (
	"fmt"
	"math/rand/v2"
	"slices"
)

// job is one call that needs approval, with every request that is made about it.
// Only the first approval that it raises is ever allowed, so it may run only once.
type job struct {
	// arguments has a path that no other job has.
	arguments
	// auto says that its agent has auto_call_on_approve.
	auto      bool
	behaviour behaviour
	// The requests of each list race. The early ones also race with the decisions.
	raises, decisions, early, late []request
	// approval is the one that it raised first, once that is known.
	approval string
}

type arguments struct {
	Path    string `json:"path"`
	Content string `json:"content"`
}

// behaviour is what the upstream does with a call.
type behaviour int

const (
	succeeds behaviour = iota
	succeedsSlowly
	fails
	stalls   // never answers
	isCaught // is handed to a fault, unanswered
)

// request is something that a client asks of one node.
type request struct {
	verb    verb
	node    int
	overMCP bool
	// reason tells a decision from every other. edit, unless empty, replaces the content.
	reason, edit string
}

type verb string

const (
	raise  verb = "raise"  // the call, before any decision
	repeat verb = "repeat" // the same call, later
	follow verb = "follow" // a call with the approval's ID
	allow  verb = "allow"
	deny   verb = "deny"
	run    verb = "run"
	cancel verb = "cancel"
	get    verb = "get"
)

// planner draws jobs and faults. It is for one goroutine.
type planner struct {
	*rand.Rand
	name  string
	drawn int
}

// Each planner has its own stream, so that how far one has got never changes
// what another draws.
func newPlanner(seed, stream uint64) *planner {
	return &planner{Rand: rand.New(rand.NewPCG(seed, stream)), name: fmt.Sprint(stream)}
}

func oneOf[T any](p *planner, choices ...T) T { return choices[p.IntN(len(choices))] }

func (p *planner) percent(chance int) bool { return p.IntN(100) < chance }

// token returns a text that no other in the run equals.
func (p *planner) token() string {
	p.drawn++
	return fmt.Sprintf("%s-%d", p.name, p.drawn)
}

// spread returns requests that go to one node after another.
func (p *planner) spread(verbs ...verb) []request {
	requests, first := make([]request, len(verbs)), p.IntN(nodes)
	for i, v := range verbs {
		r := request{verb: v, node: (first + i) % nodes}
		if v == allow || v == deny {
			r.reason = "decision " + p.token()
		}
		if v == allow && p.percent(20) {
			r.edit = "edit " + p.token()
		}
		onlyREST := v == run || v == cancel || v == get || r.edit != ""
		r.overMCP = !onlyREST && p.percent(25)
		requests[i] = r
	}
	return requests
}

func (p *planner) arguments() arguments {
	return arguments{Path: "/jobs/" + p.token(), Content: fmt.Sprintf("%x <é\"\n", p.Uint64())}
}

// job draws an ordinary job.
func (p *planner) job() *job {
	j := &job{arguments: p.arguments(), auto: p.percent(50)}
	switch n := p.IntN(100); {
	case n < 3:
		j.behaviour = stalls
	case n < 10:
		j.behaviour = fails
	case n < 30:
		j.behaviour = succeedsSlowly
	}
	j.raises = p.spread(slices.Repeat([]verb{raise}, oneOf(p, 1, 1, 2, 3))...)
	j.decisions = p.spread(oneOf(p, []verb{allow}, []verb{allow}, []verb{allow, allow}, []verb{allow, deny}, []verb{deny, allow, allow})...)
	if p.percent(30) {
		j.early = p.spread(oneOf(p, run, cancel, repeat, get))
	}
	if j.auto {
		j.late = p.spread(oneOf(p, nil, nil, []verb{cancel}, []verb{follow}, []verb{run, get}, []verb{repeat, repeat})...)
	} else {
		j.late = p.spread(oneOf(p, []verb{run}, []verb{run, run}, []verb{run, cancel}, []verb{follow, run, cancel}, []verb{repeat, repeat})...)
	}
	return j
}

// allowedJob draws a job that is raised on one node only, and is sure to be allowed.
func (p *planner) allowedJob(node int, f behaviour) *job {
	return &job{arguments: p.arguments(), auto: true, behaviour: f, raises: []request{{verb: raise, node: node}}, decisions: p.spread(allow)}
}

// fault breaks something, and returns once it has recovered.
type fault func(*harness)

// faults draws the given number of kills, and the other faults in proportion.
func (p *planner) faults(kills int) []fault {
	times := func(n int, f fault) []fault { return slices.Repeat([]fault{f}, n) }
	all := slices.Concat(
		times(kills/2, (*harness).killAnyNode),
		times(kills-kills/2, (*harness).killRunningNode),
		times(max(1, kills/10), (*harness).crashDatabase),
		times(max(1, kills/10), (*harness).killUpstreams),
		times(max(1, kills/10), (*harness).replaceNode),
		times(max(1, kills/10), (*harness).loseCommits),
		times(max(1, kills/50), (*harness).backUp),
	)
	p.Shuffle(len(all), func(i, j int) { all[i], all[j] = all[j], all[i] })
	return all
}
