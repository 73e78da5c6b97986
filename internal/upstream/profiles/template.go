package profiles

import (
	"encoding/json"
	"regexp"
	"slices"
	"strings"

	"overslash/internal/base/strictjson"
)

// template is a summary with optional parts. [ to {remote}] is kept only for a call that gives
// remote, [{branch}|this branch] falls back on its second half, and {force?} shows nothing but
// needs force to be given and not false. Other placeholders stay: package preview fills them,
// once secrets are masked.
type template string

var (
	optionalPart = regexp.MustCompile(`\[[^\[\]]*\]`)
	// placeholder captures the parameter of {name}, {name.member} or {name?}.
	placeholder = regexp.MustCompile(`\{([^{}\s.?]+)[^{}\s]*\}`)
	flag        = regexp.MustCompile(`\{([^{}\s.?]+)\?\}`)
)

func (t template) params() (params []string) {
	for _, match := range placeholder.FindAllStringSubmatch(string(t), -1) {
		params = append(params, match[1])
	}
	return params
}

// required returns the template of a call that gives no optional argument.
func (t template) required() template { return template(t.forCall(nil)) }

func (t template) forCall(args arguments) string {
	return optionalPart.ReplaceAllStringFunc(string(t), func(part string) string {
		for choice := range strings.SplitSeq(strings.Trim(part, "[]"), "|") {
			if template(choice).isGiven(args) {
				return flag.ReplaceAllString(choice, "")
			}
		}
		return ""
	})
}

func (t template) isGiven(args arguments) bool {
	isFalse := func(match []string) bool { return args.text(match[1]) == "false" }
	return !slices.ContainsFunc(t.params(), func(param string) bool { return !args.gives(param) }) &&
		!slices.ContainsFunc(flag.FindAllStringSubmatch(string(t), -1), isFalse)
}

// arguments are one call's, by name.
type arguments map[string]json.RawMessage

func argumentsOf(params json.RawMessage) arguments {
	args := arguments{}
	for _, member := range strictjson.Members(params) {
		args[member.Name] = member.Value
	}
	return args
}

// gives reports whether the call has a value for param that is not empty.
func (a arguments) gives(param string) bool {
	switch string(a[param]) {
	case "", `""`, "null", "[]":
		return false
	}
	return true
}

// text returns a string as it is, and any other value as JSON.
func (a arguments) text(param string) string {
	if !a.gives(param) {
		return ""
	}
	if text, isString := strictjson.Unquote(a[param]); isString {
		return text
	}
	return string(a[param])
}
