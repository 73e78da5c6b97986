package guess

import (
	"encoding/json"
	"slices"

	"overslash/internal/base/strictjson"
	"overslash/internal/gate/catalog"
	"overslash/permissions"
)

const (
	// containers hold the things that a call acts on.
	containers vocabulary = " owner org organization workspace team project repo repository board base database db schema table collection " +
		"namespace cluster context environment env stage account app site channel guild server bucket space region branch host domain zone "
	// idWords only say how a thing is named, as in board_id or idBoard.
	idWords vocabulary = " id ids gid sid uuid key name slug ref "
)

// namesContainer reports whether a parameter says where a call acts.
func namesContainer(name words) bool {
	return containers.has(slices.DeleteFunc(slices.Clone(name), idWords.has).last())
}

// fitPins says which arguments the exact tier holds, and which of them the next tier does.
func (g *guesser) fitPins(a *catalog.Action, e effect, args []argument) {
	scope := a.Scope.OrUsual(a.Declared)
	inScope := func(name string) bool { return scope[name] != "" || a.Traits.Guessed[name] != "" }
	free := map[string]bool{}
	// A tool that has nothing to pin keeps a rule with no brackets.
	pins := g.takesAnyArgument() || slices.ContainsFunc(a.Declared, func(name string) bool {
		return !inScope(name) && (!g.params[name].text || !g.isMereContent(g.params[name].name))
	})
	// With no value in scope, the rule ends in *, and only its pins keep it from every path.
	pins = pins || len(scope) > 0 && !slices.ContainsFunc(args, func(arg argument) bool { return inScope(arg.Name) })
	for _, arg := range args {
		_, declared := g.params[arg.Name]
		switch usual := a.Scope.OrUsual([]string{arg.Name})[arg.Name]; {
		case usual == permissions.Host && a.Scope == nil && e.harm != 0:
			pins, a.Traits.PinsURL = true, true
		case inScope(arg.Name), usual != "":
		case g.isMereContent(arg.name) && (arg.text || !declared) && isStringOrNull(arg.Value):
			free[arg.Name] = true
		case namesContainer(arg.name), isSelector(arg.name), arg.required && arg.name.last() == "type":
			pins, a.Traits.Target = true, append(slices.Clip(a.Traits.Target), arg.Name)
		default:
			pins = true
		}
	}
	if pins {
		a.Traits.Pinned = func(name string) bool { return !free[name] }
	}
}

func isStringOrNull(value json.RawMessage) bool {
	return strictjson.NewReader(value).Peek() == '"' || string(value) == "null"
}

// takesAnyArgument reports whether the tool may well read arguments that its schema does not list.
func (g *guesser) takesAnyArgument() bool {
	others := g.Input["additionalProperties"]
	return !g.Input.Has("properties") || others != nil && string(others) != "false" ||
		slices.ContainsFunc([]string{"oneOf", "anyOf", "allOf", "$ref", "patternProperties"}, g.Input.Has)
}

// isMereContent reports whether text under this name chooses neither the target nor the force of
// a call. That is known only of a tool that writes or sends text: delete_note may go by a title.
func (g *guesser) isMereContent(name words) bool {
	sends := g.effect == publishes
	switch {
	case !isContent(name):
		return false
	case name.last() == "reason":
		return true
	case name.last() == "title" || name.last() == "subject":
		return sends || g.effect == changes && g.name.verb == "create"
	}
	return sends || g.effect == changes
}
