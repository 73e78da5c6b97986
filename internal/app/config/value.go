package config

import (
	"fmt"
	"iter"
	"maps"
	"math"
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/goccy/go-yaml/ast"

	"overslash/internal/base/duration"
	"overslash/internal/base/spelling"
)

// value is one node of the file. Reading it as the wrong type records an error
// with its line and returns the zero value, so that readers need no error paths.
type value struct {
	doc  *document
	node ast.Node
	// path is the fields that lead here, such as services.files.args.
	path string
	line int
}

func (v value) source() string { return fmt.Sprintf("%s:%d", v.doc.name, v.line) }

func (v value) errorf(format string, args ...any) error {
	place := v.source()
	if v.path != "" {
		place += ": " + v.path
	}
	return invalid("%s: %w", place, fmt.Errorf(format, args...))
}

func (v value) fail(format string, args ...any) {
	v.doc.errs = append(v.doc.errs, v.errorf(format, args...))
}

func (v value) check(err error) {
	if err != nil {
		v.fail("%w", err)
	}
}

// require fails unless ok. It stays quiet after any other error, which is likely
// to be the cause.
func (v value) require(ok bool, message string) {
	if !ok && len(v.doc.errs) == 0 {
		v.fail("%s", message)
	}
}

func (v value) warn(message string) {
	v.doc.warnings = append(v.doc.warnings, v.errorf("%s", message).Error())
}

// resolved returns the node behind any anchor, alias or tag.
func (v value) resolved() ast.Node {
	node := v.node
	for {
		switch n := node.(type) {
		case *ast.AnchorNode:
			node = n.Value
		case *ast.TagNode:
			node = n.Value
		case *ast.AliasNode:
			var known bool
			if node, known = v.doc.aliases[n]; !known {
				v.fail("%s refers to no anchor above it. If it is text, put quotes around it", n)
			}
		default:
			return node
		}
	}
}

// fields maps the name of each known field to its reader.
type fields map[string]func(value)

// fields reads a mapping whose names are fixed.
func (v value) fields(readers fields) {
	for key, field := range v.entries() {
		if read, known := readers[key]; known {
			read(field)
			continue
		}
		field.path = v.path
		field.fail("unknown field %q.%s", key, spelling.Suggest(key, slices.Collect(maps.Keys(readers))))
	}
}

// entries yields a mapping's names and values, each name once.
func (v value) entries() iter.Seq2[string, value] {
	return func(yield func(string, value) bool) {
		seen := map[string]bool{}
		for _, pair := range v.pairs(map[*ast.MappingNode]bool{}) {
			key := value{doc: v.doc, node: pair.Key, path: v.path, line: pair.Key.GetToken().Position.Line}
			name := key.text()
			if seen[name] {
				continue
			}
			seen[name] = true
			if !yield(name, value{v.doc, pair.Value, strings.TrimPrefix(v.path+"."+name, "."), key.line}) {
				return
			}
		}
	}
}

// byName returns a mapping's entries. One that is absent reads as empty.
func (v value) byName() map[string]value { return maps.Collect(v.entries()) }

// pairs returns a mapping's own pairs and then those merged in by <<, so that the first with
// each name is the one that counts. A mapping is visited only once, or merges of merges would
// multiply.
func (v value) pairs(visited map[*ast.MappingNode]bool) []*ast.MappingValueNode {
	var own, merged []*ast.MappingValueNode
	switch node := v.resolved().(type) {
	case nil, *ast.NullNode:
	case *ast.MappingNode:
		if visited[node] {
			return nil
		}
		visited[node] = true
		for _, pair := range node.Values {
			if !pair.Key.IsMergeKey() {
				own = append(own, pair)
				continue
			}
			sources := []value{{v.doc, pair.Value, v.path, pair.Key.GetToken().Position.Line}}
			if pair.Value.Type() == ast.SequenceType {
				sources = sources[0].items()
			}
			for _, source := range sources {
				merged = append(merged, source.pairs(visited)...)
			}
		}
	default:
		v.fail("expected fields here, each as name: value")
	}
	return append(own, merged...)
}

func (v value) items() []value {
	var items []value
	switch node := v.resolved().(type) {
	case nil, *ast.NullNode:
	case *ast.SequenceNode:
		for _, item := range node.Values {
			items = append(items, value{v.doc, item, v.path, item.GetToken().Position.Line})
		}
	default:
		v.fail("expected a list here, such as [a, b]")
	}
	return items
}

// text returns a scalar as it was written, so 007 and 1.10 keep their zeros.
func (v value) text() string {
	switch node := v.resolved().(type) {
	case nil:
	case *ast.LiteralNode:
		return node.Value.Value
	case *ast.NullNode:
		if node.GetToken().Value == "~" {
			return "~"
		}
		v.fail(`the value is missing; for an empty one, write ""`)
	case ast.ScalarNode:
		text := node.GetToken().Value
		if strings.HasPrefix(text, "“") || strings.HasPrefix(text, "‘") {
			v.fail(`%s is in curly quotes, which YAML takes for letters. Use straight ones: "…"`, text)
		}
		if strings.Trim(text, noBreakSpace) != text {
			v.fail("%q starts or ends with a no-break space, as text copied from a web page does: type a plain one", text)
		}
		return text
	default:
		v.fail("expected a single value here. If it is text with { or [, put quotes around it")
	}
	return ""
}

func (v value) texts() []string {
	var texts []string
	for _, item := range v.items() {
		texts = append(texts, item.text())
	}
	return texts
}

// expanded is text with ~ and its variables replaced.
func (v value) expanded() string {
	text, _, err := v.doc.env.expand(v.text())
	v.check(err)
	return text
}

// parsed converts a scalar, unless reading it has already failed.
func parsed[T any](v value, convert func(string) (T, error)) (result T) {
	before := len(v.doc.errs)
	if text := v.expanded(); len(v.doc.errs) == before {
		var err error
		result, err = convert(strings.TrimSpace(text))
		v.check(err)
	}
	return result
}

func (v value) boolean() bool {
	return parsed(v, func(text string) (bool, error) {
		switch strings.ToLower(text) {
		case "true", "yes", "on":
			return true, nil
		case "false", "no", "off":
			return false, nil
		}
		return false, fmt.Errorf("write true or false, not %q", text)
	})
}

func (v value) integer() int     { return v.atLeast(math.MinInt, "a whole number") }
func (v value) positiveInt() int { return v.atLeast(1, "a whole number, 1 or more") }
func (v value) limit() int       { return v.atLeast(0, "a whole number, or 0 for no limit") }

func (v value) atLeast(least int, wanted string) int {
	return parsed(v, func(text string) (int, error) {
		n, err := strconv.Atoi(text)
		if err != nil || n < least {
			return 0, fmt.Errorf("write %s, not %q", wanted, text)
		}
		return n, nil
	})
}

func (v value) duration() time.Duration { return parsed(v, duration.Parse) }

func (v value) positiveDuration() time.Duration {
	d := v.duration()
	v.require(d > 0, "this must be longer than zero")
	return d
}

func oneOf[T ~string](v value, choices ...T) T {
	return parsed(v, func(text string) (T, error) {
		if choice := T(strings.ToLower(text)); slices.Contains(choices, choice) {
			return choice, nil
		}
		return "", fmt.Errorf("write one of %v, not %q", choices, text)
	})
}

func (v value) isMapping() bool {
	_, is := v.resolved().(*ast.MappingNode)
	return is
}

func (v value) isList() bool {
	_, is := v.resolved().(*ast.SequenceNode)
	return is
}

// expandedOr is expanded for a value that not every process needs. A variable that is
// not set is no mistake in the file: the first such error is stored in problem.
func (v value) expandedOr(problem *error) (text string, variables []string) {
	text, variables, err := v.doc.env.expand(v.text())
	if err != nil && *problem == nil {
		*problem = v.errorf("%w", err)
	}
	return text, variables
}
