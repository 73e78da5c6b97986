package dashboard

import (
	"regexp"
	"slices"
	"strconv"
	"strings"

	"overslash/internal/client/wording"
)

// A constraint binds only an edit, so the agent's own value may break it. Where it
// does, the browser is not given that constraint: it would refuse to send the form
// over a field that nobody had touched. The gate checks them all in any case.

// portablePattern matches patterns that mean the same to a browser as to Go.
var portablePattern = regexp.MustCompile(`^(?:[^\\\[\]{}]|\\[dw.+*?()|$^/\\]|\{\d+(?:,\d*)?\}|\[\^?(?:\w-\w|\\[dw.-]|[\w@. +])+\])+$`)

// Control names the form control for f: menu, number, line or box.
func (f editField) Control() string {
	switch _, err := strconv.ParseFloat(f.Start, 64); {
	case f.Withheld != "" || strings.Contains(f.Start, "\n") || f.isList():
		return "box"
	case len(f.Enum) > 0 && strings.TrimSpace(f.Start) == f.Start || f.Type == "boolean":
		return "menu"
	case (f.Type == "integer" || f.Type == "number") && (err == nil || f.Start == ""):
		return "number"
	case f.Pattern != "":
		return "line"
	default:
		return "box"
	}
}

func (f editField) isList() bool { return f.Type == "array" || f.Type == "" && f.Start == "[]" }

// Options returns a menu's choices, which always include the current value.
func (f editField) Options() []string {
	options := f.Enum
	if len(options) == 0 {
		options = []string{"true", "false"}
	}
	if !slices.Contains(options, f.Start) {
		options = slices.Concat([]string{f.Start}, options)
	}
	return options
}

// CountsCharacters reports whether the limits on length are on the field's text.
func (f editField) CountsCharacters() bool { return f.Type == "string" }

// NativePattern returns the pattern, if the browser is to check it.
func (f editField) NativePattern() string {
	if !portablePattern.MatchString(f.Pattern) || strings.Contains(f.Pattern, "(?") {
		return ""
	}
	if matched, _ := regexp.MatchString(`^(?:`+f.Pattern+`)$`, f.Start); !matched && f.Start != "" {
		return ""
	}
	return f.Pattern
}

// NativeRange reports whether the browser is to check the minimum and the maximum.
func (f editField) NativeRange() bool {
	n, err := strconv.ParseFloat(f.Start, 64)
	return err != nil || (f.Min == nil || n >= *f.Min) && (f.Max == nil || n <= *f.Max)
}

// Limits puts the constraint into words, apart from what a menu shows by itself.
func (f editField) Limits() (limits []string) {
	unit, each := "character", ""
	switch {
	case f.isList():
		limits, unit, each = []string{"a JSON list"}, "item", "each "
	case f.Type == "object":
		limits = []string{"a JSON object"}
	}
	if f.MinLength != nil {
		limits = append(limits, "at least "+wording.Count(*f.MinLength, unit))
	}
	if f.MaxLength != nil {
		limits = append(limits, "at most "+wording.Count(*f.MaxLength, unit))
	}
	if f.Min != nil {
		limits = append(limits, each+number(*f.Min)+" or more")
	}
	if f.Max != nil {
		limits = append(limits, each+number(*f.Max)+" or less")
	}
	if len(f.Enum) > 0 && f.Control() != "menu" {
		limits = append(limits, each+"one of "+strings.Join(f.Enum, ", "))
	}
	if f.Pattern != "" {
		limits = append(limits, each+"matching "+f.Pattern)
	}
	return limits
}

func number(n float64) string { return strconv.FormatFloat(n, 'f', -1, 64) }
