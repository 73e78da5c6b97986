package config

import (
	"encoding/json"
	"slices"
	"strings"

	"github.com/goccy/go-yaml/ast"
	"github.com/goccy/go-yaml/token"

	"overslash/internal/base/wire"
	"overslash/internal/upstream/httpapi"
)

var (
	jsonTypes = []string{"string", "number", "integer", "boolean", "array", "object", "null"}
	// objectKeywords may stand beside properties in a schema that leaves out its type.
	objectKeywords = strings.Fields("properties required additionalProperties description title $defs $schema")
)

// readParams reads an action's parameters: a JSON Schema, or only its properties.
// It also returns the places of those that name one.
func readParams(v value) (json.RawMessage, map[string]httpapi.Param) {
	schema, written := wire.Object{}, v
	var required []string
	if isSchema(v) {
		written = value{doc: v.doc}
		for keyword, v := range v.entries() {
			switch keyword {
			case "properties":
				written = v
			case "required":
				required = v.texts()
			default:
				schema[keyword] = v.json()
			}
		}
	}
	properties, places := wire.Object{}, map[string]httpapi.Param{}
	for name, v := range written.entries() {
		p := readProperty(v)
		if properties[name], places[name] = wire.Encode(p.schema), p.place; p.required && !slices.Contains(required, name) {
			required = append(required, name)
		}
	}
	if schema.Set("properties", properties); len(required) > 0 {
		schema.Set("required", required)
	}
	return wire.Encode(schema), places
}

// isSchema tells a schema from bare properties, which may be named type or properties.
func isSchema(v value) bool {
	given := v.byName()
	if kind, ok := given["type"]; ok {
		return !kind.isMapping() && kind.text() == "object"
	}
	if properties, ok := given["properties"]; !ok || !properties.isMapping() {
		return false
	}
	for key := range given {
		if !slices.Contains(objectKeywords, key) {
			return false
		}
	}
	kind, typed := given["properties"].byName()["type"]
	return !typed || kind.isMapping()
}

type property struct {
	schema   wire.Object
	place    httpapi.Param
	required bool
}

// readProperty reads a parameter's schema, or only the name of its type.
func readProperty(v value) property {
	p := property{schema: wire.Object{}}
	if !v.isMapping() {
		p.schema.Set("type", oneOf(v, jsonTypes...))
		return p
	}
	for keyword, v := range v.entries() {
		switch isList := v.isList(); {
		case keyword == "in":
			p.place.In = oneOf(v, httpapi.InPath, httpapi.InQuery, httpapi.InBody, httpapi.AsBody)
		case keyword == "separator":
			p.place.Separator = v.text()
		case keyword == "required" && !isList:
			p.required = v.boolean()
		case keyword == "type" && !isList:
			p.schema.Set(keyword, oneOf(v, jsonTypes...))
		default:
			p.schema[keyword] = v.json()
		}
	}
	return p
}

// json returns a value as JSON, with its numbers as they were written.
func (v value) json() json.RawMessage {
	switch node := v.resolved().(type) {
	case nil, *ast.NullNode:
		return json.RawMessage("null")
	case *ast.BoolNode:
		return wire.Encode(node.Value)
	case *ast.MappingNode:
		object := wire.Object{}
		for name, v := range v.entries() {
			object[name] = v.json()
		}
		return wire.Encode(object)
	case *ast.SequenceNode:
		list := []json.RawMessage{}
		for _, item := range v.items() {
			list = append(list, item.json())
		}
		return wire.Encode(list)
	default:
		text, kind := v.text(), node.GetToken().Type
		quoted := kind == token.SingleQuoteType || kind == token.DoubleQuoteType || node.Type() == ast.LiteralType
		if _, err := number(text); err == nil && !quoted && json.Valid([]byte(text)) {
			return json.RawMessage(text)
		}
		return wire.Encode(text)
	}
}
