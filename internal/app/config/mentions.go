package config

import (
	"maps"
	"regexp"
	"slices"
	"strings"

	"cel.dev/cel-go/cel"
	"cel.dev/cel-go/common/ast"
	celop "cel.dev/cel-go/common/operators"
	"cel.dev/cel-go/common/overloads"
)

var (
	// nameVariables hold one name, and listVariables several.
	nameVariables = map[string]Subject{
		"service": OfService, "action": OfAction, "risk": OfRisk, "verb": OfVerb,
		"caller.name": OfIdentity, "caller.user": OfUser, "caller.org": OfOrg, "caller.kind": OfKind,
	}
	listVariables = map[string]Subject{"labels": OfLabel, "caller.chain": OfIdentity, "caller.groups": OfGroup}

	// partialTests are the methods that test a name against less than a whole one.
	partialTests = map[string]func(name, text string) bool{
		overloads.StartsWith: strings.HasPrefix, overloads.EndsWith: strings.HasSuffix, overloads.Contains: strings.Contains,
		overloads.Matches: func(name, pattern string) bool {
			matched, _ := regexp.MatchString(pattern, name) // the condition has been compiled
			return matched
		},
	}
)

func parseCEL(source string) (ast.Expr, error) {
	env, err := cel.NewEnv()
	if err != nil {
		return nil, err
	}
	parsed, issues := env.Parse(source)
	if err := issues.Err(); err != nil {
		return nil, err
	}
	return parsed.NativeRep().Expr(), nil
}

// conditionScope is what holds around a part of a condition.
type conditionScope struct {
	// services, unless nil, are the only ones for which the part matters.
	services []string
	// loops has the subject of each loop's variable, or an empty one.
	loops map[string]Subject
}

// subjectOf returns what kind of name an expression is, if it is one.
func (s conditionScope) subjectOf(e ast.Expr) Subject {
	if subject, looping := s.loops[variableOf(e)]; looping {
		return subject
	}
	if call := e.AsCall(); call.FunctionName() == celop.Index {
		return listVariables[variableOf(call.Args()[0])]
	}
	return nameVariables[variableOf(e)]
}

// mentionFinder gathers the names that a condition compares its variables with.
type mentionFinder struct {
	source     string
	found      []Mention
	readsChain bool
}

func (f *mentionFinder) visit(e ast.Expr, scope conditionScope) {
	var children []ast.Expr
	switch e.Kind() {
	case ast.SelectKind:
		f.readsChain = f.readsChain || variableOf(e) == "caller.name" || variableOf(e) == "caller.chain"
		children = []ast.Expr{e.AsSelect().Operand()}
	case ast.ListKind:
		children = e.AsList().Elements()
	case ast.MapKind:
		for _, entry := range e.AsMap().Entries() {
			children = append(children, entry.AsMapEntry().Key(), entry.AsMapEntry().Value())
		}
	case ast.ComprehensionKind:
		loop, inner := e.AsComprehension(), map[string]Subject{}
		f.visit(loop.IterRange(), scope)
		maps.Copy(inner, scope.loops)
		inner[loop.IterVar()] = listVariables[variableOf(loop.IterRange())]
		scope.loops, children = inner, []ast.Expr{loop.LoopStep()}
	case ast.CallKind:
		call := e.AsCall()
		if services := servicesOf(e); services != nil && call.FunctionName() == celop.LogicalAnd {
			scope.services = services
		}
		f.visitCall(call, scope)
		if children = call.Args(); call.IsMemberFunction() {
			f.visit(call.Target(), scope)
		}
	default:
	}
	for _, child := range children {
		f.visit(child, scope)
	}
}

func (f *mentionFinder) visitCall(call ast.CallExpr, scope conditionScope) {
	note := func(subject Subject, literals ast.Expr, test func(name, text string) bool) {
		for _, text := range textsOf(literals) {
			m := Mention{Subject: subject, Text: text, Services: scope.services, Source: f.source}
			if test != nil {
				m.Fits = func(name string) bool { return test(name, text) }
			}
			if subject != "" {
				f.found = append(f.found, m)
			}
		}
	}
	switch function, args := call.FunctionName(), call.Args(); {
	case len(args) == 1 && call.IsMemberFunction() && partialTests[function] != nil:
		note(scope.subjectOf(call.Target()), args[0], partialTests[function])
	case len(args) != 2:
	case function == overloads.Matches:
		note(scope.subjectOf(args[0]), args[1], partialTests[function])
	case function == celop.Equals, function == celop.NotEquals, function == celop.In, variableOf(call.Target()) == "sets":
		for i, side := range args {
			note(scope.subjectOf(side), args[1-i], nil)
			note(listVariables[variableOf(side)], args[1-i], nil)
		}
	}
}

// servicesOf returns the only services for which a condition can hold, or nil if it may for any.
func servicesOf(e ast.Expr) []string {
	call := e.AsCall()
	switch args := call.Args(); call.FunctionName() {
	case celop.Equals, celop.In:
		for i, side := range args {
			if other := args[1-i]; variableOf(side) == "service" && len(textsOf(other)) == max(other.AsList().Size(), 1) {
				return textsOf(other)
			}
		}
	case celop.LogicalAnd:
		if left := servicesOf(args[0]); left != nil {
			return left
		}
		return servicesOf(args[1])
	case celop.LogicalOr:
		if left, right := servicesOf(args[0]), servicesOf(args[1]); left != nil && right != nil {
			return slices.Concat(left, right)
		}
	}
	return nil
}

// variableOf returns a name such as action or caller.user, or nothing.
func variableOf(e ast.Expr) string {
	if e.Kind() == ast.SelectKind {
		return variableOf(e.AsSelect().Operand()) + "." + e.AsSelect().FieldName()
	}
	return e.AsIdent()
}

// textsOf returns the text of a literal, or those in a list.
func textsOf(e ast.Expr) (texts []string) {
	for _, element := range append([]ast.Expr{e}, e.AsList().Elements()...) {
		if element.Kind() != ast.LiteralKind {
			continue
		}
		if text, isText := element.AsLiteral().Value().(string); isText {
			texts = append(texts, text)
		}
	}
	return texts
}
