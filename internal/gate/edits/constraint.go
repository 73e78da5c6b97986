package edits

import (
	"encoding/json"
	"fmt"
	"regexp"
	"slices"
	"strconv"
	"unicode/utf8"

	"overslash/internal/base/strictjson"
	"overslash/internal/gate/preview"
)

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
