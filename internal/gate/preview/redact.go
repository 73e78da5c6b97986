package preview

import (
	"bytes"
	"cmp"
	"encoding/json"
	"slices"
	"strings"

	"github.com/go-json-experiment/json/jsontext"

	"overslash/internal/base/credential"
	"overslash/internal/base/strictjson"
)

const quotedMasked = `"` + credential.Masked + `"`

// Mask returns a call's params in compact form, less the values that are redacted, and
// the strings named like credentials that the config does not disclose.
//
// This is what a reviewer reads, so it goes by names alone, and hides whole values. To
// mask a part of a string by its shape would let an agent hide a part of its command.
func Mask(p Presentation, value json.RawMessage) json.RawMessage {
	if len(value) == 0 {
		return value
	}
	m := masker{Presentation: p, in: strictjson.NewReader(value), out: make([]byte, 0, len(value))}
	m.value(pathsIn(p.Redact))
	return m.finish()
}

// Hidden names the parameters that Mask hides, so that permission keys can hide the same.
func Hidden(p Presentation, params json.RawMessage) []string {
	names, root := slices.Clone(p.Redact), pathsIn(p.Redact)
	in := strictjson.NewReader(params)
	var pair namedValue
	for name := range in.Members() {
		if root.member(name).isSecret() || in.Peek() == '"' && p.namesCredential(name) {
			names = append(names, string(name))
		}
		pair.note(name, in.Value(), span{})
	}
	if pair.isCredential(p) {
		names = append(names, "value")
	}
	return names
}

// MaskMember is Mask for a parameter that is shown apart from the others. It is hidden whole
// if it is a secret, or holds one that can be told only by its path.
func MaskMember(p Presentation, m strictjson.Member) json.RawMessage {
	if m.Value == nil {
		return nil
	}
	value, alone := Mask(p, m.Value), strictjson.Members(Mask(p, strictjson.Join([]strictjson.Member{m})))
	if len(alone) != 1 || !bytes.Equal(alone[0].Value, value) {
		return json.RawMessage(quotedMasked)
	}
	return value
}

func (p Presentation) redacts(name []byte) bool {
	return slices.ContainsFunc(p.Redact, func(redacted string) bool { return strings.EqualFold(redacted, string(name)) })
}

func (p Presentation) namesCredential(name []byte) bool {
	return credential.Named(string(name)) && !slices.Contains(p.Disclose, string(name))
}

// masker copies a value in one pass.
type masker struct {
	Presentation
	in  *strictjson.Reader
	out []byte
	// late are the parts of out that proved to be credentials once they were written.
	late []span
}

type span struct{ start, end int }

func (m *masker) value(at *pathNode) {
	switch m.in.Peek() {
	case '{':
		m.object(at)
	case '[':
		m.list(at)
	default:
		m.out = append(m.out, m.in.Value()...)
	}
}

func (m *masker) list(at *pathNode) {
	m.out = append(m.out, '[')
	for i := range m.in.Elements() {
		if i > 0 {
			m.out = append(m.out, ',')
		}
		m.value(at)
	}
	m.out = append(m.out, ']')
}

func (m *masker) object(at *pathNode) {
	var pair namedValue
	m.out = append(m.out, '{')
	for name := range m.in.Members() {
		if m.out[len(m.out)-1] != '{' {
			m.out = append(m.out, ',')
		}
		m.out, _ = jsontext.AppendQuote(m.out, name) // the name is valid Unicode
		m.out = append(m.out, ':')
		start, inner := len(m.out), at.member(name)
		if inner.isSecret() || m.redacts(name) || m.in.Peek() == '"' && m.namesCredential(name) {
			m.out = append(m.out, quotedMasked...)
			continue
		}
		m.value(inner)
		pair.note(name, m.out[start:], span{start, len(m.out)})
	}
	if m.out = append(m.out, '}'); pair.isCredential(m.Presentation) {
		m.late = append(m.late, pair.at)
	}
}

func (m *masker) finish() json.RawMessage {
	if len(m.late) == 0 {
		return m.out
	}
	slices.SortFunc(m.late, func(a, b span) int { return cmp.Compare(a.start, b.start) })
	out, copied := make([]byte, 0, len(m.out)), 0
	for _, s := range m.late {
		out, copied = append(append(out, m.out[copied:s.start]...), quotedMasked...), s.end
	}
	return append(out, m.out[copied:]...)
}

// namedValue is an object such as {"name": "X-Api-Key", "value": "…"}.
type namedValue struct {
	name, value json.RawMessage
	at          span
}

func (n *namedValue) note(member []byte, value json.RawMessage, at span) {
	switch string(member) {
	case "name", "Name", "key", "Key", "header":
		n.name = value
	case "value", "Value":
		n.value, n.at = value, at
	}
}

// isCredential wants a plain token as the value. The name is the agent's to choose, and
// must not put a script out of sight.
func (n *namedValue) isCredential(p Presentation) bool {
	if n.value == nil {
		return false
	}
	name, _ := strictjson.Unquote(n.name)
	if strings.Contains(name, "/") || !p.namesCredential([]byte(name)) || slices.Contains(p.Disclose, "value") {
		return false
	}
	value, _ := strictjson.Unquote(n.value)
	return credential.Plain(value)
}
