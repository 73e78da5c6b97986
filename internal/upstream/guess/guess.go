// Package guess describes a tool that no profile describes, from its name, its description and
// its schema. A guess changes what a reviewer sees and which rules are offered. It never changes
// an action's risk, so no call passes on a guess.
package guess

import (
	"encoding/json"
	"slices"

	"overslash/internal/base/strictjson"
	"overslash/internal/base/wire"
	"overslash/internal/gate/catalog"
	"overslash/permissions"
	"overslash/permissions/harm"
)

// Tool is what there is to go by.
type Tool struct {
	// Server and Name are the names of the service and of the tool.
	Server, Name, Description string
	// Input is the schema of its arguments, or nil if that is not known.
	Input wire.Object
	// Local is set if it is a program on this machine, and API if it is an operation of an HTTP API.
	Local, API bool
	// Configured is set if the config gives its risk.
	Configured bool
	// Writes is set if its server says that it is no read, and Rated if that says whether it destroys.
	Writes, Rated bool
}

// guesser has what all calls of a tool share.
type guesser struct {
	Tool
	// risk is the one that the config or the annotations give.
	risk   permissions.Risk
	name   phrase
	params params
	effect effect
}

// Fill gives a its traits, and fits a summary, warnings and more traits to each of its calls.
func Fill(a *catalog.Action, t Tool) {
	g := &guesser{Tool: t, risk: a.Risk, name: t.verbAndObject(), params: paramsOf(t.Input)}
	g.effect = t.effect(g.name, g.params)
	if a.Scope == nil {
		a.Traits.Guessed = g.scope(a.Declared)
	}
	if g.effect.risk == permissions.Read && g.risk != permissions.Read && !t.Configured && !t.Writes && !t.Rated {
		a.Traits.LikelyReads = []string{a.Name}
	}
	a.ForCall = g.fit
}

func (g *guesser) fit(a *catalog.Action, raw json.RawMessage) {
	args := g.params.argumentsOf(raw)
	e := g.effectOf(args)
	g.fitScope(a, args)
	g.fitPins(a, e, args)
	if a.Presentation.Summary == "" {
		a.Presentation.Subjects = g.subjectsOf(args, e.harm.Has(harm.Publishes))
	}
	switch {
	case a.Risk == permissions.Read:
	case a.Risk != g.risk: // its definition has changed, so its words count for nothing
		a.Traits.Harm |= harm.Unknown
	default:
		if e.risk != permissions.Read {
			a.Traits.LikelyReads = nil
		}
		if !g.fitFile(a, e, args) {
			g.show(a, e)
		}
		g.fitForce(a, args)
		g.fitSQL(a, args)
	}
}

// show tells the reviewer of an effect. A risk that the server states stands, unless money moves
// or it only follows from an HTTP method.
func (g *guesser) show(a *catalog.Action, e effect) {
	stated := g.Configured || g.Rated
	if a.Traits.Harm |= e.harm; e != changes || stated && g.risk == permissions.Delete {
		a.Traits.Harm |= harm.Unknown
	}
	switch {
	case g.Configured, e.risk == "", e.risk == permissions.Read && g.Writes:
	case !stated, e == pays, e == publishes && g.risk == permissions.Write, g.API && e.risk == permissions.Delete:
		a.Presentation.ShownRisk = e.risk
		warn(a, e.warning)
	}
}

func warn(a *catalog.Action, warnings ...string) {
	a.Presentation.Risks = slices.Concat(a.Presentation.Risks, warnings)
}

// ShareReads lets each of a service's actions that looks like a read name all of them.
func ShareReads(actions []*catalog.Action) {
	var names []string
	for _, a := range actions {
		names = append(names, a.Traits.LikelyReads...)
	}
	for _, a := range actions {
		if a.Traits.LikelyReads != nil {
			a.Traits.LikelyReads = names
		}
	}
}

// argument is one of a call's, with what the schema says of it.
type argument struct {
	strictjson.Member
	param
}

func (a argument) asText() string {
	text, _ := strictjson.Unquote(a.Value)
	return text
}

// maxUndeclared bounds the arguments outside the schema that are looked at. The rest are still pinned.
const maxUndeclared = 200

func (all params) argumentsOf(raw json.RawMessage) (args []argument) {
	in, undeclared := strictjson.NewReader(raw), 0
	for name := range in.Members() {
		p, declared := all[string(name)]
		if !declared {
			if undeclared++; undeclared > maxUndeclared {
				continue
			}
			p.name = wordsOf(string(name))
		}
		args = append(args, argument{strictjson.Member{Name: string(name), Value: in.Value()}, p})
	}
	return args
}
