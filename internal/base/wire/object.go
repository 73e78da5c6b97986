package wire

import (
	"encoding/json"

	"github.com/go-json-experiment/json/jsontext"

	"overslash/internal/base/strictjson"
)

// Object is a JSON object that passes through with a few members changed, and
// the rest as they were written.
type Object map[string]json.RawMessage

// ObjectOf returns the members of raw, which share its bytes. Anything but an object has none.
func ObjectOf(raw json.RawMessage) Object {
	members := Object{}
	if value := jsontext.Value(raw); value.Kind() == '{' && value.IsValid(lenient) {
		in := strictjson.NewReader(raw)
		for name := range in.Members() {
			members[string(name)] = in.Value()
		}
	}
	return members
}

// Set replaces a member.
func (o Object) Set(name string, value any) { o[name] = Encode(value) }

// SetMeta replaces a member of the object's _meta.
func (o Object) SetMeta(name string, value any) {
	meta := ObjectOf(o["_meta"])
	meta.Set(name, value)
	o.Set("_meta", meta)
}

// Has reports whether a member is present and not null.
func (o Object) Has(name string) bool { return o[name] != nil && string(o[name]) != "null" }

// Text returns a member that is a string, and otherwise nothing.
func (o Object) Text(name string) (text string) {
	if o.Has(name) {
		_ = Decode(o[name], &text)
	}
	return text
}

// TextBlock is a piece of text in a tool's result.
type TextBlock struct {
	Type string `json:"type"`
	Text string `json:"text"`
}

// TextResult returns a tool's result that holds one piece of text.
func TextResult(text string, isError bool) Object {
	result := Object{}
	result.Set("content", []TextBlock{{Type: "text", Text: text}})
	if isError {
		result.Set("isError", true)
	}
	return result
}

// AppendText adds a piece of text to a tool's result.
func (o Object) AppendText(text string) {
	var blocks []json.RawMessage
	_ = Decode(o["content"], &blocks)
	o.Set("content", append(blocks, Encode(TextBlock{Type: "text", Text: text})))
}

// Texts returns the pieces of text in a tool's result.
func (o Object) Texts() []string {
	var blocks []Object
	_ = Decode(o["content"], &blocks)
	var texts []string
	for _, block := range blocks {
		if block.Text("type") == "text" {
			texts = append(texts, block.Text("text"))
		}
	}
	return texts
}
