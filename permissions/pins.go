package permissions

import (
	"crypto/sha256"
	"encoding/json"
	"fmt"
	"net/url"
	"slices"
	"strings"
	"unicode"

	"overslash/internal/base/credential"
	"overslash/internal/base/strictjson"
)

const (
	// maxPins bounds the arguments that are spelled out. The rest share one digest.
	maxPins = 24
	// maxPinned is the longest name or value that is spelled out.
	maxPinned = 100
)

// Arguments are those of a call that give no key.
type Arguments struct {
	// Pins is set if the exact tier holds the call to Pinned, and to no further argument.
	Pins bool `json:"pins,omitempty"`
	// Pinned has each as name=value, escaped and in order, and Target those that say where the call acts.
	Pinned []string `json:"pinned,omitempty"`
	Target []string `json:"target,omitempty"`
	// Free names those that no tier pins.
	Free []string `json:"free,omitempty"`
}

func (a *Arguments) size() (size int) {
	if a == nil {
		return 0
	}
	for _, text := range slices.Concat(a.Pinned, a.Target, a.Free) {
		size += len(text)
	}
	return size
}

// argumentsOf sorts the parameters outside the scope into pinned and free. A secret is free,
// since a rule is shown to more people than its call.
func (d *derivation) argumentsOf(params []strictjson.Member, kinds []Kind) *Arguments {
	a := Arguments{Pins: d.Traits.Pinned != nil}
	for i, param := range params {
		switch {
		case kinds[i] != "" && (kinds[i] != Host || !d.Traits.PinsURL), d.Traits.Guessed[param.Name] != "":
		case a.Pins && d.Traits.Pinned(param.Name) && !slices.Contains(d.Secret, param.Name):
			pin := pinText(param.Name) + "=" + pinValue(param.Value)
			if a.Pinned = append(a.Pinned, pin); slices.Contains(d.Traits.Target, param.Name) {
				a.Target = append(a.Target, pin)
			}
		case len(a.Free) < maxPins && !slices.Contains(kinds, Command):
			a.Free = append(a.Free, pinText(param.Name))
		}
	}
	if a.Pins && !slices.ContainsFunc(kinds, func(kind Kind) bool { return kind != "" }) {
		// Its rule ends in *, which must not reach a call that does name a path or a host.
		for name := range d.Scope.OrUsual(d.Declared) {
			a.Pinned, a.Target = append(a.Pinned, pinText(name)+"="), append(a.Target, pinText(name)+"=")
		}
	}
	if !a.Pins && a.Free == nil {
		return nil
	}
	slices.Sort(a.Pinned)
	slices.Sort(a.Target)
	if len(a.Pinned) > maxPins {
		a.Pinned = append(a.Pinned[:maxPins:maxPins], "…="+digest(strings.Join(a.Pinned[maxPins:], ",")))
	}
	return &a
}

// pinValue gives only the digest of an object, since that may hold a redacted field.
func pinValue(value json.RawMessage) string {
	if text, isString := strictjson.Unquote(value); isString {
		return pinText(text)
	}
	if !slices.Contains(value, '{') {
		return pinText(string(value))
	}
	sum, err := strictjson.Digest(value)
	if err != nil {
		sum = string(value)
	}
	return digest(sum)
}

// pinText escapes what means something in a pattern, as a URL does.
func pinText(text string) string {
	if len(text) > maxPinned || credential.Mask(text) != text {
		return digest(text)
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

func digest(text string) string { return fmt.Sprintf("#%.16x", sha256.Sum256([]byte(text))) }

// pins are the arguments that a pattern holds a call to: (force=false,remote=origin).
// With a * last, the call may have others too.
type pins struct {
	values []string
	open   bool
}

// parsePins reads the pins that text starts with, if they are all that is left of an action.
func parsePins(text string) (p *pins, length int) {
	list, rest, _ := strings.Cut(text[1:], ")")
	if !strings.HasPrefix(rest, ":") || strings.ContainsAny(list, `(:\`) {
		return nil, 0
	}
	p = &pins{}
	for pin := range strings.SplitSeq(list, ",") {
		switch {
		case list == "":
		case pin == "*":
			p.open = true
		case strings.Count(pin, "=") != 1 || strings.Contains(pin, "*"):
			return nil, 0
		default:
			p.values = append(p.values, pin)
		}
	}
	slices.Sort(p.values)
	return p, len(list) + len("()")
}

func (p *pins) appendText(text []byte) []byte {
	if p == nil {
		return text
	}
	values := p.values
	if p.open {
		values = append(slices.Clip(values), "*")
	}
	return fmt.Appendf(text, "(%s)", strings.Join(values, ","))
}

func (p *pins) admit(a *Arguments) bool {
	return p == nil || a != nil && a.Pins && p.contain(&pins{values: a.Pinned})
}

func (p *pins) contain(other *pins) bool {
	if p == nil || other == nil {
		return p == nil
	}
	lacks := func(pin string) bool { return !slices.Contains(other.values, pin) }
	return !slices.ContainsFunc(p.values, lacks) && (p.open || !other.open && len(p.values) == len(other.values))
}

// describe says which arguments p holds, and what of the others.
func (p *pins) describe() string {
	values := make([]string, len(p.values))
	for i, pin := range p.values {
		name, value, _ := strings.Cut(pin, "=")
		if values[i] = "the same " + name; value == "" {
			values[i] = "no " + name
		} else if !strings.HasPrefix(value, "#") {
			if plain, err := url.PathUnescape(value); err == nil && !strings.ContainsFunc(plain, func(r rune) bool { return !unicode.IsPrint(r) }) {
				value = plain
			}
			values[i] = name + " = " + value
		}
	}
	switch {
	case p.open:
		return "with " + listInWords(append(values, "any other arguments"), "and")
	case len(values) == 0:
		return "with no further options"
	}
	return "with " + strings.Join(values, ", ") + " and no further options"
}
