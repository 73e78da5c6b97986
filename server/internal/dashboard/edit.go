package dashboard

import (
	"encoding/json"
	"maps"
	"slices"
	"strings"

	"overslash/approvals"
	"overslash/internal/base/fault"
	"overslash/internal/base/inert"
	"overslash/internal/base/strictjson"
)

const (
	// editPrefix starts the name of each field of the edit form.
	editPrefix = "edit."
	// maxEditable keeps a form that is sent back untouched well within maxForm.
	maxEditable = 64 << 10
)

// editField is a parameter in the edit form.
//
// A browser sends back every field, touched or not, and not always as it got it.
// So a field starts out only with text that survives the trip, and is an edit
// only if it comes back as other text. Any other field starts out empty.
type editField struct {
	approvals.Constraint
	Name string
	// Text is what the field holds. Start is what it held before anyone typed.
	Text, Start string
	// Withheld, if set, says why the field does not start out with its value.
	Withheld string

	// crlf is set if all of the value's lines end that way, as an edit's then do.
	crlf bool
	// placeholders are what the page shows in place of parts of the value.
	placeholders []string
}

func editFields(a approvals.View) (fields []editField) {
	for _, m := range strictjson.Members(a.Params) {
		if constraint, editable := a.Editable[m.Name]; editable {
			fields = append(fields, fieldFor(m, constraint))
		}
	}
	for _, name := range slices.Sorted(maps.Keys(a.Editable)) {
		if !slices.ContainsFunc(fields, func(f editField) bool { return f.Name == name }) {
			fields = append(fields, editField{Constraint: a.Editable[name], Name: name})
		}
	}
	return fields
}

func fieldFor(m strictjson.Member, constraint approvals.Constraint) editField {
	f := editField{Constraint: constraint, Name: m.Name}
	text, isString := strictjson.Unquote(m.Value)
	if !isString {
		text = string(strictjson.Indent(m.Value))
	}
	if ends := strings.Count(text, "\r\n"); ends > 0 && ends == strings.Count(text, "\n") {
		f.crlf, text = true, strings.ReplaceAll(text, "\r\n", "\n")
	}
	f.placeholders = escapesIn(text)
	switch {
	case strings.Contains(string(m.Value), string(strictjson.Quote(approvals.Masked))):
		f.Withheld, f.placeholders = "It holds a secret", append(f.placeholders, approvals.Masked)
	case len(f.placeholders) > 0:
		f.Withheld = "It holds invisible characters"
	case len(text) > maxEditable:
		f.Withheld = "It is too long to edit here"
	default:
		f.Text, f.Start = text, text
	}
	return f
}

// escapesIn returns the escapes that inert.Text writes into text, each once.
func escapesIn(text string) []string {
	escapes := map[string]bool{}
	for _, r := range text {
		if invisible(r) {
			escapes[inert.Text(string(r))] = true
		}
	}
	return slices.Sorted(maps.Keys(escapes))
}

func invisible(r rune) bool { return inert.Text(string(r)) != string(r) }

// stripInvisible prepares typed text for a form that is shown again. The page would turn
// invisible characters into escapes, which the form would then send as text.
func stripInvisible(text string) string {
	return strings.Map(func(r rune) rune {
		if invisible(r) {
			return -1
		}
		return r
	}, text)
}

// edits returns the fields that the form changes in the revision that it was for.
func (v *visit) edits(id string, revision int) (map[string]json.RawMessage, error) {
	a, err := v.gate.Get(v.ctx(), v.caller, id)
	if err != nil || a.Revision != revision {
		return nil, err // there is nothing to compare with, and the gate refuses the revision
	}
	edits := map[string]json.RawMessage{}
	for _, f := range editFields(a) {
		text := v.typed(editPrefix + f.Name)
		if !v.r.PostForm.Has(editPrefix+f.Name) || text == f.Start {
			continue
		}
		if at := slices.IndexFunc(f.placeholders, func(s string) bool { return strings.Contains(text, s) }); at >= 0 {
			return nil, fault.InvalidArgument.Errorf("the new value of %q has %s in it, which only stands for something that this page does not show. "+
				"Take it out, or leave the field empty to keep the value", f.Name, f.placeholders[at])
		}
		if f.crlf {
			text = strings.ReplaceAll(text, "\n", "\r\n")
		}
		edits[f.Name] = f.Parse(text)
	}
	return edits, nil
}

// editForm returns a's fields, with what was typed into them if that was refused.
// What was typed over another revision is dropped: it would undo the newer edit.
func (v *visit) editForm(a approvals.View) (fields []editField, refused bool) {
	fields = editFields(a)
	if revision, err := v.revision(); err != nil || revision != a.Revision {
		return fields, false
	}
	for i, f := range fields {
		if v.r.PostForm.Has(editPrefix + f.Name) {
			fields[i].Text, refused = stripInvisible(v.typed(editPrefix+f.Name)), true
		}
	}
	return fields, refused
}

// change is an edited parameter, formatted for reading. From is nil if the agent gave none.
type change struct {
	Name string
	From *value
	To   value
}

func newChange(c approvals.Change) change {
	view := change{Name: inert.Line(c.Field), To: argument(strictjson.Member{Name: c.Field, Value: c.To})}
	if c.From != nil {
		view.From = new(argument(strictjson.Member{Name: c.Field, Value: c.From}))
	}
	return view
}
