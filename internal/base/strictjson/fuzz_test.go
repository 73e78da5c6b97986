package strictjson

import (
	"bytes"
	"encoding/json"
	"errors"
	"reflect"
	"slices"
	"strings"
	"testing"
	"unicode/utf8"

	"overslash/internal/base/fault"
)

// meaning is how another parser, the standard library's, reads raw.
func meaning(t *testing.T, raw []byte) (value any) {
	t.Helper()
	dec := json.NewDecoder(bytes.NewReader(raw))
	dec.UseNumber()
	if err := dec.Decode(&value); err != nil || !json.Valid(raw) || !utf8.Valid(raw) {
		t.Fatalf("%q was accepted, and is not JSON: %v", raw, err)
	}
	return value
}

func FuzzArgumentsShareADigestOnlyIfTheyMeanTheSame(f *testing.F) {
	seeds := []string{
		`{"a":1,"b":[true,{"c":"\u00e9"}]}`, ` {"b":[true,{"c":"é"}], "a":1}`, `{"a":1.0}`, `{"a":1}`, `{"a":-0}`, `{"a":0}`, `"{\"a\":1}"`,
		`{"a":1,"\u0061":2}`, `{"a":"\ud800"}`, `{"a":1e1000}`, `{}{}`, `null`, ``, `[]`,
	}
	for i, seed := range seeds {
		f.Add([]byte(seed), []byte(seeds[(i+1)%len(seeds)]))
	}
	f.Fuzz(func(t *testing.T, raw, otherRaw []byte) {
		object, err := Object(raw)
		if err != nil {
			if !errors.Is(err, fault.InvalidArgument) && !errors.Is(err, fault.TooLarge) {
				t.Fatalf("%q is refused with no code: %v", raw, err)
			}
			return
		}
		members := Members(object)
		slices.Reverse(members)
		rewritten, _ := json.Marshal(meaning(t, object))
		digest, err := Digest(object)
		for _, same := range [][]byte{rewritten, Join(members)} {
			if other, _ := Digest(same); err != nil || other != digest {
				t.Fatalf("%s and %s have different digests (%v)", object, same, err)
			}
		}
		if other, err := Object(otherRaw); err == nil {
			otherDigest, _ := Digest(other)
			if (digest == otherDigest) != reflect.DeepEqual(meaning(t, object), meaning(t, other)) {
				t.Fatalf("the digests of %s and %s do not go by their meaning", object, other)
			}
		}
	})
}

func TestArgumentsMayHoldHalfAMillionValuesAndNoMore(t *testing.T) {
	const around = 3 // the object, its one name, and the list
	for values, want := range map[int]error{MaxValues: nil, MaxValues + 1: fault.TooLarge} {
		if _, err := Object([]byte(`{"a":[` + strings.Repeat("[],", values-around-1) + `0]}`)); !errors.Is(err, want) {
			t.Errorf("%d values: got %v, want %v", values, err, want)
		}
	}
}
