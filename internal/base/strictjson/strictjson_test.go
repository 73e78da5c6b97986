package strictjson

import (
	"errors"
	"slices"
	"strings"
	"testing"

	"overslash/internal/base/fault"
)

func nested(depth int) string {
	return strings.Repeat(`{"a":`, depth) + "1" + strings.Repeat("}", depth)
}

func sized(size int) string { return `{"a":"` + strings.Repeat("x", size-len(`{"a":""}`)) + `"}` }

func TestAnObjectWithinTheLimitsIsKeptAsWritten(t *testing.T) {
	for in, want := range map[string]string{
		``: `{}`, `null`: `{}`, `""`: `{}`, `{"b": 1.0, "B": 2}`: `{"b": 1.0, "B": 2}`, `"{\"a\":1}"`: `{"a":1}`,
		nested(128): nested(128), sized(8 << 20): sized(8 << 20),
	} {
		if got, err := Object([]byte(in)); string(got) != want || err != nil {
			t.Errorf("Object(%.40q) = %.40q, %v", in, got, err)
		}
	}
}

func TestWhatIsAmbiguousOrTooLargeIsRefusedWithItsCause(t *testing.T) {
	for _, c := range []struct {
		in   string
		code fault.Code
		says string
	}{
		{`{"a":1,"a":2}`, fault.InvalidArgument, `duplicate key "a"`},
		{`{"a":1,"\u0061":2}`, fault.InvalidArgument, `duplicate key "a"`},
		{`{"x":[{"a":1,"a":1}]}`, fault.InvalidArgument, `duplicate key "x/0/a"`},
		{`"{\"a\":1,\"a\":2}"`, fault.InvalidArgument, "duplicate key"},
		{"{\"a\":\"\xff\"}", fault.InvalidArgument, "UTF-8"},
		{`{"a":"\ud800"}`, fault.InvalidArgument, "surrogate"},
		{`{}{}`, fault.InvalidArgument, "after the object"},
		{`{"a":`, fault.InvalidArgument, "not valid JSON"},
		{`[1]`, fault.InvalidArgument, "not a list"},
		{`"text"`, fault.InvalidArgument, "not a string"},
		{nested(129), fault.TooLarge, "128 deep"},
		{sized(8<<20 + 1), fault.TooLarge, "8 MiB"},
		{`{"a":1e999999999}`, fault.TooLarge, "exponent"},
	} {
		if _, err := Object([]byte(c.in)); !errors.Is(err, c.code) || !strings.Contains(err.Error(), c.says) {
			t.Errorf("Object(%.40q): %v; want %s with %q", c.in, err, c.code, c.says)
		}
	}
}

func TestDigestsAgreeOnlyForTheSameArguments(t *testing.T) {
	for _, c := range []struct {
		a, b string
		same bool
	}{
		{`{"a":1,"b":{"c":2,"d":3}}`, `{ "b": {"d":3, "c":2}, "a": 1 }`, true},
		{`{"a":"é/<\n","b":1}`, `{"b":1,"\u0061":"\u00e9\/\u003c\u000a"}`, true},
		{`{"n":9007199254740993}`, `{"n":9007199254740992}`, false},
		{`{"n":0.10000000000000000001}`, `{"n":0.1}`, false},
		{`{"n":1.0}`, `{"n":1}`, false},
		{`{"n":"1"}`, `{"n":1}`, false},
		{`{"a":[1,2]}`, `{"a":[2,1]}`, false},
		{`{"a":null}`, `{}`, false},
	} {
		a, errA := Digest([]byte(c.a))
		b, errB := Digest([]byte(c.b))
		if err := errors.Join(errA, errB); err != nil || (a == b) != c.same {
			t.Errorf("%s and %s: same = %v, %v", c.a, c.b, a == b, err)
		}
	}
}

func TestAnObjectWithANameTwiceHasNoDigest(t *testing.T) {
	for _, object := range []string{`{"a":1,"a":2}`, `{"b":1,"a":1,"\u0062":1}`, `{"z":[{"a":1,"a":1}],"b":0}`} {
		if digest, err := Digest([]byte(object)); digest != "" || err == nil || !strings.Contains(err.Error(), "duplicate key") {
			t.Errorf("Digest(%s) = %q, %v", object, digest, err)
		}
	}
}

func TestDecodeNamesTheArgumentAtFault(t *testing.T) {
	for in, says := range map[string]string{
		`{"servce":"a"}`:  `unknown argument "servce". Did you mean "service"?`,
		`{"Service":"a"}`: `unknown argument "Service"`,
		`{"service":1}`:   `"service" must be a string, not a number`,
		`{"wait":"1"}`:    `"wait" must be a whole number, not a string`,
	} {
		var into struct {
			Service string `json:"service"`
			Wait    int    `json:"wait"`
		}
		if err := Decode([]byte(in), &into); !errors.Is(err, fault.InvalidArgument) || !strings.Contains(err.Error(), says) {
			t.Errorf("Decode(%s): %v; want %q", in, err, says)
		}
	}
}

func TestTakingAnObjectApartLosesNothing(t *testing.T) {
	const object = `{"z":1.10,"a\"":["x",{"k":"y"}],"n":null}`
	if got := Join(Members([]byte(object))); string(got) != object {
		t.Errorf("Join(Members) = %s", got)
	}
	if got := slices.Collect(Strings([]byte(object))); !slices.Equal(got, []string{"z", `a"`, "x", "k", "y", "n"}) {
		t.Errorf("Strings = %q", got)
	}
}
