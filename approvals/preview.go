package approvals

import (
	"encoding/json"
	"fmt"
	"regexp"
	"strings"

	"overslash/internal/base/inert"
	"overslash/internal/base/strictjson"
	"overslash/permissions"
)

const (
	maxSummary      = 200
	maxSummaryValue = 120
	// maxDetails bounds what is listed when nothing is disclosed. The params have the rest.
	maxDetails = 100
)

// Presentation says how an action's calls are shown to a reviewer.
type Presentation struct {
	// Summary is a template in which {name} stands for a parameter.
	Summary string `json:"summary,omitempty"`
	// Title starts the summary when there is no template.
	Title string `json:"title,omitempty"`
	// Disclose lists the parameters to show first. Empty means all of them.
	Disclose []string `json:"disclose,omitempty"`
	// Redact lists the names, at any depth, whose values are never shown. An entry such as
	// /users/pin is also a path from the top, which passes through lists. In a path, * is
	// any name that no other path has in that place, and !/env/HOME only names a place.
	// ~0, ~1 and ~2 stand for ~, / and *.
	Redact []string `json:"redact,omitempty"`
	Risks  []string `json:"risks,omitempty"`
}

// Preview is what a reviewer needs at a glance. Its summary is one inert line;
// the details are the agent's own text, and must be made inert where shown.
type Preview struct {
	Summary string   `json:"summary"`
	Details []Detail `json:"details"`
	Risks   []string `json:"risks"`
	// Diffs are for arguments that hold text before and after a change.
	Diffs []Diff `json:"diffs,omitempty"`
}

// Detail is one disclosed parameter: a string as it is, anything else as JSON.
type Detail struct {
	Name  string `json:"name"`
	Value string `json:"value"`
}

var placeholder = regexp.MustCompile(`\{([^{}\s]+)\}`)

// show returns a's params, masked, and its preview.
func (p Presentation) show(a Approval) (json.RawMessage, Preview) {
	params := p.mask(a.Params)
	preview := Preview{Summary: p.summarise(a, params), Details: []Detail{}, Risks: p.warnings(a), Diffs: diffsIn(params)}
	if a.Grounds.Dir != "" {
		preview.Details = append(preview.Details, Detail{"in the folder", a.Grounds.Dir})
	}
	if len(p.Disclose) == 0 {
		in, count := strictjson.NewReader(params), 0
		for name := range in.Members() {
			if count++; count <= maxDetails {
				preview.Details = append(preview.Details, Detail{string(name), plainText(in.Value())})
			}
		}
		if count > maxDetails {
			preview.Risks = append(preview.Risks, fmt.Sprintf("This call has %d arguments: read past the first %d", count, maxDetails))
		}
	}
	for _, name := range p.Disclose {
		if text, given := textOf(params, name); given {
			preview.Details = append(preview.Details, Detail{name, text})
		}
	}
	return params, preview
}

func (a Approval) summary() string {
	p := a.Grounds.Presentation
	return p.summarise(a, p.mask(a.Params))
}

func (p Presentation) summarise(a Approval, params json.RawMessage) string {
	if p.Summary != "" {
		return oneLine(placeholder.ReplaceAllStringFunc(p.Summary, func(match string) string {
			if text, given := textOf(params, match[1:len(match)-1]); given {
				return inert.Clip(text, maxSummaryValue)
			}
			return "(none)"
		}))
	}
	// With no template, name what the keys are about. Other arguments stay out,
	// since the summary goes into the log; the details have them.
	keyed := map[string]bool{}
	for _, key := range a.Grounds.Keys {
		if key.Param != "" {
			keyed[key.Param] = true
		}
	}
	var subjects []string
	in := strictjson.NewReader(params)
	for name := range in.Members() {
		if len(subjects) == len(keyed) {
			break
		}
		if keyed[string(name)] {
			subjects = append(subjects, inert.Clip(plainText(in.Value()), maxSummaryValue))
		}
	}
	title := a.Service + ": " + a.Action
	if p.Title != "" {
		title = a.Service + ": " + p.Title
	}
	return oneLine(strings.TrimSpace(title + " " + strings.Join(subjects, ", ")))
}

func (p Presentation) warnings(a Approval) []string {
	warnings := append([]string{}, p.Risks...)
	if a.Grounds.Policy != nil {
		warnings = append(warnings, a.Grounds.Policy.Risks...)
	}
	if len(warnings) == 0 && a.Grounds.Risk == permissions.Delete {
		warnings = append(warnings, "This action may overwrite or delete things")
	}
	given := map[string]bool{}
	for _, key := range a.Grounds.Keys {
		var warning string
		switch {
		case key.Secret:
			continue
		case key.Opaque:
			warning = fmt.Sprintf("The %s in %q cannot be pinned down: read it with care", key.Kind, key.Param)
		case key.Kind == permissions.Path && len(key.Aliases) > 0:
			warning = fmt.Sprintf("%s leads through a link to %s", key.Aliases[0], key.Value)
		default:
			continue
		}
		if !given[warning] {
			given[warning], warnings = true, append(warnings, inert.Line(warning))
		}
	}
	return warnings
}

func textOf(params json.RawMessage, wanted string) (text string, given bool) {
	in := strictjson.NewReader(params)
	for name := range in.Members() {
		if string(name) == wanted {
			return plainText(in.Value()), true
		}
	}
	return "", false
}

func oneLine(s string) string { return inert.Line(inert.Clip(s, maxSummary)) }
