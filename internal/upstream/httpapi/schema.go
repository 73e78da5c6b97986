package httpapi

import (
	"cmp"
	"crypto/sha256"
	"encoding/json"
	"errors"
	"fmt"
	"maps"
	"path"
	"regexp"
	"slices"
	"strings"

	"overslash/internal/base/wire"
)

// maxDefs bounds the shared schemas that one action carries, in bytes. In some
// documents every schema leads to every other.
const maxDefs = 128 << 10

// Keywords are grouped by what they hold. Any other, such as example, xml, discriminator or
// $id, is dropped.
var (
	schemaKeywords  = strings.Fields("items additionalProperties not if then else contains propertyNames unevaluatedItems unevaluatedProperties")
	listKeywords    = strings.Fields("allOf anyOf oneOf prefixItems")
	mappingKeywords = strings.Fields("properties patternProperties dependentSchemas")
	valueKeywords   = strings.Fields(`type enum const default title description format pattern deprecated writeOnly required dependentRequired
		minimum maximum exclusiveMinimum exclusiveMaximum multipleOf minLength maxLength minItems maxItems uniqueItems
		minContains maxContains minProperties maxProperties`)
)

// converted is a JSON Schema, with the references that it needs in $defs.
type converted struct {
	schema json.RawMessage
	refs   []string
	err    error
}

// converter turns OpenAPI's schemas into JSON Schema 2020-12. It never follows a
// reference while it converts, so recursion costs nothing.
type converter struct {
	doc  *document
	refs []string
	err  error
}

// property converts the schema of an argument. Its own reference is followed, since
// the gate reads an argument's type and format from there.
func (c *converter) property(raw json.RawMessage, description string) json.RawMessage {
	schema, err := c.doc.resolve(raw)
	if err != nil {
		c.err = err
		return nil
	}
	if description != "" {
		schema.Set("description", description)
	}
	return c.convert(wire.Encode(schema), 0)
}

func (c *converter) convert(raw json.RawMessage, depth int) json.RawMessage {
	if depth > maxDepth {
		c.err = errors.New("its schema nests too deeply")
	}
	if isTrue(raw) || string(raw) == "false" || c.err != nil {
		return raw
	}
	in, out := wire.ObjectOf(raw), wire.Object{}
	for _, keyword := range slices.Sorted(maps.Keys(in)) {
		switch value := in[keyword]; {
		case keyword == "$ref":
			c.refs = append(c.refs, in.Text(keyword))
			out.Set(keyword, "#/$defs/"+defName(in.Text(keyword)))
		case slices.Contains(schemaKeywords, keyword):
			out[keyword] = c.convert(value, depth+1)
		case slices.Contains(listKeywords, keyword):
			schemas := list(value)
			for i, schema := range schemas {
				schemas[i] = c.convert(schema, depth+1)
			}
			out.Set(keyword, schemas)
		case slices.Contains(mappingKeywords, keyword):
			schemas, err := c.doc.resolve(value)
			c.err = cmp.Or(c.err, err)
			for name, schema := range schemas {
				schemas[name] = c.convert(schema, depth+1)
			}
			out.Set(keyword, schemas)
		case slices.Contains(valueKeywords, keyword):
			out[keyword] = value
		}
	}
	c.unrequireReadOnly(in, out)
	upgradeExclusiveBound(out, "exclusiveMinimum", "minimum")
	upgradeExclusiveBound(out, "exclusiveMaximum", "maximum")
	if isTrue(in["nullable"]) {
		out = orNull(out)
	}
	return wire.Encode(out)
}

// unrequireReadOnly stops requiring the properties that only responses have.
func (c *converter) unrequireReadOnly(in, out wire.Object) {
	if delete(out, "required"); !in.Has("required") {
		return
	}
	properties := wire.ObjectOf(in["properties"])
	required := slices.DeleteFunc(texts(in["required"]), func(name string) bool { return c.doc.readOnly(properties[name]) })
	if len(required) > 0 {
		out.Set("required", slices.Compact(slices.Sorted(slices.Values(required))))
	}
}

func (d *document) readOnly(raw json.RawMessage) bool {
	schema, err := d.resolve(raw)
	return err == nil && isTrue(schema["readOnly"])
}

// holdsFile reports whether a part of a multipart body is a file, or a list of files.
// 3.1 describes one by its media type, or not at all.
func (d *document) holdsFile(raw json.RawMessage) bool {
	schema, err := d.resolve(raw)
	if err == nil && schema.Has("items") {
		schema, err = d.resolve(schema["items"])
	}
	return err == nil && (schema.Text("format") == "binary" || schema.Has("contentMediaType") || len(schema) == 0)
}

// upgradeExclusiveBound rewrites 3.0's exclusive bound, which is a flag beside the number.
func upgradeExclusiveBound(schema wire.Object, exclusive, inclusive string) {
	switch flag := schema[exclusive]; {
	case isTrue(flag) && schema.Has(inclusive):
		schema[exclusive] = schema[inclusive]
		delete(schema, inclusive)
	case isTrue(flag), string(flag) == "false":
		delete(schema, exclusive)
	}
}

// orNull returns a schema that also accepts null, as 3.0's nullable means to.
func orNull(schema wire.Object) wire.Object {
	if slices.ContainsFunc([]string{"$ref", "allOf", "anyOf", "oneOf"}, schema.Has) {
		either := wire.Object{}
		either.Set("anyOf", []json.RawMessage{wire.Encode(schema), json.RawMessage(`{"type":"null"}`)})
		return either
	}
	if kind := schema.Text("type"); kind != "" && kind != "null" {
		schema.Set("type", []string{kind, "null"})
	}
	isNull := func(value json.RawMessage) bool { return string(value) == "null" }
	if values := list(schema["enum"]); len(values) > 0 && !slices.ContainsFunc(values, isNull) {
		schema.Set("enum", append(values, json.RawMessage("null")))
	}
	return schema
}

var invalidNameChars = regexp.MustCompile(`[^A-Za-z0-9_.-]+`)

// defName returns the name in $defs for a reference.
func defName(ref string) string {
	if name, ok := strings.CutPrefix(ref, "#/components/schemas/"); ok && !invalidNameChars.MatchString(name) {
		return name
	}
	sum := sha256.Sum256([]byte(ref))
	return fmt.Sprintf("%s_%x", invalidNameChars.ReplaceAllString(path.Base(ref), "_"), sum[:4])
}

// defs returns the schemas that those converted so far lead to, the nearest first.
// Past maxDefs they accept anything, and the API checks for itself.
func (c *converter) defs() (wire.Object, error) {
	defs, size := wire.Object{}, 0
	for queue := slices.Sorted(slices.Values(c.refs)); len(queue) > 0; queue = queue[1:] {
		name := defName(queue[0])
		if defs.Has(name) {
			continue
		}
		shared := c.doc.shared(queue[0])
		if shared.err != nil {
			return nil, shared.err
		}
		if size += len(shared.schema); size > maxDefs {
			shared = converted{schema: json.RawMessage("{}")}
		}
		defs[name], queue = shared.schema, append(queue, shared.refs...)
	}
	return defs, c.err
}

// shared converts the schema that a reference points to, once for all operations.
func (d *document) shared(ref string) converted {
	result, known := d.schemas[ref]
	if !known {
		c := converter{doc: d}
		if result.schema, c.err = d.lookUp(ref); c.err == nil {
			result.schema = c.convert(result.schema, 0)
		}
		result.refs, result.err = slices.Sorted(slices.Values(c.refs)), c.err
		d.schemas[ref] = result
	}
	return result
}
