package permissions

import (
	"slices"
	"strings"

	"overslash/permissions/harm"
	"overslash/permissions/programs"
	"overslash/permissions/shell"
)

// respell gives a command's key its Plain spelling and its Prefix.
func (d *derivation) respell(k *Key, step shell.Step, c programs.Command) {
	words := step.Source.Words
	if k.Opaque || len(c.Plain) == 0 || len(words) == 0 || c.Start+len(c.Plain) < len(words) && !d.staysInProject(k, step) {
		return
	}
	plain := make([]string, len(c.Plain))
	for i, at := len(plain)-1, len(words)-1; i >= 0; i, at = i-1, at-1 {
		for at >= 0 && words[at].Template != c.Plain[i] {
			at--
		}
		if at < 0 {
			return
		}
		plain[i] = words[at].Spelling
	}
	var assignments []string
	known := len(c.Stem) > 0
	for _, a := range step.Source.Assignments {
		if !programs.HarmlessExport(a.Name, a.Value) && !programs.SearchesProject(a.Name, a.Value) {
			assignments, known = append(assignments, a.Spelling), known && shell.Known(a.Value)
		}
	}
	for _, input := range step.Source.Inputs {
		plain = append(plain, input.Spelling)
	}
	if text := strings.Join(slices.Concat(assignments, plain), " "); text != k.Value && len(text) <= maxValue {
		k.Plain = text
	}
	for i, word := range c.Stem {
		start, open := strings.CutSuffix(word, shell.AnyText)
		if known = known && shell.Known(start) && (!open || i == len(c.Stem)-1 && shell.Quote(start) == start); !open {
			word = shell.Quote(word)
		}
		assignments = append(assignments, word)
	}
	if known {
		k.Prefix = strings.Join(assignments, " ")
	}
}

// staysInProject reports whether an option such as git's -C leaves a command what it would be without.
func (d *derivation) staysInProject(k *Key, step shell.Step) bool {
	if k.Harm.Within(onlyReads) {
		return true
	}
	leaves := func(f shell.File) bool { return f.Implied && d.projectOf(f.Dirs) != k.Project }
	return k.Project != "" && !slices.ContainsFunc(step.Files, leaves) && !k.Harm.Has(harm.ReadsElsewhere|harm.ChangesElsewhere|harm.Scratch)
}
