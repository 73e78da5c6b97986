package compat

import (
	"fmt"
	"path"
	"slices"
	"strings"
	"testing"

	"overslash/internal/testkit"
)

func TestToolsAndTheirArgumentsAreKept(t *testing.T) {
	wantBreaks(t, toolFacts(t, record(t, "tools.json")).breaks(toolFacts(t, startGateway(t, today).tools(t))))
}

func TestRESTParametersAndFieldsAreKept(t *testing.T) {
	wantBreaks(t, restFacts(t, record(t, "openapi.json")).breaks(restFacts(t, startGateway(t, today).openAPI(t))))
}

// schema is the part of JSON Schema that the tools and the REST API use.
type schema struct {
	Ref        string `json:"$ref"`
	Type       any    // a name, or a list of them
	Format     string
	Enum       []any
	Required   []string
	Properties map[string]*schema
	Items      *schema
	Values     any `json:"additionalProperties"` // a schema, or a boolean
}

// schemaReader turns schemas into facts. It follows references, so the names of
// components, which are those of Go types, do not count.
type schemaReader struct {
	t          *testing.T
	facts      facts
	components map[string]*schema
}

// direction says who writes a value. What is sent to us may widen, and what we return may narrow.
type direction bool

const sent, returned direction = true, false

func (r schemaReader) read(subject string, s *schema, d direction, within ...string) {
	if s == nil {
		return
	}
	if r.facts.add(subject); s.Ref != "" {
		if !slices.Contains(within, s.Ref) {
			r.read(subject, r.components[path.Base(s.Ref)], d, append(slices.Clip(within), s.Ref)...)
		}
		return
	}
	if d == sent {
		r.facts.add(subject, s.accepts()...)
	} else {
		r.facts.add(subject, s.returns()...)
	}
	for name, property := range s.Properties {
		r.read(subject+"."+name, property, d, within...)
	}
	r.read(subject+"[]", s.Items, d, within...)
	if values, is := s.Values.(map[string]any); is {
		r.read(subject+".*", decode[*schema](r.t, indented(r.t, values)), d, within...)
	}
}

func (s *schema) types() []string { return strings.Fields(strings.Trim(fmt.Sprint(s.Type), "[]")) }

func (s *schema) accepts() (found []string) {
	if s.Type != nil {
		found = append(found, requires+"a certain type")
		for _, name := range s.types() {
			found = append(found, "accepts the type "+name)
		}
	}
	if s.Enum != nil {
		found = append(found, requires+"a listed value")
	}
	for _, value := range s.Enum {
		found = append(found, fmt.Sprint("accepts ", value))
	}
	for _, name := range s.Required {
		found = append(found, requires+name)
	}
	return found
}

func (s *schema) returns() (found []string) {
	if s.Type != nil {
		if !slices.Contains(s.types(), "null") {
			found = append(found, "excludes null")
		}
		names := slices.DeleteFunc(s.types(), func(name string) bool { return name == "null" })
		found = append(found, strings.TrimSpace("has the type "+strings.Join(names, " or ")+" "+s.Format))
	}
	for _, value := range s.Enum {
		found = append(found, fmt.Sprint("may be ", value))
	}
	for _, name := range s.Required {
		found = append(found, "always has "+name)
	}
	return found
}

func toolFacts(t *testing.T, definitions string) facts {
	t.Helper()
	r := schemaReader{t: t, facts: facts{}}
	for _, tool := range decode[[]struct {
		Name        string
		InputSchema *schema
	}](t, definitions) {
		r.read(tool.Name, tool.InputSchema, sent)
	}
	return r.facts
}

type openAPI struct {
	Components struct{ Schemas map[string]*schema }
	Paths      map[string]map[string]struct {
		OperationID string
		Parameters  []struct {
			In, Name string
			Required bool
			Schema   *schema
		}
		RequestBody body
		Responses   map[string]body
	}
}

type body struct {
	Required bool
	Content  map[string]struct{ Schema *schema }
}

func restFacts(t *testing.T, text string) facts {
	t.Helper()
	document := decode[openAPI](t, text)
	r := schemaReader{t, facts{}, document.Components.Schemas}
	for address, operations := range document.Paths {
		for method, operation := range operations {
			route := strings.ToUpper(method) + " " + address
			r.facts.add(route, "is named "+operation.OperationID)
			for _, p := range operation.Parameters {
				if r.read(route+" "+p.In+" "+p.Name, p.Schema, sent); p.Required {
					r.facts.add(route, requires+p.Name)
				}
			}
			if operation.RequestBody.Required {
				r.facts.add(route, requires+"a body")
			}
			for media, content := range operation.RequestBody.Content {
				r.facts.add(route, "accepts "+media)
				r.read(route+" request", content.Schema, sent)
			}
			for status, response := range operation.Responses {
				r.facts.add(route, "answers "+status)
				for media, content := range response.Content {
					r.facts.add(route, "answers "+status+" in "+media)
					r.read(route+" "+status, content.Schema, returned)
				}
			}
		}
	}
	return r.facts
}

func TestChangedToolArgumentsAreFound(t *testing.T) {
	const released = `[{"name":"list","inputSchema":{"required":[],"properties":{
		"cursor":{"type":"string"},"scope":{"enum":["mine","all"]}}}}]`
	for _, c := range []struct{ old, replacement, want string }{
		{`"list"`, `"find"`, "list: removed"},
		{`"cursor"`, `"page"`, "list.cursor: removed"},
		{`"string"`, `"number"`, "list.cursor: no longer accepts the type string"},
		{`"string"`, `"string","enum":["a"]`, "list.cursor: now requires a listed value"},
		{`"mine",`, ``, "list.scope: no longer accepts mine"},
		{`[]`, `["cursor"]`, "list: now requires cursor"},
	} {
		found := toolFacts(t, released).breaks(toolFacts(t, edited(t, released, c.old, c.replacement)))
		testkit.WantParts(t, strings.Join(found, "\n"), c.want)
	}
	wider := edited(t, released, `"all"]}`, `"all","new"]},"limit":{"type":"integer"}`)
	wantBreaks(t, toolFacts(t, released).breaks(toolFacts(t, wider)))
}

func TestChangedRESTFieldsAreFound(t *testing.T) {
	const released = `{"paths":{"/rules":{"post":{
		"parameters":[{"in":"query","name":"org","schema":{"type":"string"}}],
		"requestBody":{"content":{"application/json":{"schema":{"properties":{"ttl":{"type":"string"}}}}}},
		"responses":{"201":{"content":{"application/json":{"schema":{"items":{"$ref":"#/components/schemas/Rule"}}}}}}}}},
		"components":{"schemas":{"Rule":{"required":["id"],"properties":{"id":{"type":"string"},"uses":{"type":"integer"}}}}}}`
	for _, c := range []struct{ old, replacement, want string }{
		{`"post"`, `"put"`, "POST /rules: removed"},
		{`"org"`, `"team"`, "POST /rules query org: removed"},
		{`"org"`, `"org","required":true`, "POST /rules: now requires org"},
		{`"ttl"`, `"life"`, "POST /rules request.ttl: removed"},
		{`"201"`, `"200"`, "POST /rules: no longer answers 201"},
		{`"uses"`, `"count"`, "POST /rules 201[].uses: removed"},
		{`"integer"`, `"string"`, "POST /rules 201[].uses: no longer has the type integer"},
		{`"integer"`, `["integer","null"]`, "POST /rules 201[].uses: no longer excludes null"},
		{`["id"]`, `[]`, "POST /rules 201[]: no longer always has id"},
	} {
		found := restFacts(t, released).breaks(restFacts(t, edited(t, released, c.old, c.replacement)))
		testkit.WantParts(t, strings.Join(found, "\n"), c.want)
	}
	wantBreaks(t, restFacts(t, released).breaks(restFacts(t, strings.ReplaceAll(released, "Rule", "Grant"))))
}
