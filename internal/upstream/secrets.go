package upstream

import (
	"bytes"
	"encoding/json"
	"maps"
	"net/url"
	"slices"
	"strconv"
	"strings"

	"overslash/internal/base/strictjson"
	"overslash/internal/base/wire"
)

// maxSecretSteps bounds the paths that are followed, since references can multiply them.
const maxSecretSteps = 1000

// secretsIn returns what a schema marks as not to be shown, as entries of
// preview.Presentation.Redact: a parameter by its name, and anything deeper by its path,
// so that a secret "value" in one place hides none in another.
func secretsIn(input wire.Object) []string {
	root := wire.Encode(input)
	if !bytes.Contains(root, []byte(`"password"`)) && !bytes.Contains(root, []byte(`"writeOnly"`)) {
		return nil
	}
	schemas := secretSchemaReader{root: root, byRef: map[string]*secretSchema{}}
	var f secretFinder
	f.members("", []*secretSchema{schemas.follow("#")}, nil)
	slices.Sort(f.found)
	return slices.Compact(f.found)
}

// secretSchema is a JSON Schema, reduced to where its secrets are.
type secretSchema struct {
	secret bool
	// same describe the same value or, for a list, its elements.
	same  []*secretSchema
	named map[string]*secretSchema
	// others describe the members that are not named.
	others []*secretSchema
}

type secretSchemaReader struct {
	root  json.RawMessage
	byRef map[string]*secretSchema
}

// follow reads the schema at a reference within the root, once.
func (r secretSchemaReader) follow(ref string) *secretSchema {
	if s, known := r.byRef[ref]; known {
		return s
	}
	s := new(secretSchema)
	r.byRef[ref] = s
	if pointer, err := url.PathUnescape(ref); err == nil && (ref == "#" || strings.HasPrefix(ref, "#/")) {
		*s = *r.read(pointedAt(r.root, pointer))
	}
	return s
}

var unescapePointer = strings.NewReplacer("~1", "/", "~0", "~")

func pointedAt(value json.RawMessage, pointer string) json.RawMessage {
	for _, segment := range strings.Split(pointer, "/")[1:] {
		elements := strictjson.Elements(value)
		if i, err := strconv.Atoi(segment); err == nil && bytes.HasPrefix(value, []byte("[")) && 0 <= i && i < len(elements) {
			value = elements[i]
		} else {
			value = wire.ObjectOf(value)[unescapePointer.Replace(segment)]
		}
	}
	return value
}

func (r secretSchemaReader) read(schema json.RawMessage) *secretSchema {
	s := &secretSchema{named: map[string]*secretSchema{}}
	for _, keyword := range strictjson.Members(schema) {
		switch text, _ := strictjson.Unquote(keyword.Value); keyword.Name {
		case "format", "writeOnly":
			s.secret = s.secret || text == "password" || string(keyword.Value) == "true"
		case "$ref":
			s.same = append(s.same, r.follow(text))
		case "allOf", "anyOf", "oneOf", "then", "else", "items", "prefixItems", "additionalItems", "unevaluatedItems", "contains":
			for _, inner := range strictjson.Elements(keyword.Value) {
				s.same = append(s.same, r.read(inner))
			}
		case "dependentSchemas", "dependencies":
			for _, inner := range strictjson.Members(keyword.Value) {
				s.same = append(s.same, r.read(inner.Value))
			}
		case "properties":
			for _, property := range strictjson.Members(keyword.Value) {
				s.named[property.Name] = r.read(property.Value)
			}
		case "patternProperties":
			for _, property := range strictjson.Members(keyword.Value) {
				s.others = append(s.others, r.read(property.Value))
			}
		case "additionalProperties", "unevaluatedProperties":
			s.others = append(s.others, r.read(keyword.Value))
		}
	}
	return s
}

// reachable returns the given schemas, and all that next leads to from them.
func reachable[S comparable](from []S, next func(S) []S) (all []S) {
	seen := map[S]bool{}
	for todo := slices.Clone(from); len(todo) > 0; todo = todo[1:] {
		if s := todo[0]; !seen[s] {
			seen[s], all, todo = true, append(all, s), append(todo, next(s)...)
		}
	}
	return all
}

func (s *secretSchema) alike() []*secretSchema   { return s.same }
func (s *secretSchema) unnamed() []*secretSchema { return slices.Concat(s.same, s.others) }
func (s *secretSchema) inner() []*secretSchema {
	return slices.AppendSeq(s.unnamed(), maps.Values(s.named))
}

func anySecret(schemas []*secretSchema) bool {
	return slices.ContainsFunc(schemas, func(s *secretSchema) bool { return s.secret })
}

type secretFinder struct {
	found []string
	steps int
}

var escapeSegment = strings.NewReplacer("~", "~0", "/", "~1", "*", "~2")

// members finds the secrets inside the value at path. above are the schemas that led there.
func (f *secretFinder) members(path string, schemas, above []*secretSchema) {
	named, others := map[string][]*secretSchema{}, []*secretSchema(nil)
	for _, s := range reachable(schemas, (*secretSchema).alike) {
		for name, inner := range s.named {
			named[name] = append(named[name], inner)
		}
		others = append(others, s.others...)
	}
	above = slices.Concat(above, schemas)
	anyName := f.value(path+"/*", others, above)
	for _, name := range slices.Sorted(maps.Keys(named)) {
		inner := path + "/" + escapeSegment.Replace(name)
		if path == "" && anySecret(reachable(named[name], (*secretSchema).alike)) {
			f.found = append(f.found, name)
		} else {
			f.value(inner, named[name], above)
		}
		if anyName {
			f.found = append(f.found, "!"+inner)
		}
	}
}

// value reports whether the value at path is a secret, or may hold one.
func (f *secretFinder) value(path string, schemas, above []*secretSchema) bool {
	within := reachable(schemas, (*secretSchema).inner)
	if !anySecret(within) {
		return false
	}
	f.steps++
	switch {
	case anySecret(reachable(schemas, (*secretSchema).alike)):
		f.found = append(f.found, path)
	case f.steps > maxSecretSteps || slices.ContainsFunc(schemas, func(s *secretSchema) bool { return slices.Contains(above, s) }):
		f.byName(path, schemas, within)
	default:
		f.members(path, schemas, above)
	}
	return true
}

// byName is for a schema that contains itself, whose paths have no end. Its secrets are
// hidden by their names, wherever those stand.
func (f *secretFinder) byName(path string, schemas, within []*secretSchema) {
	if anySecret(reachable(schemas, (*secretSchema).unnamed)) {
		f.found = append(f.found, path)
	}
	for _, s := range within {
		for name, inner := range s.named {
			if anySecret(reachable([]*secretSchema{inner}, (*secretSchema).unnamed)) {
				f.found = append(f.found, name)
			}
		}
	}
}
