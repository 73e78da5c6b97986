// Package duration reads and writes spans of time as people type them: 90s,
// 1h30m, 7d, 2w.
package duration

import (
	"math"
	"regexp"
	"strconv"
	"strings"
	"time"

	"overslash/internal/base/fault"
)

const (
	day  = 24 * time.Hour
	week = 7 * day
	// longest keeps every deadline far from overflowing a timestamp.
	longest = 100 * 365 * day
)

var (
	term  = regexp.MustCompile(`^(\d+(?:\.\d+)?)(ms|s|m|h|d|w)`)
	units = map[string]time.Duration{
		"ms": time.Millisecond, "s": time.Second, "m": time.Minute, "h": time.Hour, "d": day, "w": week,
	}
)

// Parse reads one or more numbers, each with a unit. A bare 0 is zero.
func Parse(text string) (time.Duration, error) {
	rest := strings.TrimSpace(text)
	if rest == "0" {
		return 0, nil
	}
	var total float64
	for {
		m := term.FindStringSubmatch(rest)
		if m == nil {
			return 0, fault.InvalidArgument.Errorf(
				"%.40q is not a duration: write a number and a unit (ms, s, m, h, d, w), such as 90s or 7d", text)
		}
		n, err := strconv.ParseFloat(m[1], 64)
		if total += n * float64(units[m[2]]); err != nil || total > float64(longest) {
			return 0, fault.InvalidArgument.Errorf("the duration %.40q is longer than 100 years", text)
		}
		if rest = rest[len(m[0]):]; rest == "" {
			return time.Duration(math.Round(total)), nil
		}
	}
}

// TTL reads an optional lifetime. Empty text means none, and gives zero; a
// written zero is refused, lest it be taken for "no limit".
func TTL(text string) (time.Duration, error) {
	if text == "" {
		return 0, nil
	}
	d, err := Parse(text)
	if err != nil {
		return 0, fault.InvalidArgument.Errorf("ttl: %w", err)
	}
	if d == 0 {
		return 0, fault.InvalidArgument.Errorf("ttl: %q is zero; give a longer one, or leave it out for no limit", text)
	}
	return d, nil
}

// Wait reads a wait_seconds argument. A wait is never longer than an hour.
func Wait(seconds float64) (time.Duration, error) {
	if seconds >= 0 {
		return time.Duration(min(seconds, time.Hour.Seconds()) * float64(time.Second)), nil
	}
	return 0, fault.InvalidArgument.Errorf("wait_seconds must be 0 or more, not %v", seconds)
}

// Format writes d in its largest unit and the next, dropping anything finer.
func Format(d time.Duration) string {
	names := []string{"d", "h", "m", "s"}
	for i, name := range names {
		if d < units[name] {
			continue
		}
		text := count(d, name)
		if rest := d % units[name]; i+1 < len(names) && rest >= units[names[i+1]] {
			text += count(rest, names[i+1])
		}
		return text
	}
	if d < time.Millisecond {
		return "0s"
	}
	return count(d, "ms")
}

func count(d time.Duration, unit string) string {
	return strconv.FormatInt(int64(d/units[unit]), 10) + unit
}
