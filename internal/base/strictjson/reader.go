package strictjson

import (
	"bytes"
	"encoding/json"
	"iter"

	"github.com/go-json-experiment/json/jsontext"
)

// Reader walks a valid JSON value in place. It reads each byte once, so a walk that
// recurses through one Reader takes the same time however deep the value nests, where
// one that recurses through [Members] reads a byte again at every level.
//
// It checks nothing. Of invalid JSON it returns nonsense, but it always comes to an end.
type Reader struct {
	doc []byte
	at  int
}

// NewReader returns a Reader that stands before value.
func NewReader(value json.RawMessage) *Reader { return &Reader{doc: value} }

// Peek returns the first byte of the next value, or 0 at the end.
func (r *Reader) Peek() byte {
	for ; r.at < len(r.doc); r.at++ {
		if c := r.doc[r.at]; !between[c] {
			return c
		}
	}
	return 0
}

// The bytes that stand between tokens, and those that end a number or a literal.
var (
	between    = [256]bool{' ': true, '\t': true, '\r': true, '\n': true, ',': true, ':': true}
	endsScalar = [256]bool{' ': true, '\t': true, '\r': true, '\n': true, ',': true, ']': true, '}': true}
)

// Offset returns how many bytes have been read. After Peek, it is where the next value starts.
func (r *Reader) Offset() int { return r.at }

// Value reads the next value whole. The result shares the Reader's bytes.
func (r *Reader) Value() json.RawMessage {
	first, start := r.Peek(), r.at
	if r.token(); first == '{' || first == '[' {
		r.at += containerEnd(r.doc[r.at:])
	}
	return r.doc[start:r.at:r.at]
}

// containerEnd returns the length of the rest of a list or an object, with its closing bracket.
func containerEnd(rest []byte) int {
	for i, depth := 0, 1; i < len(rest); i++ {
		switch rest[i] {
		case '"':
			i += stringEnd(rest[i+1:])
		case '{', '[':
			depth++
		case '}', ']':
			if depth--; depth == 0 {
				return i + 1
			}
		}
	}
	return len(rest)
}

// token reads a bracket, a name or a scalar. It is empty at the end.
func (r *Reader) token() []byte {
	first, start := r.Peek(), r.at
	if start == len(r.doc) {
		return nil
	}
	switch r.at++; first {
	case '{', '[', '}', ']':
	case '"':
		r.at += stringEnd(r.doc[r.at:])
	default:
		for r.at < len(r.doc) && !endsScalar[r.doc[r.at]] {
			r.at++
		}
	}
	return r.doc[start:r.at]
}

// stringEnd returns the length of the rest of a string, with its closing quote.
func stringEnd(rest []byte) int {
	quote := bytes.IndexByte(rest, '"')
	if quote >= 0 && (quote == 0 || rest[quote-1] != '\\') {
		return quote + 1
	}
	for i := 0; i < len(rest); i++ {
		switch rest[i] {
		case '\\':
			i++
		case '"':
			return i + 1
		}
	}
	return len(rest)
}

// Members reads the next value, an object, and yields each name, unquoted, with the
// Reader before its value. A value that the loop leaves unread is skipped.
func (r *Reader) Members() iter.Seq[[]byte] {
	return func(yield func([]byte) bool) {
		for r.token(); r.Peek() == '"'; {
			name := unquoted(r.token())
			r.Peek()
			start := r.at
			if !yield(name) {
				return
			}
			if r.at == start {
				r.Value()
			}
		}
		r.token()
	}
}

// Elements is Members for a list, and yields each index.
func (r *Reader) Elements() iter.Seq[int] {
	return func(yield func(int) bool) {
		r.token()
		for i := 0; r.Peek() != ']' && r.at < len(r.doc); i++ {
			start := r.at
			if !yield(i) {
				return
			}
			if r.at == start {
				r.Value()
			}
		}
		r.token()
	}
}

// unquoted returns the text of a string, and copies it only if it has escapes.
func unquoted(quoted []byte) []byte {
	if len(quoted) >= 2 && bytes.IndexByte(quoted, '\\') < 0 {
		return quoted[1 : len(quoted)-1 : len(quoted)-1]
	}
	text, _ := jsontext.AppendUnquote(nil, quoted) // broken Unicode is reported, but also replaced
	return text
}
