package config

import (
	"fmt"
	"maps"
	"math"
	"regexp"
	"strconv"

	"overslash/approvals"
	"overslash/internal/upstream/spec"
	"overslash/permissions"
)

func readAction(v value) spec.Action {
	a := spec.Action{Source: v.source()}
	readers := fields{
		"risk": func(v value) { a.Risk = oneOf(v, permissions.Read, permissions.Write, permissions.Delete) },
		"verb": func(v value) {
			a.Verb = oneOf(v, permissions.Get, permissions.Create, permissions.Update, permissions.Remove)
		},
		"labels": func(v value) { a.Labels = v.texts() },
		"scope": func(v value) {
			a.Scope = permissions.Scope{}
			for param, v := range v.entries() {
				a.Scope[param] = oneOf(v, permissions.Path, permissions.Host, permissions.Email, permissions.Command, permissions.Text)
			}
		},
		"editable": func(v value) { a.Editable = readEditable(v) },
		"summary":  func(v value) { a.Presentation.Summary = v.text() },
		"disclose": func(v value) { a.Presentation.Disclose = v.texts() },
		"redact":   func(v value) { a.Presentation.Redact = v.texts() },
		"risks":    func(v value) { a.Presentation.Risks = v.texts() },
	}
	maps.Copy(readers, httpFields(&a.HTTP))
	v.fields(readers)
	a.HTTP = completeOperation(v, a.HTTP)
	return a
}

// readEditable reads a list of parameters, or a mapping to their constraints.
func readEditable(v value) map[string]approvals.Constraint {
	editable := map[string]approvals.Constraint{}
	if v.isList() {
		for _, param := range v.texts() {
			editable[param] = approvals.Constraint{}
		}
		return editable
	}
	for param, v := range v.entries() {
		var c approvals.Constraint
		v.fields(fields{
			"min_length": func(v value) { c.MinLength = new(v.positiveInt()) },
			"max_length": func(v value) { c.MaxLength = new(v.positiveInt()) },
			"min":        func(v value) { c.Min = new(parsed(v, number)) },
			"max":        func(v value) { c.Max = new(parsed(v, number)) },
			"enum":       func(v value) { c.Enum = v.texts(); v.require(len(c.Enum) > 0, "this list is empty") },
			"pattern": func(v value) {
				c.Pattern = v.text()
				_, err := regexp.Compile(c.Pattern)
				v.check(err)
			},
		})
		editable[param] = c
	}
	return editable
}

func number(text string) (float64, error) {
	n, err := strconv.ParseFloat(text, 64)
	if err != nil || math.IsNaN(n) || math.IsInf(n, 0) {
		return 0, fmt.Errorf("write a number, not %q", text)
	}
	return n, nil
}
