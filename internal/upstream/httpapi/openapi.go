package httpapi

import (
	"cmp"
	"fmt"
	"maps"
	"regexp"
	"slices"
	"strings"

	"overslash/internal/base/inert"
)

const maxDescription = 2000

// ReadOpenAPI returns the operations of an OpenAPI 3 document, in JSON or YAML, that patterns
// select. Each warning names one that was skipped, or a pattern that matched nothing.
func (c *Client) ReadOpenAPI(source *Source, patterns []string) (operations []Operation, warnings []string, err error) {
	doc, err := parseDocument(source)
	if err != nil {
		return nil, nil, err
	}
	chosen, taken := newSelection(patterns), map[string]bool{}
	paths, err := doc.resolve(doc.root["paths"])
	if err != nil {
		return nil, nil, fmt.Errorf("paths: %w", err)
	}
	for _, path := range slices.Sorted(maps.Keys(paths)) {
		item, err := doc.resolve(paths[path])
		if err != nil {
			warnings = append(warnings, fmt.Sprintf("skipped %s: %v", path, err))
		}
		for _, method := range Methods {
			written, err := doc.resolve(item[strings.ToLower(method)])
			if err != nil {
				warnings = append(warnings, fmt.Sprintf("skipped %s %s: %v", method, path, err))
				continue
			}
			name := cmp.Or(written.Text("operationId"), strings.ToLower(method)+strings.TrimRight(invalidNameChars.ReplaceAllString(path, "_"), "_"))
			if !item.Has(strings.ToLower(method)) || !chosen.includes(name, texts(written["tags"])) {
				continue
			}
			operation, err := c.readOperation(doc, Route{Method: method, Path: path}, item, written)
			if taken[name] {
				err = fmt.Errorf("another operation is named %s", name)
			}
			if taken[name] = true; err != nil {
				warnings = append(warnings, fmt.Sprintf("skipped %s (%s %s): %v", name, method, path, err))
				continue
			}
			operation.Name, operation.Title = name, written.Text("summary")
			operation.Description = inert.Clip(strings.TrimSpace(operation.Title+"\n\n"+written.Text("description")), maxDescription)
			operations = append(operations, operation)
		}
	}
	for _, p := range chosen {
		if !p.matched {
			warnings = append(warnings, fmt.Sprintf("%q, under operations, matches nothing", p.written))
		}
	}
	return operations, warnings, nil
}

// pattern matches an operation's name, or tag:TAG. One that starts with ! excludes.
type pattern struct {
	written           string
	re                *regexp.Regexp
	excludes, matched bool
}

type selection []*pattern

func newSelection(patterns []string) (s selection) {
	for _, written := range patterns {
		glob, excludes := strings.CutPrefix(written, "!")
		re := regexp.MustCompile("^" + strings.ReplaceAll(regexp.QuoteMeta(glob), `\*`, ".*") + "$")
		s = append(s, &pattern{written: written, re: re, excludes: excludes})
	}
	return s
}

// includes reports whether an operation is selected, and notes the patterns that match it.
func (s selection) includes(name string, tags []string) bool {
	var limited, included, excluded bool
	for _, p := range s {
		hasTag := func(tag string) bool { return p.re.MatchString("tag:" + tag) }
		matches := p.re.MatchString(name) || strings.Contains(p.written, "tag:") && slices.ContainsFunc(tags, hasTag)
		if p.matched = p.matched || matches; p.excludes {
			excluded = excluded || matches
		} else {
			limited, included = true, included || matches
		}
	}
	return !excluded && (included || !limited)
}
