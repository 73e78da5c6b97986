// Package strictjson reads JSON from untrusted callers, refusing whatever two
// parsers could read differently.
package strictjson

import (
	"bytes"
	"encoding/json"
	"errors"
	"io"
	"iter"
	"slices"
	"sync"

	"github.com/go-json-experiment/json/jsontext"

	"overslash/internal/base/fault"
)

// Limits on one request.
const (
	MaxSize  = 8 << 20
	MaxDepth = 128
	// MaxValues counts names too. Validation takes memory for each, however short.
	MaxValues = 500_000

	// Schema validation does exact arithmetic, which these keep cheap.
	maxDigits         = 1000
	maxExponentDigits = 3
)

// Object checks that raw is one JSON object, within the limits, in valid
// Unicode and with no duplicate keys. Nothing at all, or null, is the empty
// object; a string that holds an object is decoded, as some clients send one.
func Object(raw []byte) (json.RawMessage, error) {
	raw = bytes.TrimSpace(raw)
	if len(raw) > MaxSize {
		return nil, fault.TooLarge.Errorf("the arguments are %d bytes; the limit is %d MiB", len(raw), MaxSize>>20)
	}
	if jsontext.Value(raw).Kind() == '"' {
		inner, err := jsontext.AppendUnquote(nil, raw)
		if err != nil {
			return nil, callerError(err)
		}
		if inner = bytes.TrimSpace(inner); len(inner) == 0 || inner[0] == '{' {
			raw = inner
		}
	}
	if len(raw) == 0 || string(raw) == "null" {
		return json.RawMessage("{}"), nil
	}
	if kind := jsontext.Value(raw).Kind(); kind != '{' {
		return nil, fault.InvalidArgument.Errorf("the arguments must be a JSON object, not %s", kindName(kind))
	}
	return raw, check(raw)
}

func check(raw []byte) error {
	dec := decoders.Get().(*decoder) //nolint:forcetypeassert // the pool has no others
	defer dec.release()
	dec.read(raw)
	for values := 0; ; {
		start := dec.InputOffset()
		token, err := dec.ReadToken()
		kind := token.Kind()
		if kind != '}' && kind != ']' {
			values++
		}
		switch {
		case err != nil:
			return callerError(err)
		case values > MaxValues:
			return fault.TooLarge.Errorf("the arguments hold more than %d names and values", MaxValues)
		case dec.StackDepth() > MaxDepth:
			return fault.TooLarge.Errorf("the arguments nest more than %d deep", MaxDepth)
		case kind == '0' && dec.InputOffset()-start > maxExponentDigits && isOversizedNumber(raw[start:dec.InputOffset()]):
			return fault.TooLarge.Errorf("the number at %.80q has too many digits or too large an exponent", dec.StackPointer())
		case dec.StackDepth() > 0:
			continue
		}
		if _, err := dec.ReadToken(); !errors.Is(err, io.EOF) {
			return fault.InvalidArgument.Errorf("the arguments go on after the object's closing brace")
		}
		return nil
	}
}

// isOversizedNumber checks a number against maxDigits and maxExponentDigits. It may have
// punctuation before it.
func isOversizedNumber(number []byte) bool {
	exponent := number[:0]
	if e := bytes.IndexAny(number, "eE"); e >= 0 {
		exponent = bytes.TrimLeft(number[e+1:], "+-0")
	}
	return len(exponent) > maxExponentDigits || len(number) > maxDigits && len(bytes.TrimLeft(number, ",: \t\r\n")) > maxDigits
}

// Strings yields every string in a valid JSON value, at any depth, keys too.
func Strings(value json.RawMessage) iter.Seq[string] {
	return func(yield func(string) bool) {
		r := NewReader(value)
		for token := r.token(); len(token) > 0; token = r.token() {
			if token[0] == '"' && !yield(string(unquoted(token))) {
				return
			}
		}
	}
}

// Member is one name and value of an object.
type Member struct {
	Name  string
	Value json.RawMessage
}

// Members returns the members of a valid JSON object, in the order written. Their
// values share its bytes. To walk more than one level, use a [Reader].
func Members(object json.RawMessage) (members []Member) {
	r := NewReader(object)
	if r.Peek() != '{' {
		return nil
	}
	for name := range r.Members() {
		if value := r.Value(); len(value) > 0 {
			members = append(growIfFull(members), Member{string(name), value})
		}
	}
	return members
}

// growIfFull doubles a full slice. append would add a quarter, and so copy a long one five times over.
func growIfFull[T any](s []T) []T {
	if len(s) < cap(s) {
		return s
	}
	return slices.Grow(s, len(s))
}

// Elements returns the elements of a valid JSON array, or any other value by
// itself. They share its bytes.
func Elements(value json.RawMessage) []json.RawMessage {
	r := NewReader(value)
	if r.Peek() != '[' {
		return []json.RawMessage{value}
	}
	elements := []json.RawMessage{}
	for range r.Elements() {
		elements = append(elements, r.Value())
	}
	return elements
}

// Join is the inverse of Members.
func Join(members []Member) json.RawMessage {
	out := []byte{'{'}
	for i, m := range members {
		if i > 0 {
			out = append(out, ',')
		}
		out = append(append(append(out, Quote(m.Name)...), ':'), m.Value...)
	}
	return append(out, '}')
}

// Quote returns s as a JSON string.
func Quote(s string) json.RawMessage {
	quoted, _ := jsontext.AppendQuote(nil, s) // invalid UTF-8 is reported, but also replaced
	return quoted
}

// Unquote returns the string that value holds, if it is one.
func Unquote(value json.RawMessage) (string, bool) {
	if len(value) == 0 || value[0] != '"' {
		return "", false
	}
	text, err := jsontext.AppendUnquote(nil, value)
	return string(text), err == nil
}

// decoder reads one value in place. A call's arguments are read several times, and a
// new decoder costs more than reading short ones does.
type decoder struct {
	jsontext.Decoder
	input bytes.Buffer
}

var decoders = sync.Pool{New: func() any { return new(decoder) }}

func (d *decoder) read(value []byte) {
	d.input = *bytes.NewBuffer(value)
	d.Reset(&d.input)
}

// release ends the use of d, and of the tokens and values that it has returned.
func (d *decoder) release() {
	d.read(nil)
	decoders.Put(d)
}
