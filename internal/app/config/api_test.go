package config_test

import (
	"fmt"
	"strings"
	"testing"

	"overslash/internal/app/config"
	"overslash/internal/base/wire"
)

const apiConfig = "services:\n  s:\n    base_url: https://api.example.com\n    actions:\n      a:\n        "

func TestEverySpellingOfParamsIsTheSameSchema(t *testing.T) {
	const properties = `{"n":{"maximum":12345678901234567890123,"type":"integer"},"type":{"enum":["1",2]}}`
	for _, written := range []string{
		`params: {type: object, required: [n], properties: ` + properties + `}`,
		`schema: {required: [n], properties: ` + properties + `}`,
		`parameters: {n: {type: integer, maximum: 12345678901234567890123, required: true}, type: {enum: ["1", 2]}}`,
	} {
		schema := parse(t, apiConfig+"{method: POST, path: /a, "+written+"}").Services["s"].Actions["a"].HTTP.Schema
		same(t, written, string(schema), `{"properties":`+properties+`,"required":["n"],"type":"object"}`)
	}
}

func TestAParameterMayBeNamedProperties(t *testing.T) {
	schema := parse(t, apiConfig+"{method: POST, path: /a, params: {properties: {type: object}}}").Services["s"].Actions["a"].HTTP.Schema
	same(t, "the properties", string(wire.ObjectOf(schema)["properties"]), `{"properties":{"type":"object"}}`)
}

func TestDefinitionCoversTheRouteAndNotItsPresentation(t *testing.T) {
	const written = apiConfig + "{method: POST, path: /a, params: {n: {in: body}}, summary: x}"
	definition := func(from, to string) string {
		return parse(t, strings.Replace(written, from, to, 1)).Services["s"].Definition()
	}
	same(t, "after a new summary", definition("summary: x", "summary: y"), definition("", ""))
	for from, to := range map[string]string{
		"POST": "PUT", "/a,": "/b,", "api.": "other.", "in: body": "in: query", "summary: x": "encoding: form", "actions:": "headers: {A: b}\n    actions:",
	} {
		if definition(from, to) == definition("", "") {
			t.Errorf("%q left the definition as it was", to)
		}
	}
}

func TestMistakesInAnAPINameTheirLine(t *testing.T) {
	for _, c := range []struct {
		text string
		line int
		want string
	}{
		{apiConfig + "method: FETCH", 6, "write one of"},
		{apiConfig + "path: a", 6, "starts with /"},
		{apiConfig + "path: /a/../b", 6, "no . or .."},
		{apiConfig + "path: /a?q={q}", 6, "in: query"},
		{apiConfig + "path: /a/{q", 6, "written {name}"},
		{apiConfig + "method: GET", 5, "both a method and a path"},
		{apiConfig + "risk: read", 5, "needs a method"},
		{apiConfig + "params:\n          n: {in: header}", 7, "write one of"},
		{apiConfig + "params:\n          n: {type: int}", 7, "write one of"},
		{apiConfig + "{method: GET, path: /a, params: {n: {in: path}}}", 5, "does not agree"},
		{"services:\n  s: {openapi: a.yaml}", 2, "needs a base_url"},
		{"services:\n  s: {base_url: 'https://a.example', command: x}", 2, "not both"},
		{"services:\n  s:\n    command: x\n    actions: {a: {method: GET, path: /a}}", 4, "give the service a base_url"},
	} {
		_, err := config.Parse("overslash.yaml", []byte(c.text), env)
		if got := fmt.Sprint(err); !strings.HasPrefix(got, fmt.Sprintf("overslash.yaml:%d:", c.line)) || !strings.Contains(got, c.want) {
			t.Errorf("%s\ngot %v, want line %d and %q", c.text, err, c.line, c.want)
		}
	}
}
