package preview

import (
	"encoding/json"
	"regexp"
	"slices"
	"strconv"
	"strings"

	"overslash/internal/base/inert"
	"overslash/internal/base/strictjson"
	"overslash/permissions"
)

const (
	// maxListed is the most elements of a list that a summary spells out.
	maxListed = 5
	// absent stands for an argument that the call does not give.
	absent = "(none)"
)

var placeholder = regexp.MustCompile(`\{([^{}\s]+)\}`)

// fill returns the template with each {name} replaced by that argument.
func (c Call) fill(params json.RawMessage) string {
	return placeholder.ReplaceAllStringFunc(c.Summary, func(match string) string {
		return c.brief(params, match[1:len(match)-1], maxSummaryValue)
	})
}

// brief returns the argument at a path such as issue.title, in about limit bytes.
func (c Call) brief(params json.RawMessage, path string, limit int) string {
	var found values
	found.collect(strictjson.NewReader(params), path)
	if slices.ContainsFunc(c.Keys, func(k permissions.Key) bool { return k.Param == path && k.Kind == permissions.Command }) {
		return found.asCommand(limit)
	}
	return found.asList(limit)
}

// values are the first few that a path leads to, with the number of all of them.
type values struct {
	first []json.RawMessage
	count int
	// quoted is set to put quotes around text that could be misread.
	quoted bool
}

// maxCollected is enough values to fill a summary, however short they are.
const maxCollected = maxSummary

// collect follows a path into the next value. It passes through lists, and prefers a member
// whose own name has the dots.
func (v *values) collect(in *strictjson.Reader, path string) {
	switch next := in.Peek(); {
	case next == '[':
		for range in.Elements() {
			v.collect(in, path)
		}
	case path == "":
		if v.count++; len(v.first) < maxCollected {
			v.first = append(v.first, in.Value())
		}
	case next == '{':
		var inner json.RawMessage
		var rest string
		for name := range in.Members() {
			if string(name) == path {
				inner, rest = in.Value(), ""
			} else if after, leads := strings.CutPrefix(path, string(name)+"."); leads && inner == nil && after != "" {
				inner, rest = in.Value(), after
			}
		}
		if inner != nil {
			v.collect(strictjson.NewReader(inner), rest)
		}
	}
}

// asList returns "a", "a and b" or "a, b and 3 more". The count is never cut off.
func (v values) asList(limit int) string {
	if v.count == 0 {
		return absent
	}
	var shown []string
	for _, value := range v.first[:min(len(v.first), maxListed)] {
		text := inert.Clip(PlainText(value), max(limit, 0))
		if v.quoted && value[0] == '"' {
			text = quoteIfUnclear(text)
		}
		if len(shown) > 0 && len(text) > limit {
			break
		}
		shown, limit = append(shown, text), limit-len(text)-len(", ")
	}
	if more := v.count - len(shown); more > 0 {
		shown = append(shown, strconv.Itoa(more)+" more")
	}
	if last := len(shown) - 1; last > 0 {
		return strings.Join(shown[:last], ", ") + " and " + shown[last]
	}
	return shown[0]
}

// asCommand keeps a list of words, such as ["git","push"], as it was given: each may be a line of its own.
func (v values) asCommand(limit int) string {
	if v.count < 2 {
		return v.asList(limit)
	}
	words := make([]string, len(v.first))
	for i, word := range v.first {
		words[i] = inert.Clip(string(word), limit)
	}
	return inert.Clip("["+strings.Join(words, ",")+"]", limit)
}
