package strictjson

import (
	"bufio"
	"bytes"
	"cmp"
	"crypto/sha256"
	"encoding/hex"
	"encoding/json"
	"slices"

	"github.com/go-json-experiment/json/jsontext"
)

// Digest returns the SHA-256, in hex, of object with its keys sorted, its
// strings in one spelling and its numbers as written: rounding them would make
// two different calls look like one.
func Digest(object json.RawMessage) (string, error) {
	compact := jsontext.Value(object).Clone()
	if err := compact.Format(jsontext.PreserveRawStrings(false)); err != nil {
		return "", callerError(err)
	}
	hash := sha256.New()
	out := bufio.NewWriterSize(hash, sha256.BlockSize*8)
	writeSorted(compact, func(part []byte) { _, _ = out.Write(part) }) // a hash takes all that it is given
	_ = out.Flush()
	return hex.EncodeToString(hash.Sum(nil)), nil
}

// Respelled returns a valid JSON value as a JavaScript client would write it back
// (RFC 8785): 1.0 is 1, and an integer past 2^53 is rounded.
func Respelled(value json.RawMessage) json.RawMessage {
	compact := jsontext.Value(value).Clone()
	if compact.Canonicalize(jsontext.ReorderRawObjects(false)) != nil {
		return nil
	}
	out := make([]byte, 0, len(compact))
	writeSorted(compact, func(part []byte) { out = append(out, part...) })
	return out
}

// writeSorted writes a compact value with the members of each object in order. Sorting
// in place, as jsontext does, would move a byte once for each object around it.
func writeSorted(compact []byte, write func([]byte)) {
	s := sorter{doc: compact, write: write}
	s.scan(NewReader(compact))
	slices.SortFunc(s.unsorted, func(a, b unsortedObject) int { return cmp.Compare(a.start, b.start) })
	s.writeSpan(span{0, len(compact)})
}

type span struct{ start, end int }

type namedSpan struct {
	name []byte
	span
}

// unsortedObject is an object that is written out of order, with its members in order.
type unsortedObject struct {
	span
	members []span
}

type sorter struct {
	doc      []byte
	write    func([]byte)
	unsorted []unsortedObject
	// open holds the members so far of the objects that scan is inside.
	open []namedSpan
}

func (s *sorter) scan(r *Reader) {
	switch r.Peek() {
	case '[':
		for range r.Elements() {
			s.scan(r)
		}
	case '{':
		s.scanObject(r)
	default:
		r.Value()
	}
}

func (s *sorter) scanObject(r *Reader) {
	start, first := r.Offset(), len(s.open)
	next := start + len("{")
	for name := range r.Members() {
		s.scan(r)
		s.open = append(growIfFull(s.open), namedSpan{name, span{next, r.Offset()}})
		next = r.Offset() + len(",")
	}
	members := s.open[first:]
	if s.open = s.open[:first]; slices.IsSortedFunc(members, byName) {
		return
	}
	slices.SortFunc(members, byName)
	object := unsortedObject{span{start, r.Offset()}, make([]span, len(members))}
	for i, m := range members {
		object.members[i] = m.span
	}
	s.unsorted = append(growIfFull(s.unsorted), object)
}

// byName compares UTF-16 code units, as RFC 8785 does. That is the order of the bytes,
// except that U+E000 to U+FFFF, which start with 0xEE or 0xEF, come last.
func byName(a, b namedSpan) int {
	for i := range min(len(a.name), len(b.name)) {
		if x, y := a.name[i], b.name[i]; x != y {
			if min(x, y) >= 0xEE && (x >= 0xF0) != (y >= 0xF0) {
				return cmp.Compare(y, x)
			}
			break
		}
	}
	return bytes.Compare(a.name, b.name)
}

var openBrace, comma, closeBrace = []byte("{"), []byte(","), []byte("}")

func (s *sorter) writeSpan(rest span) {
	for {
		i, _ := slices.BinarySearchFunc(s.unsorted, rest.start, func(o unsortedObject, at int) int { return cmp.Compare(o.start, at) })
		if i == len(s.unsorted) || s.unsorted[i].start >= rest.end {
			s.write(s.doc[rest.start:rest.end])
			return
		}
		object, separator := s.unsorted[i], openBrace
		s.write(s.doc[rest.start:object.start])
		for _, member := range object.members {
			s.write(separator)
			s.writeSpan(member)
			separator = comma
		}
		s.write(closeBrace)
		rest.start = object.end
	}
}
