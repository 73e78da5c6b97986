package programs

import (
	"path"
	"slices"
	"strings"

	"overslash/permissions/harm"
	"overslash/permissions/shell"
)

// run judges the command that starts at the word at.
func (v *verdict) run(k kind, at int) {
	if dashes := slices.Index(v.words, "--"); k == kindDashed && dashes > at && dashes+1 < len(v.words) {
		v.Harm, at = v.Harm|harm.Unknown, dashes+1
	}
	for k == kindCommand && at < len(v.words) && strings.Contains(v.words[at], "=") && v.assigns() {
		v.Harm |= assignmentHarm(v.words[at])
		at++
	}
	if at == len(v.words) {
		v.Harm |= harm.Credentials // env prints the environment
		return
	}
	words := slices.Clone(v.words[at:])
	switch {
	case k == kindXargs:
		words, v.takesInput = v.withInput(words), true
	case k == kindTool || k == kindModule:
		if p := lookUp(words[0]); p == nil || !p.find(nil).tool {
			// It may be a version of a program that the table knows, as wrangler@4 is.
			words[0], _, _ = strings.Cut(path.Base(words[0]), "@")
			v.Harm |= strangerHarm(k) | judge(words, v.depth+1).Harm&grave
			v.stemEnd, v.noStem = at+1, v.noStem || !shell.Known(words[0])
			return
		}
	case v.Harm.Has(harm.Builds) && strings.HasSuffix(words[0], ".py"): // as in "uv run main.py"
		if p := lookUp(path.Base(words[0])); p == nil {
			v.fill(kindScript, operand{text: words[0], at: at}, false)
			v.Harm |= argumentHarm(words[1:]...)
			return
		}
	}
	inner := judge(words, v.depth+1)
	if k == kindXargs { // rules match the words as they were written
		written := v.words[at:]
		inner.Start, inner.Plain = 0, written
		if len(inner.Stem) > len(written) || !slices.Equal(inner.Stem, written[:len(inner.Stem)]) {
			inner.Stem = nil
		}
	}
	v.inner, v.innerAt = &inner, at
}

// assigns reports whether NAME=value may come before the command.
func (v *verdict) assigns() bool {
	name := path.Base(v.words[0])
	return name == "env" || name == "sudo"
}

// strangerHarm is that of a package or a Python module that is no well-known tool.
func strangerHarm(k kind) harm.Set {
	if k == kindTool {
		return harm.RunsCode
	}
	return harm.Unknown
}

// withInput returns a command as xargs runs it.
func (v *verdict) withInput(words []string) []string {
	replaced := false
	for _, o := range v.options {
		if !slices.Contains([]string{"-I", "-i", "--replace"}, o.name) {
			// A later -L or -n makes GNU xargs add the input after all.
			replaced = replaced && len(o.option.values) == 0
			continue
		}
		placeholder := "{}"
		if len(o.values) > 0 {
			placeholder = o.values[0]
		}
		if placeholder == "" || !shell.Known(placeholder) {
			return []string{shell.AnyWords}
		}
		words, replaced = replacing(words, placeholder, shell.AnyText), true
	}
	if replaced {
		return words
	}
	return append(words, shell.AnyWords)
}

// runOnEachFile adds the command after find's -exec, whose {} is any file under the folders that are searched.
func (v *verdict) runOnEachFile(words []string) {
	// A word that turns out to be a ; would end the command, and begin more of find's own options.
	if len(words) == 0 || slices.ContainsFunc(words, startsUnknown) {
		v.Harm |= anything
	}
	if len(words) == 0 {
		return
	}
	// The file is judged twice over, since a + passes many.
	found := "./" + shell.AnyText
	if words[len(words)-1] == "{}" {
		words = append(slices.Clone(words), "{}")
	}
	v.include(judge(replacing(words, "{}", found), v.depth+1))
}

func replacing(words []string, placeholder, value string) []string {
	replaced := make([]string, len(words))
	for i, word := range words {
		replaced[i] = strings.ReplaceAll(word, placeholder, value)
	}
	return replaced
}
