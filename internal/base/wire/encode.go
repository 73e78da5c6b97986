package wire

import (
	"bytes"
	"encoding/json"
	"maps"
	"slices"

	jsonv2 "github.com/go-json-experiment/json"
	"github.com/go-json-experiment/json/jsontext"
	jsonv1 "github.com/go-json-experiment/json/v1"
)

// encodeOptions reads omitempty as encoding/json does. Otherwise a false or a 0 would be
// written, and to a client "total": 0 does not mean "unknown".
var encodeOptions = jsonv2.JoinOptions(lenient, jsontext.PreserveRawStrings(true), jsonv2.Deterministic(true), jsonv1.OmitEmptyWithLegacySemantics(true))

// Encode returns v as JSON on one line, with raw parts' strings and numbers as
// they were written. v must be of a type that JSON can hold, and its raw parts valid.
func Encode(v any) json.RawMessage {
	// A payload is wrapped in these several times on its way, and need not be parsed each time.
	switch v := v.(type) {
	case json.RawMessage:
		return appendRaw(nil, v)
	case Object:
		return v.encode()
	case Message:
		return v.encode()
	}
	return marshal(v)
}

func marshal(v any) json.RawMessage {
	data, err := jsonv2.Marshal(v, encodeOptions)
	if err != nil {
		panic("wire: " + err.Error())
	}
	return data
}

// spareBytes is room for the punctuation of a few members, and for a line's end.
const spareBytes = 64

func (o Object) encode() json.RawMessage {
	size := spareBytes
	for name, value := range o {
		size += len(name) + len(value)
	}
	out := append(make([]byte, 0, size), '{')
	for _, name := range slices.Sorted(maps.Keys(o)) {
		out = appendRaw(appendName(out, name), o[name])
	}
	return append(out, '}')
}

func (m Message) encode() json.RawMessage {
	out := append(make([]byte, 0, spareBytes+len(m.ID)+len(m.Method)+len(m.Params)+len(m.Result)), '{')
	out = appendString(appendName(out, "jsonrpc"), m.JSONRPC)
	if m.ID != nil {
		out = appendRaw(appendName(out, "id"), m.ID)
	}
	if m.Method != "" {
		out = appendString(appendName(out, "method"), string(m.Method))
	}
	if m.Params != nil {
		out = appendRaw(appendName(out, "params"), m.Params)
	}
	if m.Result != nil {
		out = appendRaw(appendName(out, "result"), m.Result)
	}
	if m.Error != nil {
		out = appendRaw(appendName(out, "error"), marshal(m.Error))
	}
	return append(out, '}')
}

// appendName begins the next member of the object that is open at the end of out.
func appendName(out []byte, name string) []byte {
	if out[len(out)-1] != '{' {
		out = append(out, ',')
	}
	return append(appendString(out, name), ':')
}

func appendString(out []byte, text string) []byte {
	out, _ = jsontext.AppendQuote(out, text) // invalid UTF-8 is reported, but also replaced
	return out
}

func appendRaw(out []byte, value json.RawMessage) []byte {
	if len(value) == 0 || bytes.IndexByte(value, '\n') >= 0 || bytes.IndexByte(value, '\r') >= 0 {
		value = marshal(value)
	}
	return append(out, value...)
}
