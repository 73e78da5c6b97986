package preview

import (
	"bytes"
	"cmp"
	"encoding/json"
	"fmt"
	"slices"
	"strings"

	"overslash/internal/base/inert"
	"overslash/internal/base/strictjson"
	"overslash/permissions"
)

const (
	maxSummary      = 200
	maxSummaryValue = 120
	// minSummaryValue keeps a UUID whole. A subject is left out rather than cut shorter.
	minSummaryValue = 40
	// maxSubjects is the most that a summary names.
	maxSubjects = 10
)

// Subject is an argument that helps to identify a call.
type Subject struct {
	// Path is its name, or a path such as issue.title.
	Path string `json:"path"`
	// Withheld is set if only its name is fit for the log.
	Withheld bool `json:"withheld,omitzero"`
}

// Summary returns the first line of a call's preview.
func Summary(c Call) string { return c.summarise(Mask(c.Presentation, c.Params)) }

// summarise fills the template. With none, it names the arguments that make permission keys, and
// then the subjects. Others stay out, since the summary goes into the log; the details have them.
func (c Call) summarise(params json.RawMessage) string {
	if c.Summary != "" {
		return OneLine(c.fill(params))
	}
	// A path or a host speaks for itself, where mere text needs its parameter's name.
	bare := map[string]bool{}
	for _, key := range c.Keys {
		if key.Param != "" && (key.Kind != permissions.Text || !slices.Contains(c.Subjects, Subject{Path: key.Param})) {
			bare[key.Param] = true
		}
	}
	var hidden []string
	if len(c.Subjects) > 0 {
		hidden = Hidden(c.Presentation, c.Params)
	}
	subjects := slices.DeleteFunc(slices.Clone(c.Subjects), func(s Subject) bool {
		param, _, _ := strings.Cut(s.Path, ".")
		return bare[param] || slices.Contains(hidden, s.Path)
	})
	var values []string
	for name := range strictjson.NewReader(params).Members() {
		if len(values) == len(bare) {
			break
		}
		if bare[string(name)] {
			values = append(values, c.brief(params, string(name), maxSummaryValue))
		}
	}
	line := strings.TrimSpace(c.Service + ": " + cmp.Or(c.Title, c.Action) + " " + strings.Join(values, ", "))
	if len(subjects) == 0 {
		return OneLine(line)
	}
	if line = inert.Clip(line, maxSummary-minSummaryValue); len(values) > 0 {
		line += ","
	}
	return OneLine(line + " " + describeSubjects(params, subjects, maxSummary-len(line)-1))
}

// describeSubjects returns "a=1, b=2 (+3 more)" in room bytes. It shortens the longest values
// first, and then leaves out the last subjects.
func describeSubjects(params json.RawMessage, subjects []Subject, room int) string {
	var labels, texts []string
	var found []values
	named := subjects[:min(len(subjects), maxSubjects)]
	params = membersFor(params, named)
	for _, s := range named {
		var v values
		if !s.Withheld {
			v.collect(strictjson.NewReader(params), s.Path)
		}
		labels, texts, found = append(labels, labelOf(s.Path)+"="), append(texts, v.asValue(maxSummaryValue, s.Withheld)), append(found, v)
	}
	for n := len(texts); ; n-- {
		var more string
		if n < len(subjects) {
			more = fmt.Sprintf(" (+%d more)", len(subjects)-n)
		}
		share := fairShare(texts[:n], room-len(more)-len(strings.Join(labels[:n], ", ")))
		if n > 1 && share < minSummaryValue && slices.ContainsFunc(texts[:n], func(text string) bool { return len(text) > share }) {
			continue
		}
		parts := make([]string, n)
		for i, text := range texts[:n] {
			if len(text) > share {
				text = found[i].asValue(share-len(`"…"`), subjects[i].Withheld)
			}
			parts[i] = labels[i] + text
		}
		return strings.Join(parts, ", ") + more
	}
}

// membersFor returns an object with only the members that hold the subjects, so that a call
// with very many is read once.
func membersFor(params json.RawMessage, subjects []Subject) json.RawMessage {
	kept, in := []byte("{"), strictjson.NewReader(params)
	for name := range in.Members() {
		if slices.ContainsFunc(subjects, func(s Subject) bool {
			return len(s.Path) >= len(name) && s.Path[:len(name)] == string(name) && (len(s.Path) == len(name) || s.Path[len(name)] == '.')
		}) {
			quoted, _ := json.Marshal(string(name)) // text always has a JSON form
			kept = append(append(append(append(kept, quoted...), ':'), in.Value()...), ',')
		}
	}
	return append(bytes.TrimSuffix(kept, []byte(",")), '}')
}

// labelOf returns the last two names of a path.
func labelOf(path string) string {
	names := strings.Split(path, ".")
	return quoteIfUnclear(inert.Clip(strings.Join(names[max(len(names)-2, 0):], "."), minSummaryValue))
}

// asValue is asList for what follows "name=". It marks where the value ends, so that no text
// can pose as a further argument.
func (v values) asValue(limit int, withheld bool) string {
	switch v.quoted = true; {
	case withheld:
		return "…"
	case v.count == 0:
		return "[]"
	case v.count > 1:
		return "[" + v.asList(limit-len(" and 99 more")) + "]"
	}
	return v.asList(limit)
}

func quoteIfUnclear(text string) string {
	if text != "" && !strings.ContainsAny(text, " ,=\"[]") {
		return text
	}
	return `"` + strings.NewReplacer(`\`, `\\`, `"`, `\"`).Replace(text) + `"`
}
