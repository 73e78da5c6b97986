package permissions

import (
	"slices"
	"strings"
	"unicode/utf8"

	"overslash/internal/base/fault"
	"overslash/permissions/harm"
	"overslash/permissions/internal/matching"
	"overslash/permissions/internal/pins"
)

// maxPattern leaves room for the longest value with every byte escaped.
const maxPattern = 3 * maxValue

// Pattern is a set of keys, written service:action:arg. A * matches any run of
// characters within its part; \*, \: and \\ are those characters themselves.
// The action may be followed by arguments to pin, as in push(force=false). The zero Pattern matches nothing.
type Pattern struct {
	service, action, arg matching.Glob
	// kind is empty in a pattern that has only been parsed.
	kind    Kind
	project string
	// pins, unless nil, hold the call's other arguments to their values.
	pins *pins.Set
	// limit, unless empty, is all the harm that a key may do and be covered.
	limit harm.Set
}

// Kind returns the kind of value that p is about, if that has been settled.
func (p Pattern) Kind() Kind { return p.kind }

// Project returns the only project that p holds in, if it has one.
func (p Pattern) Project() string { return p.project }

// Of returns p with a kind and a project. They are no part of its text, so whoever
// stores a pattern keeps them beside it.
func (p Pattern) Of(kind Kind, project string) Pattern {
	p.kind, p.project = kind, project
	return p
}

// Limit returns all the harm that p covers. It is empty if there is no limit.
func (p Pattern) Limit() harm.Set { return p.limit }

// LimitedTo returns p with a limit, which is no part of its text either.
func (p Pattern) LimitedTo(limit harm.Set) Pattern {
	p.limit = limit
	return p
}

// ParsePattern reads a pattern as written, without normalising it.
func ParsePattern(text string) (Pattern, error) {
	if len(text) > maxPattern {
		return Pattern{}, fault.TooLarge.Errorf("a permission key may be %d bytes long; this one is %d", maxPattern, len(text))
	}
	if !utf8.ValidString(text) {
		return Pattern{}, fault.InvalidArgument.Errorf("the permission key %.80q is not valid UTF-8", text)
	}
	var (
		parts  []matching.Glob
		part   matching.Glob
		piece  strings.Builder
		pinned *pins.Set
	)
	endPiece := func() {
		part = append(part, piece.String())
		piece.Reset()
	}
	for i := 0; i < len(text); i++ {
		if len(parts) == 1 && text[i] == '(' {
			if read, length := pins.Parse(text[i:]); read != nil {
				pinned, i = read, i+length
			}
		}
		switch c := text[i]; {
		case c == '\\' && i+1 < len(text) && (strings.IndexByte(`*:\`, text[i+1]) >= 0 || len(parts) == 1 && text[i+1] == '('):
			i++
			piece.WriteByte(text[i])
		case c == '*':
			if len(part) == 0 || piece.Len() > 0 { // ** is the same as *
				endPiece()
			}
		case c == ':' && len(parts) < 2:
			endPiece()
			parts, part = append(parts, part), nil
		default:
			piece.WriteByte(c)
		}
	}
	endPiece()
	parts = append(parts, part)
	if len(parts) < 3 || slices.ContainsFunc(parts, func(g matching.Glob) bool { return len(g) == 1 && g[0] == "" }) {
		return Pattern{}, fault.InvalidArgument.Errorf(
			"%.80q is not a permission key: write all three parts, service:action:arg, with * for any (files:write_file:*)", text)
	}
	return Pattern{service: parts[0], action: parts[1], arg: parts[2], pins: pinned}, nil
}

func (p Pattern) String() string {
	text := make([]byte, 0, 128)
	text = append(p.service.AppendText(text, true), ':')
	service := len(text)
	if text = p.action.AppendText(text, true); slices.Contains(text[service:], '(') { // it would start pins
		text = append(text[:service], strings.ReplaceAll(string(text[service:]), "(", `\(`)...)
	}
	text = append(p.pins.AppendText(text), ':')
	return string(p.arg.AppendText(text, false)) // no part follows, so a colon is plain
}

// MarshalText implements encoding.TextMarshaler.
func (p Pattern) MarshalText() ([]byte, error) { return []byte(p.String()), nil }

// UnmarshalText implements encoding.TextUnmarshaler.
func (p *Pattern) UnmarshalText(text []byte) (err error) {
	*p, err = ParsePattern(string(text))
	return err
}

// Names returns the service and the action that p is about. Each is empty where
// p has a wildcard in that part.
func (p Pattern) Names() (service, action string) {
	return p.service.Literal(), p.action.Literal()
}

// WithNames returns p about another service and action. An empty name changes nothing.
func (p Pattern) WithNames(service, action string) Pattern {
	if service != "" {
		p.service = matching.Glob{service}
	}
	if action != "" {
		p.action = matching.Glob{action}
	}
	return p
}

// Concerns reports whether p is about an action of its service, in any case.
func (p Pattern) Concerns(action string) bool { return p.action.MatchesFolded(action) }
