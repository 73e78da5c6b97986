package permissions

import (
	"path"
	"slices"
	"strings"

	"overslash/internal/base/strictjson"
	"overslash/permissions/shell"
)

// mentionSearch notes where a search looks: in the folders of its keys or else where it
// runs, at the names that its filter gives.
func (d *derivation) mentionSearch(k *Key, params []strictjson.Member) {
	roots := d.roots
	if len(roots) == 0 && d.Paths.Base != "" && slices.ContainsFunc(d.Declared, func(name string) bool { kind, _ := d.kindOf(name); return kind == Path }) {
		roots = []string{d.Paths.Base}
	}
	filters := d.filters(params)
	if len(roots)*len(filters) > maxMentions { // any name in them might be searched
		filters, d.guard.overBudget = []string{shell.AnyText}, d.guard.overBudget || d.Paths.Resolve != nil
	}
	for _, root := range roots {
		if len(filters) == 0 {
			d.mention(k, Mention{Path: root, Reach: shell.Into})
		}
		for _, filter := range filters {
			d.mention(k, Mention{Path: strings.ReplaceAll(filter, shell.AnyName+shell.AnyName+"/", "")}, root)
			folder, _, _ := strings.Cut(filter, shell.AnyName)
			d.mention(k, Mention{Path: path.Dir(folder + "x"), Reach: shell.Into, Filter: path.Base(filter)}, root)
		}
	}
}

// filters returns templates of the file names that a search is limited to. It stops once
// there are too many to follow.
func (d *derivation) filters(params []strictjson.Member) (filters []string) {
	byName := !hasWord(d.words, []string{"grep", "code", "content", "text"})
	for _, param := range params {
		name := wordsOf(param.Name)
		isPattern := hasWord(name, []string{"pattern", "patterns"}) && !hasWord(name, excludingWords) && (byName || hasWord(name, fileWords))
		if len(param.Value) > maxPath || !isPattern && !hasWord(name, filterWords) {
			continue
		}
		for text := range strictjson.Strings(param.Value) {
			for _, pattern := range splitFilters(text) {
				if strings.HasPrefix(pattern, "!") { // it leaves names out, and so keeps all others
					pattern = "*"
				}
				if filters = append(filters, shell.Glob(pattern)...); len(filters) > maxMentions {
					return filters
				}
			}
		}
	}
	return filters
}

// splitFilters reads a list such as "*.go, *.{c,h}".
func splitFilters(text string) []string {
	depth := 0
	return strings.FieldsFunc(text, func(r rune) bool {
		depth += strings.Count(string(r), "{") - strings.Count(string(r), "}")
		return depth == 0 && (r == ',' || r == ' ')
	})
}
