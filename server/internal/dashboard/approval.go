package dashboard

import (
	"slices"
	"strings"
	"unicode/utf8"

	"overslash/approvals"
	"overslash/internal/base/inert"
	"overslash/internal/base/strictjson"
	"overslash/internal/client/wording"
)

// A value with more lines or characters than these gets a box that scrolls, and a
// note of its size, so that padding cannot hide a part of it from the reader.
const (
	shortLines = 12
	shortChars = 600
)

// maxRest is how many other arguments get a row each. Any more share one.
const maxRest = 100

// approvalView is an approval formatted for reading, on its own page or a signed link's.
type approvalView struct {
	approvals.View
	// Disclosed and Rest together hold every argument, each once.
	Disclosed, Rest []value
	Diffs           []diff
	Result          *value
	Edits           []change
	// Asked is a question's text, and Answer its answer.
	Asked, Answer *value
}

// value is an argument or a result. Its name and text are inert.
type value struct {
	Name, Text string
	// JSON is set for anything but a plain string, to tell 3 from "3".
	JSON         bool
	Lines, Chars int
}

// Long reports whether the value may not be in view all at once.
func (v value) Long() bool { return v.Lines > shortLines || v.Chars > shortChars }

type diff struct {
	Name  string
	Lines []diffLine
}

type diffLine struct{ Kind, Sign, Text string }

var diffKinds = map[string]string{"+": "added", "-": "removed", " ": "same"}

func newApprovalView(a approvals.View) approvalView {
	r := approvalView{View: a}
	if a.Question != nil {
		r.Asked = new(newValue("The question", inert.Text(a.Question.Question)))
		if a.Response != "" {
			r.Answer = new(newValue("The answer", inert.Text(a.Response)))
		}
		return r
	}
	for _, c := range a.Changes {
		r.Edits = append(r.Edits, newChange(c))
	}
	members := strictjson.Members(a.Params)
	for _, detail := range a.Preview.Details {
		if i := slices.IndexFunc(members, func(m strictjson.Member) bool { return m.Name == detail.Name }); i >= 0 {
			r.Disclosed = append(r.Disclosed, argument(members[i]))
			copy(members[1:], members[:i]) // it is near the start, so this moves few
			members = members[1:]
		}
	}
	for _, m := range members[:min(len(members), maxRest)] {
		r.Rest = append(r.Rest, argument(m))
	}
	if len(members) > maxRest {
		r.Rest = append(r.Rest, argument(strictjson.Member{Name: "and all the others", Value: strictjson.Join(members[maxRest:])}))
	}
	for _, d := range a.Preview.Diffs {
		r.Diffs = append(r.Diffs, newDiff(d))
	}
	if a.Execution != nil && a.Execution.Result != nil {
		r.Result = new(newValue("The result", inert.Text(wording.Result(a.Execution.Result))))
	}
	return r
}

func argument(m strictjson.Member) value {
	if text, isString := strictjson.Unquote(m.Value); isString && strings.TrimSpace(text) != "" {
		return newValue(m.Name, inert.Text(text))
	}
	v := newValue(m.Name, inert.JSON(strictjson.Indent(m.Value)))
	v.JSON = true
	return v
}

func newValue(name, text string) value {
	lines := strings.Count(strings.TrimSuffix(text, "\n"), "\n") + 1
	return value{Name: inert.Line(name), Text: text, Lines: lines, Chars: utf8.RuneCountInString(text)}
}

func newDiff(d approvals.Diff) diff {
	out := diff{Name: inert.Line(d.Name)}
	for _, line := range d.Lines {
		sign := line[:min(1, len(line))]
		if kind, known := diffKinds[sign]; known {
			out.Lines = append(out.Lines, diffLine{kind, sign, inert.Text(line[1:])})
		} else {
			out.Lines = append(out.Lines, diffLine{"gap", "", inert.Text(line)})
		}
	}
	return out
}
