package httpapi

import (
	"bytes"
	"cmp"
	"encoding/json"
	"errors"
	"fmt"
	"maps"
	"mime"
	"net/http"
	"slices"
	"strings"

	"github.com/getkin/kin-openapi/openapi3"

	"overslash/internal/base/wire"
)

// separators has what joins a list in each style, when it is not exploded.
var separators = map[string]string{
	openapi3.SerializationForm: ",", openapi3.SerializationSpaceDelimited: " ", openapi3.SerializationPipeDelimited: "|",
}

// impliedHeaders are those whose parameters OpenAPI says to ignore.
var impliedHeaders = []string{"Accept", "Authorization", "Content-Type"}

// operationBuilder is an operation of a document, while it is read.
type operationBuilder struct {
	converter
	client *Client
	route  Route
	args   arguments
}

// readOperation returns an operation, or why it cannot be supported.
func (c *Client) readOperation(doc *document, route Route, item, written wire.Object) (Operation, error) {
	names, err := Placeholders(route.Path)
	if err != nil {
		return Operation{}, err
	}
	for _, servers := range []json.RawMessage{item["servers"], written["servers"]} {
		if len(list(servers)) > 0 && !bytes.Equal(servers, doc.root["servers"]) {
			return Operation{}, errors.New("it has a server of its own, and credentials go only to base_url")
		}
	}
	route.Params = map[string]Param{}
	d := operationBuilder{converter{doc: doc}, c, route, arguments{Type: "object", Properties: wire.Object{}, Additional: json.RawMessage("false")}}
	own, errOwn := doc.resolveList(written["parameters"])
	shared, errShared := doc.resolveList(item["parameters"])
	if err := cmp.Or(errOwn, errShared); err != nil {
		return Operation{}, err
	}
	if err := d.addParameters(slices.Concat(own, shared)); err != nil {
		return Operation{}, err
	}
	for _, name := range names {
		if d.route.Params[name].In != InPath {
			return Operation{}, fmt.Errorf("it does not declare {%s}", name)
		}
	}
	if written.Has("requestBody") {
		if err := d.addBody(written["requestBody"]); err != nil {
			return Operation{}, err
		}
	}
	if d.args.Defs, err = d.defs(); err != nil {
		return Operation{}, err
	}
	return Operation{Route: d.route, Schema: wire.Encode(d.args)}, nil
}

func (d *operationBuilder) add(name string, param Param, schema json.RawMessage, required bool) {
	if d.route.Params[name], d.args.Properties[name] = param, schema; required {
		d.args.require(name)
		d.route.Required = append(d.route.Required, name)
	}
}

// addParameters takes an operation's own parameters before its path's, which they
// override. An optional one that an agent cannot set is left out.
func (d *operationBuilder) addParameters(written []json.RawMessage) error {
	seen := map[[2]string]bool{}
	for _, raw := range written {
		object, err := d.doc.resolve(raw)
		if err != nil {
			return err
		}
		// The library holds a schema's numbers as floats, so the schema goes around it.
		schema := object["schema"]
		resolved, err := d.doc.resolve(schema)
		if err != nil {
			return err
		}
		delete(object, "schema")
		var p openapi3.Parameter
		if err := p.UnmarshalJSON(wire.Encode(object)); err != nil {
			return fmt.Errorf("a parameter is malformed: %w", err)
		}
		if p.In == "" && isRef(wire.ObjectOf(raw)) {
			return errors.New("one of its parameters refers to something that is no parameter")
		}
		if seen[[2]string{p.In, p.Name}] || d.client.supplies(p) {
			continue
		}
		seen[[2]string{p.In, p.Name}] = true
		required := p.Required || p.In == openapi3.ParameterInPath
		if param, err := d.place(p, resolved); err == nil {
			d.add(p.Name, param, d.property(schema, p.Description), required)
			if p.AllowEmptyValue && resolved.Text("type") == "string" {
				d.route.Required = slices.DeleteFunc(d.route.Required, func(name string) bool { return name == p.Name })
			}
		} else if required {
			return fmt.Errorf("it needs the %s parameter %s, %w", p.In, p.Name, err)
		}
	}
	return nil
}

// supplies reports whether the config gives a parameter its value.
func (c *Client) supplies(p openapi3.Parameter) bool {
	switch p.In {
	case openapi3.ParameterInHeader:
		return c.header.Get(p.Name) != "" || slices.Contains(impliedHeaders, http.CanonicalHeaderKey(p.Name))
	case openapi3.ParameterInCookie:
		_, err := (&http.Request{Header: c.header}).Cookie(p.Name)
		return err == nil
	default:
		return p.In == openapi3.ParameterInQuery && c.base.Query().Has(p.Name)
	}
}

func (d *operationBuilder) place(p openapi3.Parameter, schema wire.Object) (Param, error) {
	how, err := p.SerializationMethod()
	if err != nil || p.In == openapi3.ParameterInHeader || p.In == openapi3.ParameterInCookie {
		return Param{}, errors.New("which an agent may not set; give it under headers")
	}
	switch kind := schema.Text("type"); {
	case d.args.Properties.Has(p.Name):
		return Param{}, errors.New("whose name another parameter has")
	case len(p.Content) > 0:
	case p.In == openapi3.ParameterInPath:
		if how.Style == openapi3.SerializationSimple && kind != "array" && kind != "object" && strings.Contains(d.route.Path, "{"+p.Name+"}") {
			return Param{In: InPath}, nil
		}
	case how.Style == openapi3.SerializationDeepObject:
		return Param{InQuery, indexed}, nil
	case kind == "object": // its keys would be query parameters of the agent's choosing
	case how.Explode:
		return Param{In: InQuery}, nil
	default:
		return Param{InQuery, separators[how.Style]}, nil
	}
	return Param{}, errors.New("whose encoding is not supported")
}

// addBody makes each property of the body an argument. A body that cannot be taken
// apart so is one argument.
func (d *operationBuilder) addBody(raw json.RawMessage) error {
	body, err := d.doc.resolve(raw)
	if err != nil {
		return err
	}
	content, err := d.doc.resolve(body["content"])
	if err != nil {
		return err
	}
	if !body.Has("content") && isRef(wire.ObjectOf(raw)) {
		return errors.New("its body refers to something that is no request body")
	}
	offered := slices.Sorted(maps.Keys(content))
	key, mediaType := preferredMediaType(offered)
	if key == "" {
		if isTrue(body["required"]) || defaultPlace(d.route.Method) == InBody && len(offered) > 0 {
			return fmt.Errorf("its body is %s, not JSON or a form", strings.Join(offered, " or "))
		}
		return nil
	}
	media, err := d.doc.resolve(content[key])
	if err != nil {
		return err
	}
	flat := arguments{Properties: wire.Object{}}
	if !d.flatten(media["schema"], &flat, new(maxHops)) || len(flat.Properties) == 0 && string(flat.Additional) != "false" {
		if mediaType == Multipart { // there is no telling which of its parts are files
			return errors.New("its multipart body does not name its parts")
		}
		if d.args.Properties.Has("body") {
			return errors.New("it has both a body and a parameter named body")
		}
		d.route.MediaType = mediaType
		d.add("body", Param{In: AsBody}, d.property(media["schema"], body.Text("description")), isTrue(body["required"]))
		return nil
	}
	if len(flat.Properties) > 0 || defaultPlace(d.route.Method) == InBody {
		d.route.MediaType = mediaType
	}
	encodings := wire.ObjectOf(media["encoding"])
	for _, name := range slices.Sorted(maps.Keys(flat.Properties)) {
		param, encoding := Param{In: InBody}, wire.ObjectOf(encodings[name])
		if encoding.Text("style") == openapi3.SerializationDeepObject {
			param.Separator = indexed
		} else if string(encoding["explode"]) == "false" {
			param.Separator = ","
		}
		switch schema, required := flat.Properties[name], slices.Contains(flat.Required, name); {
		case d.doc.readOnly(schema):
		case mediaType != Multipart || !d.doc.holdsFile(schema):
			d.add(name, param, d.property(schema, ""), required)
		case required || len(flat.Properties) == 1:
			return fmt.Errorf("it uploads the file %s", name)
		}
	}
	return nil
}

// preferredMediaType picks JSON, else a form, from the media types that a body may have.
func preferredMediaType(offered []string) (key, mediaType string) {
	is := func(wanted string) func(string) bool { return func(t string) bool { return t == wanted } }
	for _, fits := range []func(string) bool{is(JSON), isJSON, is(Form), is(Multipart)} {
		for _, key := range offered {
			if mediaType, _, _ := mime.ParseMediaType(key); fits(mediaType) {
				return key, mediaType
			}
		}
	}
	if slices.Contains(offered, "*/*") {
		return "*/*", JSON
	}
	return "", ""
}

// flatten gathers an object's properties, through allOf, and reports whether they
// say all that its schema does. It visits no more schemas than budget.
func (d *operationBuilder) flatten(raw json.RawMessage, into *arguments, budget *int) bool {
	schema, err := d.doc.resolve(raw)
	if *budget--; err != nil || *budget < 0 || schema.Has("type") && schema.Text("type") != "object" ||
		slices.ContainsFunc([]string{"oneOf", "anyOf", "not", "if", "patternProperties"}, schema.Has) {
		return false
	}
	if schema.Has("additionalProperties") {
		if into.Additional = schema["additionalProperties"]; string(into.Additional) != "false" {
			return false
		}
	}
	properties, err := d.doc.resolve(schema["properties"])
	if err != nil {
		return false
	}
	for name, property := range properties {
		if d.args.Properties.Has(name) || into.Properties.Has(name) {
			return false
		}
		into.Properties[name] = property
	}
	into.Required = append(into.Required, texts(schema["required"])...)
	return !slices.ContainsFunc(list(schema["allOf"]), func(part json.RawMessage) bool { return !d.flatten(part, into, budget) })
}
