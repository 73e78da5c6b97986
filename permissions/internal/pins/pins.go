// Package pins writes and compares the arguments that a rule holds a call to.
package pins

import (
	"crypto/sha256"
	"encoding/json"
	"fmt"
	"slices"
	"strings"
	"unicode"

	"overslash/internal/base/credential"
	"overslash/internal/base/strictjson"
)

// maxPinned is the longest name or value that is spelled out.
const maxPinned = 100

// Value gives only the digest of an object, since that may hold a redacted field.
func Value(value json.RawMessage) string {
	if text, isString := strictjson.Unquote(value); isString {
		return Escape(text)
	}
	if !slices.Contains(value, '{') {
		return Escape(string(value))
	}
	sum, err := strictjson.Digest(value)
	if err != nil {
		sum = string(value)
	}
	return Digest(sum)
}

// Escape escapes what means something in a pattern, as a URL does.
func Escape(text string) string {
	if len(text) > maxPinned || credential.Mask(text) != text {
		return Digest(text)
	}
	var escaped strings.Builder
	for _, r := range text {
		if !strings.ContainsRune(`%#,=()*:\`, r) && unicode.IsPrint(r) {
			escaped.WriteRune(r)
			continue
		}
		for _, c := range []byte(string(r)) {
			fmt.Fprintf(&escaped, "%%%02X", c)
		}
	}
	return escaped.String()
}

// Digest stands for a text that is not spelled out.
func Digest(text string) string { return fmt.Sprintf("#%.16x", sha256.Sum256([]byte(text))) }

// Set has the arguments that a pattern holds a call to: (force=false,remote=origin).
// With a * last, the call may have others too.
type Set struct {
	// Values are name=value, escaped and in order.
	Values []string
	Open   bool
}

// Parse reads the pins that text starts with, if they are all that is left of an action.
func Parse(text string) (p *Set, length int) {
	list, rest, _ := strings.Cut(text[1:], ")")
	if !strings.HasPrefix(rest, ":") || strings.ContainsAny(list, `(:\`) {
		return nil, 0
	}
	p = &Set{}
	for pin := range strings.SplitSeq(list, ",") {
		switch {
		case list == "":
		case pin == "*":
			p.Open = true
		case strings.Count(pin, "=") != 1 || strings.Contains(pin, "*"):
			return nil, 0
		default:
			p.Values = append(p.Values, pin)
		}
	}
	slices.Sort(p.Values)
	return p, len(list) + len("()")
}

// AppendText writes p as a rule has it. A nil Set has no text.
func (p *Set) AppendText(text []byte) []byte {
	if p == nil {
		return text
	}
	values := p.Values
	if p.Open {
		values = append(slices.Clip(values), "*")
	}
	return fmt.Appendf(text, "(%s)", strings.Join(values, ","))
}

// Contains reports whether p admits every call that other does. A nil Set admits all.
func (p *Set) Contains(other *Set) bool {
	if p == nil || other == nil {
		return p == nil
	}
	lacks := func(pin string) bool { return !slices.Contains(other.Values, pin) }
	return !slices.ContainsFunc(p.Values, lacks) && (p.Open || !other.Open && len(p.Values) == len(other.Values))
}
