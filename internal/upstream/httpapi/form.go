package httpapi

import (
	"encoding/json"
	"fmt"
	"strings"

	"overslash/internal/base/strictjson"
)

// form encodes arguments for a query or a form.
func (r Route) form(args []strictjson.Member) (string, error) {
	var pairs []string
	for _, arg := range args {
		fields, err := r.formFields(arg)
		if err != nil {
			return "", err
		}
		for _, f := range fields {
			pairs = append(pairs, escape(f.name)+"="+escape(f.text))
		}
	}
	return joinPairs(pairs...), nil
}

// field is a pair in a query or a form, or a part of a multipart body.
type field struct {
	name, text string
	isJSON     bool
}

func (r Route) formFields(arg strictjson.Member) ([]field, error) {
	encoder := formEncoder{arg: arg.Name, separator: r.Params[arg.Name].Separator}
	err := encoder.add(arg.Name, arg.Value)
	return encoder.fields, err
}

// formEncoder encodes one argument. Every name that it writes starts with the
// argument's own, so that no value can pose as another parameter.
type formEncoder struct {
	arg, separator string
	fields         []field
	// lostEmpty is set after an empty list or object, for which there is no field.
	lostEmpty bool
}

// hasValue reports whether a field holds more than the separators of a list.
func (e *formEncoder) hasValue(f field) bool {
	return strings.ReplaceAll(f.text, e.separator, "") != ""
}

// maxFormName keeps a long key above a long list from multiplying a request's size.
const maxFormName = 256

func (e *formEncoder) add(name string, value json.RawMessage) error {
	if len(name) > maxFormName {
		return invalidArg(e.arg, "has keys that are too long for a query or a form")
	}
	switch value[0] {
	case '{':
		return e.addObject(name, value)
	case '[':
		return e.addList(name, value)
	}
	if text, given := scalar(value); given {
		e.fields = append(e.fields, field{name: name, text: text})
	}
	return nil
}

func (e *formEncoder) addObject(name string, object json.RawMessage) error {
	members := strictjson.Members(object)
	e.lostEmpty = e.lostEmpty || len(members) == 0
	for _, member := range members {
		if strings.ContainsAny(member.Name, "[]") {
			return invalidArg(e.arg, "has a key with [ or ], which would be read as another key")
		}
		if err := e.add(name+"["+member.Name+"]", member.Value); err != nil {
			return err
		}
	}
	return nil
}

func (e *formEncoder) addList(name string, list json.RawMessage) error {
	var joined []string
	elements := strictjson.Elements(list)
	e.lostEmpty = e.lostEmpty || len(elements) == 0
	for i, element := range elements {
		text, isScalar := scalar(element)
		var err error
		switch {
		case !isScalar || e.separator == indexed:
			err = e.add(fmt.Sprintf("%s[%d]", name, i), element)
		case e.separator == "":
			err = e.add(name, element)
		case strings.Contains(text, e.separator):
			err = invalidArg(e.arg, fmt.Sprintf("is a list joined by %q, so no element may hold that", e.separator))
		default:
			joined = append(joined, text)
		}
		if err != nil {
			return err
		}
	}
	if len(joined) == 0 {
		return nil
	}
	return e.add(name, strictjson.Quote(strings.Join(joined, e.separator)))
}

// indexed is the Separator for a list that is written name[0], name[1].
const indexed = "[]"
