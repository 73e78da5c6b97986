package strictjson

import (
	"bytes"
	"crypto/sha256"
	"encoding/json"
	"fmt"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"

	"github.com/go-json-experiment/json/jsontext"
)

// randomValue has names that sort differently as UTF-8 and as UTF-16, in several spellings.
func randomValue(r *rand.Rand, depth int) string {
	texts := []string{`""`, `"a"`, `"ab"`, `"\u0062"`, `"\""`, `"\\"`, `"a\\\"]"`, `"\n"`, `"é"`, `"\ue000"`, `"\uffee"`, `"😀"`, `"\ud800\udc00"`, `"<,:"`}
	space := []string{"", "", " ", "\r\n\t"}[r.IntN(4)]
	var parts []string
	switch kind := r.IntN(4); {
	case depth == 0 || kind == 0:
		scalars := slices.Concat(texts, []string{"0", "-0", "1.0", "1E+3", "9007199254740993", "true", "false", "null"})
		return scalars[r.IntN(len(scalars))]
	case kind == 1:
		for range r.IntN(4) {
			parts = append(parts, randomValue(r, depth-1))
		}
		return "[" + space + strings.Join(parts, space+","+space) + "]"
	}
	for _, i := range r.Perm(len(texts))[:r.IntN(5)] {
		parts = append(parts, texts[i]+space+":"+space+randomValue(r, depth-1))
	}
	return "{" + strings.Join(parts, ","+space) + space + "}"
}

// rebuilt writes a value again from what a Reader yields of it.
func rebuilt(r *Reader) json.RawMessage {
	switch r.Peek() {
	case '{':
		var members []Member
		for name := range r.Members() {
			members = append(members, Member{string(name), rebuilt(r)})
		}
		return Join(members)
	case '[':
		var elements [][]byte
		for range r.Elements() {
			elements = append(elements, rebuilt(r))
		}
		return fmt.Appendf(nil, "[%s]", bytes.Join(elements, []byte(",")))
	}
	return r.Value()
}

// Stored digests were made by jsontext's own sorting, which is the reference here.
func FuzzOnePassAgreesWithTheLibraries(f *testing.F) {
	r := rand.New(rand.NewPCG(1, 2))
	for range 300 {
		f.Add([]byte(randomValue(r, 5)))
	}
	for _, broken := range []string{``, `"`, `{"a`, `{"a":`, `[}`, `]]`, `{1}`, "[\x00", `["\`} {
		f.Add([]byte(broken))
	}
	f.Fuzz(func(t *testing.T, value []byte) {
		again, indented := rebuilt(NewReader(value)), Indent(value) // these end, whatever they are given
		_ = slices.Collect(Strings(value))
		sorted, respelled := jsontext.Value(value).Clone(), jsontext.Value(value).Clone()
		if sorted.Format(jsontext.ReorderRawObjects(true), jsontext.PreserveRawStrings(false)) != nil {
			return
		}
		for _, same := range [][]byte{value, again, indented} {
			if got, err := Digest(same); err != nil || got != fmt.Sprintf("%x", sha256.Sum256(sorted)) {
				t.Errorf("the digest of %s is not that of %s (%v)", same, sorted, err)
			}
		}
		if respelled.Canonicalize() == nil && !bytes.Equal(Respelled(value), respelled) {
			t.Errorf("%s is respelled as %s, want %s", value, Respelled(value), respelled)
		}
		var want bytes.Buffer
		if json.Indent(&want, bytes.TrimSpace(value), "", "  ") == nil && want.Len() < 16<<10 && !bytes.Equal(indented, want.Bytes()) {
			t.Errorf("%s is indented as\n%s\nwant\n%s", value, indented, want.Bytes())
		}
	})
}

func TestIndentingDoesNotMultiplyADeepValue(t *testing.T) {
	value := []byte(`{"a":` + strings.Repeat("[", 120) + strings.Repeat("0,", 100_000) + "0" + strings.Repeat("]", 120) + "}")
	indented := Indent(value)
	if len(indented) > 2*len(value) || !bytes.HasPrefix(indented, []byte("{\n  \"a\": [\n    [\n")) {
		t.Errorf("%d bytes became %d: %.40q", len(value), len(indented), indented)
	}
	if !bytes.Equal(Respelled(indented), value) {
		t.Error("the value has changed")
	}
}

func TestMembersAndElementsAreNotCopied(t *testing.T) {
	object := []byte(`{"a":["b"]}`)
	if element := Elements(Members(object)[0].Value)[0]; &element[0] != &object[6] || cap(element) != len(`"b"`) {
		t.Errorf("%s is a copy, or appending to it would overwrite what follows", element)
	}
}
