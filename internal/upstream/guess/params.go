package guess

import (
	"encoding/json"
	"slices"

	"overslash/internal/base/strictjson"
	"overslash/internal/base/wire"
)

// param is what a schema says of one parameter.
type param struct {
	name, description words
	format            string
	required          bool
	// text is set if it is free text, and texts if it is that or a list of it.
	text, texts bool
}

// params are a tool's, by name.
type params map[string]param

func paramsOf(input wire.Object) params {
	all := params{}
	required := slices.Collect(strictjson.Strings(input["required"]))
	for name, raw := range wire.ObjectOf(input["properties"]) {
		schema := withoutNull(raw)
		p := param{name: wordsOf(name), description: wordsOf(wire.ObjectOf(raw).Text("description")), required: slices.Contains(required, name), text: isText(schema)}
		if schema.Has("items") {
			schema = withoutNull(schema["items"])
		}
		p.format, p.texts = schema.Text("format"), isText(schema)
		all[name] = p
	}
	return all
}

// withoutNull returns the schema that an optional parameter has beside null.
func withoutNull(raw json.RawMessage) wire.Object {
	schema := wire.ObjectOf(raw)
	if schema.Has("anyOf") {
		choices := slices.DeleteFunc(strictjson.Elements(schema["anyOf"]), func(choice json.RawMessage) bool { return wire.ObjectOf(choice).Text("type") == "null" })
		if len(choices) == 1 {
			return wire.ObjectOf(choices[0])
		}
	}
	return schema
}

func isText(schema wire.Object) bool {
	types := slices.DeleteFunc(slices.Collect(strictjson.Strings(schema["type"])), func(t string) bool { return t == "null" })
	return slices.Equal(types, []string{"string"}) && !schema.Has("enum")
}

const (
	contentWords vocabulary = " body message content contents text description desc comment note notes summary title subject caption html markdown reason explanation thought "
	// An edit's old_string and newText are content too.
	editWords vocabulary = " old new "
	// codeWords name what a tool runs, and queryWords what chooses the things that it acts on.
	codeWords   vocabulary = " sql code script command cmd expression function statement javascript js program "
	queryWords  vocabulary = " query filter where selector pipeline jql formula pattern "
	amountWords vocabulary = " amount amounts price cents total quantity qty cost currency replicas "
	// notCode are the first words of a code that is only a label.
	notCode vocabulary = " country currency language postal zip status error area color promo coupon "
)

func isContent(name words) bool {
	isEdit := editWords.has(name.first()) && vocabulary(" string str ").has(name.last())
	return (contentWords.has(name.last()) || isEdit) && !name.any(codeWords) && !name.any(queryWords)
}

func isCode(name words) bool {
	return (codeWords.has(name.last()) || name.any(codeWords) && contentWords.has(name.last())) && !notCode.has(name.first())
}

func (all params) any(matches func(param) bool) bool {
	for _, p := range all {
		if matches(p) {
			return true
		}
	}
	return false
}

func (all params) hasAmount() bool {
	return all.any(func(p param) bool { return p.name.any(amountWords) })
}

func (t Tool) takesCode(all params) bool {
	return all.any(func(p param) bool { return isCode(p.name) || t.holdsSQL(p) })
}

// leadsOut reports whether even a read could carry data away, or write it to a file.
func (all params) leadsOut() bool {
	return all.any(func(p param) bool {
		return p.name.any(" url urls webhook destination dest ") || p.name.any(" output out save ") && p.name.any(" path file filename dir directory to ")
	})
}
