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
// approvals.Presentation.Redact: a parameter by its name, and anything deeper by its path,
// so that a secret "value" in one place hides none in another.
func secretsIn(input wire.Object) []string {
	root := wire.Encode(input)
	if !bytes.Contains(root, []byte(`"password"`)) && !bytes.Contains(root, []byte(`"writeOnly"`)) {
		return nil
	}
	shapes := shapeReader{root: root, byRef: map[string]*shape{}}
	var f secretFinder
	f.members("", []*shape{shapes.follow("#")}, nil)
	slices.Sort(f.found)
	return slices.Compact(f.found)
}

// shape is what a schema says of where its secrets are.
type shape struct {
	secret bool
	// same describe the same value or, for a list, its elements.
	same  []*shape
	named map[string]*shape
	// others describe the members that are not named.
	others []*shape
}

type shapeReader struct {
	root  json.RawMessage
	byRef map[string]*shape
}

// follow reads the schema at a reference within the root, once.
func (r shapeReader) follow(ref string) *shape {
	if s, known := r.byRef[ref]; known {
		return s
	}
	s := new(shape)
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

func (r shapeReader) read(schema json.RawMessage) *shape {
	s := &shape{named: map[string]*shape{}}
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

// reach returns the given shapes, and all that next leads to from them.
func reach(from []*shape, next func(*shape) []*shape) (all []*shape) {
	seen := map[*shape]bool{}
	for todo := slices.Clone(from); len(todo) > 0; todo = todo[1:] {
		if s := todo[0]; !seen[s] {
			seen[s], all, todo = true, append(all, s), append(todo, next(s)...)
		}
	}
	return all
}

func (s *shape) alike() []*shape   { return s.same }
func (s *shape) unnamed() []*shape { return slices.Concat(s.same, s.others) }
func (s *shape) inner() []*shape   { return slices.AppendSeq(s.unnamed(), maps.Values(s.named)) }

func anySecret(shapes []*shape) bool {
	return slices.ContainsFunc(shapes, func(s *shape) bool { return s.secret })
}

type secretFinder struct {
	found []string
	steps int
}

var escapeSegment = strings.NewReplacer("~", "~0", "/", "~1", "*", "~2")

// members finds the secrets inside the value at path. above are the shapes that led there.
func (f *secretFinder) members(path string, shapes, above []*shape) {
	named, others := map[string][]*shape{}, []*shape(nil)
	for _, s := range reach(shapes, (*shape).alike) {
		for name, inner := range s.named {
			named[name] = append(named[name], inner)
		}
		others = append(others, s.others...)
	}
	above = slices.Concat(above, shapes)
	anyName := f.value(path+"/*", others, above)
	for _, name := range slices.Sorted(maps.Keys(named)) {
		inner := path + "/" + escapeSegment.Replace(name)
		if path == "" && anySecret(reach(named[name], (*shape).alike)) {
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
func (f *secretFinder) value(path string, shapes, above []*shape) bool {
	within := reach(shapes, (*shape).inner)
	if !anySecret(within) {
		return false
	}
	f.steps++
	switch {
	case anySecret(reach(shapes, (*shape).alike)):
		f.found = append(f.found, path)
	case f.steps > maxSecretSteps || slices.ContainsFunc(shapes, func(s *shape) bool { return slices.Contains(above, s) }):
		f.byName(path, shapes, within)
	default:
		f.members(path, shapes, above)
	}
	return true
}

// byName is for a schema that contains itself, whose paths have no end. Its secrets are
// hidden by their names, wherever those stand.
func (f *secretFinder) byName(path string, shapes, within []*shape) {
	if anySecret(reach(shapes, (*shape).unnamed)) {
		f.found = append(f.found, path)
	}
	for _, s := range within {
		for name, inner := range s.named {
			if anySecret(reach([]*shape{inner}, (*shape).unnamed)) {
				f.found = append(f.found, name)
			}
		}
	}
}
