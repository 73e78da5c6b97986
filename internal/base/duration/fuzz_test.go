package duration

import (
	"errors"
	"strings"
	"testing"
	"time"

	"overslash/internal/base/fault"
)

func FuzzADurationIsInRangeAndAgreesWithGos(f *testing.F) {
	for _, seed := range []string{"0", "90s", "1h30m", " 1.5d ", "2w1ms", "0.0000001ms", "36500d", "36501d", "-1s", "1e3s", "1", ""} {
		f.Add(seed)
	}
	f.Fuzz(func(t *testing.T, text string) {
		d, err := Parse(text)
		if ttl, ttlErr := TTL(text); text != "" && ttlErr == nil && (ttl != d || ttl <= 0) {
			t.Fatalf("the ttl %q is %v, which would mean no limit", text, ttl)
		}
		if err != nil {
			if !errors.Is(err, fault.InvalidArgument) {
				t.Fatalf("%q is refused with no code: %v", text, err)
			}
			return
		}
		if d < 0 || d > longest {
			t.Fatalf("%q is %v", text, d)
		}
		if theirs, err := time.ParseDuration(strings.TrimSpace(text)); err == nil && (theirs-d).Abs() > time.Millisecond {
			t.Fatalf("%q is %v, and to Go %v", text, d, theirs)
		}
		if shown, err := Parse(Format(d)); err != nil || shown > d || d-shown > max(d/2, time.Millisecond) {
			t.Fatalf("%v is shown as %s (%v)", d, Format(d), err)
		}
	})
}
