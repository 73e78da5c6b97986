package config

import (
	"encoding/json"
	"fmt"
	"regexp"
	"strconv"
	"strings"

	"github.com/goccy/go-yaml/ast"

	"overslash/permissions"
)

// readCondition reads a condition in CEL, or one written as data. The data is
// turned into CEL, so the two cannot come to differ in meaning.
func readCondition(v value) *permissions.Condition {
	before := len(v.doc.errs)
	source := clause(v)
	if len(v.doc.errs) > before {
		return nil
	}
	condition, err := permissions.Compile(source)
	v.check(err)
	return condition
}

var (
	operators = map[string]string{"eq": "==", "ne": "!=", "gt": ">", "gte": ">=", "lt": "<", "lte": "<=", "in": "in"}
	fieldName = regexp.MustCompile(`^[a-z]+(\.[^.]+)*$`)
)

// clause returns a condition's CEL. Each part is compiled by itself as well, so
// that a mistake is reported at its own line.
func clause(v value) string {
	before := len(v.doc.errs)
	checked := func(v value, source string) string {
		if len(v.doc.errs) == before {
			_, err := permissions.Compile(source)
			v.check(err)
		}
		return "(" + source + "\n)" // the line end closes any comment
	}
	if tag, found := tagOf(v); found {
		v.fail("YAML takes %s for a tag. Put quotes around a condition that starts with !", tag)
		return ""
	}
	if !v.isMapping() {
		return checked(v, v.text())
	}

	var (
		parts []string
		field string
		tests []func()
	)
	readers := fields{
		"all":   func(v value) { parts = append(parts, joined(v, " && ", clause)) },
		"any":   func(v value) { parts = append(parts, joined(v, " || ", clause)) },
		"not":   func(v value) { parts = append(parts, "!"+clause(v)) },
		"field": func(v value) { field = selector(v) },
		"labels": func(v value) {
			parts = append(parts, joined(v, " && ", func(v value) string { return strconv.Quote(v.text()) + " in labels" }))
		},
		"matches": func(v value) {
			tests = append(tests, func() { parts = append(parts, checked(v, fmt.Sprintf("%s.matches(%q)", field, v.text()))) })
		},
	}
	for key, operator := range operators {
		readers[key] = func(v value) {
			tests = append(tests, func() { parts = append(parts, checked(v, comparison(v, field, operator))) })
		}
	}
	v.fields(readers)
	v.require((field == "") == (len(tests) == 0), "field goes with one of eq, ne, in, gt, gte, lt, lte and matches")
	for _, test := range tests {
		test()
	}
	v.require(len(parts) > 0, "this condition is empty")
	return "(" + strings.Join(parts, " && ") + ")"
}

// tagOf finds what YAML makes of a leading "!". To skip it, as other values do,
// would reverse the condition.
func tagOf(v value) (tag string, found bool) {
	node := v.node
	if anchor, ok := node.(*ast.AnchorNode); ok {
		node = anchor.Value
	}
	if tagged, ok := node.(*ast.TagNode); ok {
		return tagged.Start.Value, true
	}
	return "", false
}

func joined(list value, separator string, read func(value) string) string {
	var parts []string
	for _, v := range list.items() {
		parts = append(parts, read(v))
	}
	list.require(len(parts) > 0, "this list is empty")
	return "(" + strings.Join(parts, separator) + ")"
}

// selector turns a field such as args.dry-run into CEL.
func selector(v value) string {
	text := v.text()
	v.require(fieldName.MatchString(text), "write a field such as action, caller.user or args.amount")
	names := strings.Split(text, ".")
	if names[0] != "args" {
		return text
	}
	var source strings.Builder
	for _, name := range names[1:] {
		fmt.Fprintf(&source, "[%q]", name)
	}
	return "args" + source.String()
}

func comparison(v value, field, operator string) string {
	switch {
	case operator == "in":
		return field + " in [" + strings.TrimSuffix(strings.TrimPrefix(joined(v, ", ", literal), "("), ")") + "]"
	case field == "now":
		return fmt.Sprintf("now %s timestamp(%q)", operator, v.text())
	default:
		return fmt.Sprintf("%s %s %s", field, operator, literal(v))
	}
}

// literal returns a scalar as CEL. What is in quotes is text, whatever it looks like.
func literal(v value) string {
	switch v.resolved().(type) {
	case *ast.BoolNode:
		return strings.ToLower(v.text())
	case *ast.IntegerNode, *ast.FloatNode:
		text := v.text()
		v.require(json.Valid([]byte(text)), "write a number in plain digits, or put quotes around text")
		return text
	case *ast.NullNode:
		v.fail("the value is missing. To test for null, write the condition in CEL")
		return ""
	default:
		return strconv.Quote(v.text())
	}
}
