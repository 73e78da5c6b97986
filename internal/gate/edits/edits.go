// Package edits checks and applies a person's changes to the arguments of a held call.
package edits

import (
	"encoding/json"
	"fmt"
	"maps"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"unicode/utf8"

	"overslash/internal/base/credential"
	"overslash/internal/base/fault"
	"overslash/internal/base/strictjson"
	"overslash/internal/gate/preview"
)

// Change is one parameter that a person edited. From is missing if the agent gave
// no value.
type Change struct {
	Field string          `json:"field"`
	From  json.RawMessage `json:"from,omitempty"`
	To    json.RawMessage `json:"to"`
}

// Editable is keyed by the parameters that a person may change.
type Editable map[string]Constraint

// Apply returns params with new values. action is how an error names the call.
func (e Editable) Apply(action string, params json.RawMessage, values map[string]json.RawMessage) (json.RawMessage, error) {
	members := strictjson.Members(params)
	for _, field := range slices.Sorted(maps.Keys(values)) {
		if _, editable := e[field]; !editable {
			return nil, fault.InvalidArgument.Errorf("%.80q cannot be edited. The fields of %s that can are %q", field, action, slices.Sorted(maps.Keys(e)))
		}
		value := json.RawMessage(strings.TrimSpace(string(values[field])))
		if !json.Valid(value) {
			return nil, fault.InvalidArgument.Errorf("the new value of %q is not JSON", field)
		}
		if slices.Contains(slices.Collect(strictjson.Strings(value)), credential.Masked) {
			return nil, fault.InvalidArgument.Errorf(
				"the new value of %q holds %q, which would be sent in place of what it hides. Give the real value", field, credential.Masked)
		}
		if err := e.check(field, value); err != nil {
			return nil, err
		}
		if at := slices.IndexFunc(members, func(m strictjson.Member) bool { return m.Name == field }); at >= 0 {
			members[at].Value = value
		} else {
			members = append(members, strictjson.Member{Name: field, Value: value})
		}
	}
	return strictjson.Join(members), nil
}

// Changed names the parameters that differ once the edited call has been validated. It
// checks them again, since validation may decode a value from a string.
func (e Editable) Changed(before, after json.RawMessage) (fields []string, _ error) {
	for _, change := range Between(before, after) {
		if err := e.check(change.Field, change.To); err != nil {
			return nil, err
		}
		fields = append(fields, change.Field)
	}
	return fields, nil
}

func (e Editable) check(field string, value json.RawMessage) error {
	if err := e[field].check(value); err != nil {
		return fault.InvalidArgument.Errorf("the new value of %q is not allowed: %w", field, err)
	}
	return nil
}

// Between returns the parameters whose values differ.
func Between(before, after json.RawMessage) (changes []Change) {
	was := map[string]json.RawMessage{}
	for _, m := range strictjson.Members(before) {
		was[m.Name] = m.Value
	}
	for _, m := range strictjson.Members(after) {
		old, _ := strictjson.Digest(was[m.Name]) // a value that was not given has none
		if updated, _ := strictjson.Digest(m.Value); updated != old {
			changes = append(changes, Change{m.Name, was[m.Name], m.Value})
		}
	}
	return changes
}

// Masked is Between as a reviewer may see it. before is nil for a call that was never edited.
func Masked(p preview.Presentation, before, after json.RawMessage) []Change {
	if before == nil {
		return nil
	}
	changes := Between(before, after)
	for i, change := range changes {
		changes[i].From = preview.MaskMember(p, strictjson.Member{Name: change.Field, Value: change.From})
		changes[i].To = preview.MaskMember(p, strictjson.Member{Name: change.Field, Value: change.To})
	}
	return changes
}

// Constraint limits what a person may change a parameter to, beyond its schema.
// On a list, the limits other than length hold for each element.
type Constraint struct {
	// Type is the parameter's in the action's schema, if that names just one.
	Type string `json:"type,omitempty"`
	// MinLength and MaxLength count a string's characters, or a list's elements.
	MinLength *int `json:"min_length,omitzero"`
	MaxLength *int `json:"max_length,omitzero"`
	// Pattern is a regular expression that must match the whole value.
	Pattern string `json:"pattern,omitempty"`
	// Enum lists the allowed values, as text.
	Enum []string `json:"enum,omitempty"`
	Min  *float64 `json:"min,omitzero"`
	Max  *float64 `json:"max,omitzero"`
}

// Parse returns the value that a person means by typing text: the text itself if
// the parameter is a string or the text is not JSON, and otherwise that JSON.
func (c Constraint) Parse(text string) json.RawMessage {
	if c.Type != "string" && json.Valid([]byte(text)) {
		return json.RawMessage(text)
	}
	return strictjson.Quote(text)
}

func (c Constraint) check(value json.RawMessage) error {
	elements := strictjson.Elements(value)
	length, unit := len(elements), "elements"
	if value[0] != '[' {
		length, unit = utf8.RuneCountInString(preview.PlainText(value)), "characters"
	}
	switch {
	case c.MinLength != nil && length < *c.MinLength:
		return fmt.Errorf("it needs at least %d %s, and has %d", *c.MinLength, unit, length)
	case c.MaxLength != nil && length > *c.MaxLength:
		return fmt.Errorf("it may have at most %d %s, and has %d", *c.MaxLength, unit, length)
	}
	for _, element := range elements {
		if err := c.checkElement(element); err != nil {
			return err
		}
	}
	return nil
}

func (c Constraint) checkElement(value json.RawMessage) error {
	text := preview.PlainText(value)
	if len(c.Enum) > 0 && !slices.Contains(c.Enum, text) {
		return fmt.Errorf("it must be one of %q", c.Enum)
	}
	if c.Pattern != "" {
		if matched, err := regexp.MatchString(`^(?:`+c.Pattern+`)$`, text); err != nil || !matched {
			return fmt.Errorf("it must match %s", c.Pattern)
		}
	}
	switch number, err := strconv.ParseFloat(string(value), 64); {
	case c.Min != nil && (err != nil || number < *c.Min):
		return fmt.Errorf("it must be a number, %v or more", *c.Min)
	case c.Max != nil && (err != nil || number > *c.Max):
		return fmt.Errorf("it must be a number, %v or less", *c.Max)
	}
	return nil
}
