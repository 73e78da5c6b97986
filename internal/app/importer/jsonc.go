package importer

import (
	"bytes"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"slices"
	"strings"

	"github.com/tailscale/hujson"
)

// document is a file of JSON with comments, which can be edited without moving
// anything else in it.
type document struct {
	// name is the path by which errors and reports refer to it.
	name   string
	data   []byte
	text   string
	format format
	root   hujson.Value
}

func parseDocument(path string, data []byte) (*document, error) {
	text, format, err := decode(path, data)
	if err != nil {
		return nil, err
	}
	d := &document{name: path, data: data, text: text, format: format}
	// hujson wants a line end after a last comment; bytes takes it off again.
	if d.root, err = hujson.Parse([]byte(text + "\n")); err == nil {
		if _, ok := d.root.Value.(*hujson.Object); !ok {
			return nil, d.errorAt(d.root.StartOffset, "this is not a client's config, which starts with {")
		}
		return d, nil
	}
	// An editor leaves a new file empty, or with only comments in it.
	if _, blank := hujson.Parse([]byte(text + "\n{}")); blank == nil && !strings.HasSuffix(strings.TrimSpace(text), ":") {
		return d, nil
	}
	return nil, syntaxError(path, text, err)
}

// syntaxError takes only the position from err, whose text quotes the file.
func syntaxError(path, text string, err error) error {
	line, column := 1, 1
	_, _ = fmt.Sscanf(err.Error(), "hujson: line %d, column %d:", &line, &column) // else the start will do
	lines := strings.Split(strings.TrimRight(text, "\n"), "\n")
	line = min(line, len(lines))
	hint := "look for a missing comma, quote or bracket, or a single \\"
	switch content := lines[line-1]; {
	case errors.Is(err, io.ErrUnexpectedEOF):
		hint = "it ends before every bracket, quote and comment is closed"
	case strings.ContainsAny(content, "“”"):
		hint = "type plain quotes in place of the curly ones"
	case strings.Contains(content, "\u00a0"):
		hint = "type a plain space in place of the no-break one"
	case strings.HasPrefix(content, "```"):
		hint = "remove the ``` lines that were copied along with it"
	}
	return fmt.Errorf("%s:%d: this is not valid JSON (column %d): %s", path, line, column, hint)
}

func (d *document) bytes() []byte {
	return d.format.encode(strings.TrimSuffix(string(d.root.Pack()), "\n"))
}

func (d *document) errorAt(offset int, format string, args ...any) error {
	return fmt.Errorf("%s:%d: %w", d.name, 1+strings.Count(d.text[:offset], "\n"), fmt.Errorf(format, args...))
}

// object returns the object at a path of member names, or nil.
func (d *document) object(names ...string) *hujson.Object {
	obj, _ := d.root.Value.(*hujson.Object)
	for _, name := range names {
		m := member(obj, name)
		if m == nil {
			return nil
		}
		obj, _ = m.Value.Value.(*hujson.Object)
	}
	return obj
}

// step returns one level of the document's indentation.
func (d *document) step() string {
	if root := d.object(); root != nil && len(root.Members) > 0 {
		return strings.TrimPrefix(margin(root.Members[0].Name.BeforeExtra), "\n")
	}
	return "  "
}

func nameOf(m hujson.ObjectMember) string { return m.Name.Value.(hujson.Literal).String() }

// member returns the last member with a name, which is the one that clients read.
func member(obj *hujson.Object, name string) *hujson.ObjectMember {
	if obj == nil {
		return nil
	}
	for i, m := range slices.Backward(obj.Members) {
		if nameOf(m) == name {
			return &obj.Members[i]
		}
	}
	return nil
}

// compactJSON returns a value as compact, standard JSON.
func compactJSON(v hujson.Value) []byte {
	v = v.Clone()
	v.Minimize()
	return v.Pack()
}

func sameJSON(a, b hujson.Value) bool { return bytes.Equal(compactJSON(a), compactJSON(b)) }

// margin returns the last line end in space, and the indentation after it.
func margin(space hujson.Extra) string {
	at := bytes.LastIndexByte(space, '\n')
	if at < 0 {
		return ""
	}
	rest := space[at+1:]
	return string(space[at : len(space)-len(bytes.TrimLeft(rest, " \t"))])
}

// set adds v to obj, formatted like its other members.
func (d *document) set(obj *hujson.Object, name string, v any) error {
	var text bytes.Buffer
	encoder := json.NewEncoder(&text)
	encoder.SetEscapeHTML(false)
	if indent, ownLine := strings.CutPrefix(d.memberMargin(obj), "\n"); ownLine {
		encoder.SetIndent(indent, d.step())
	}
	if err := encoder.Encode(v); err != nil {
		return err
	}
	value, err := hujson.Parse(append([]byte(" "), bytes.TrimSpace(text.Bytes())...))
	if err == nil {
		d.add(obj, hujson.ObjectMember{Name: hujson.Value{Value: hujson.String(name)}, Value: value})
	}
	return err
}

func (d *document) memberMargin(obj *hujson.Object) string {
	if len(obj.Members) > 0 {
		return margin(obj.Members[0].Name.BeforeExtra)
	}
	if closing := margin(obj.AfterExtra); closing != "" {
		return closing + d.step()
	}
	return ""
}

// add puts m last in obj, below any comment that was last.
func (d *document) add(obj *hujson.Object, m hujson.ObjectMember) {
	defer keepLastComma(obj)()
	m.Name.BeforeExtra, m.Value.AfterExtra = hujson.Extra(d.memberMargin(obj)), nil
	if len(bytes.TrimSpace(obj.AfterExtra)) > 0 {
		m.Name.BeforeExtra = joinSpace(obj.AfterExtra, m.Name.BeforeExtra)
		obj.AfterExtra = hujson.Extra(margin(obj.AfterExtra))
	}
	obj.Members = append(obj.Members, m)
}

// remove takes every member with a name out of obj, and leaves the comments that
// were around them.
func remove(obj *hujson.Object, name string) {
	defer keepLastComma(obj)()
	for i, m := range slices.Backward(obj.Members) {
		if nameOf(m) != name {
			continue
		}
		next := &obj.AfterExtra
		if i+1 < len(obj.Members) {
			next = &obj.Members[i+1].Name.BeforeExtra
		}
		*next = joinSpace(m.Name.BeforeExtra, joinSpace(m.Value.AfterExtra, *next))
		obj.Members = slices.Delete(obj.Members, i, i+1)
	}
}

// joinSpace joins two runs of space and comments, with no empty line between.
func joinSpace(first, second hujson.Extra) hujson.Extra {
	if bytes.HasPrefix(second, []byte("\n")) || len(bytes.TrimSpace(first)) == 0 && bytes.Contains(second, []byte("\n")) {
		first = bytes.TrimRight(first, " \t\r\n")
	} else if margin(first) != "" {
		second = bytes.TrimLeft(second, " \t")
	}
	return slices.Concat(first, second)
}

// keepLastComma returns a function that gives obj a trailing comma only if it has
// one now: some clients reject them. To hujson, space after the last value is one.
func keepLastComma(obj *hujson.Object) func() {
	had := len(obj.Members) > 0 && obj.Members[len(obj.Members)-1].Value.AfterExtra != nil
	return func() {
		if len(obj.Members) == 0 {
			return
		}
		last := &obj.Members[len(obj.Members)-1].Value
		if had {
			last.AfterExtra = append(hujson.Extra{}, last.AfterExtra...)
		} else {
			obj.AfterExtra, last.AfterExtra = joinSpace(last.AfterExtra, obj.AfterExtra), nil
		}
	}
}
