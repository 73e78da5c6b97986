package strictjson

import (
	"cmp"
	"encoding/json"
	"errors"
	"reflect"
	"strings"

	jsonv2 "github.com/go-json-experiment/json"
	"github.com/go-json-experiment/json/jsontext"

	"overslash/internal/base/fault"
	"overslash/internal/base/spelling"
)

// Decode reads an object into the struct that into points to. Names are
// matched exactly, and an unknown one is refused.
func Decode(raw json.RawMessage, into any) error {
	object, err := Object(raw)
	if err != nil {
		return err
	}
	return DecodeChecked(object, into)
}

// DecodeChecked is Decode, for an object that [Object] has returned.
func DecodeChecked(object json.RawMessage, into any) error {
	return callerError(jsonv2.Unmarshal(object, into, jsonv2.RejectUnknownMembers(true), jsontext.AllowDuplicateNames(true)))
}

// callerError rewords a decoder's error for the caller who sent the JSON.
func callerError(err error) error {
	if err == nil {
		return nil
	}
	if e, ok := errors.AsType[*jsontext.SyntacticError](err); ok {
		if errors.Is(e, jsontext.ErrDuplicateName) {
			return fault.InvalidArgument.Errorf("duplicate key %.80q in the arguments", argumentName(e.JSONPointer))
		}
		return fault.InvalidArgument.Errorf("the arguments are not valid JSON: %w, at byte %d", e.Err, e.ByteOffset)
	}
	if e, ok := errors.AsType[*jsonv2.SemanticError](err); ok && e.GoType != nil {
		name := argumentName(e.JSONPointer)
		if errors.Is(e, jsonv2.ErrUnknownName) {
			return fault.InvalidArgument.Errorf("unknown argument %.80q.%s", name, spelling.Suggest(name, fieldNames(e.GoType)))
		}
		return fault.InvalidArgument.Errorf("%.80q must be %s, not %s", name, typeName(e.GoType), kindName(e.JSONKind))
	}
	return fault.InvalidArgument.Errorf("the arguments are not valid JSON: %w", err)
}

func argumentName(p jsontext.Pointer) string { return strings.TrimPrefix(string(p), "/") }

func fieldNames(t reflect.Type) []string {
	var names []string
	for _, field := range reflect.VisibleFields(t) {
		if name, _, _ := strings.Cut(field.Tag.Get("json"), ","); name != "" {
			names = append(names, name)
		}
	}
	return names
}

var (
	typeNames = map[reflect.Kind]string{
		reflect.String: "a string", reflect.Bool: "true or false", reflect.Float64: "a number",
		reflect.Slice: "a list", reflect.Struct: "an object", reflect.Map: "an object",
	}
	kindNames = map[jsontext.Kind]string{
		'"': "a string", '0': "a number", 't': "a boolean", 'f': "a boolean", '[': "a list", '{': "an object",
	}
)

func typeName(t reflect.Type) string { return cmp.Or(typeNames[t.Kind()], "a whole number") }

func kindName(kind jsontext.Kind) string { return cmp.Or(kindNames[kind], "this text") }
