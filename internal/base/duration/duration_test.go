package duration

import (
	"errors"
	"testing"
	"time"

	"overslash/internal/base/fault"
)

func TestEveryUnitIsReadExactly(t *testing.T) {
	for text, want := range map[string]time.Duration{
		"0": 0, "0s": 0, "250ms": 250 * time.Millisecond, "\t90s\n": 90 * time.Second, "1h30m": 90 * time.Minute,
		"1.5d": 36 * time.Hour, "2w": 336 * time.Hour, "4.1s": 4100 * time.Millisecond, "4.1m": 246 * time.Second,
	} {
		if got, err := Parse(text); got != want || err != nil {
			t.Errorf("Parse(%q) = %v, %v; want %v", text, got, err, want)
		}
	}
}

func TestWhatIsNotADurationIsRefused(t *testing.T) {
	for _, text := range []string{"", "60", "-1h", "h", "1y", "1M", "1h30", "1month", "1e3s", "1,5h", "99999999999999999999w"} {
		if got, err := Parse(text); !errors.Is(err, fault.InvalidArgument) {
			t.Errorf("Parse(%q) = %v, %v", text, got, err)
		}
	}
}

func TestOnlyAnAbsentTTLMeansNoLimit(t *testing.T) {
	for text, want := range map[string]time.Duration{"": 0, "1h": time.Hour} {
		if got, err := TTL(text); got != want || err != nil {
			t.Errorf("TTL(%q) = %v, %v; want %v", text, got, err, want)
		}
	}
	for _, text := range []string{"0", "0s", " ", "0.0000001ms", "forever"} {
		if got, err := TTL(text); !errors.Is(err, fault.InvalidArgument) {
			t.Errorf("TTL(%q) = %v, %v", text, got, err)
		}
	}
}

func TestFormatKeepsTheTwoLargestUnitsAndNeverRoundsUp(t *testing.T) {
	for d, want := range map[time.Duration]string{
		-time.Hour: "0s", 0: "0s", 5 * time.Millisecond: "5ms", 90 * time.Second: "1m30s",
		time.Hour + 59*time.Second: "1h", 2*day - time.Second: "1d23h",
	} {
		if got := Format(d); got != want {
			t.Errorf("Format(%v) = %q, want %q", d, got, want)
		}
	}
}
