package programs

import (
	"slices"
	"strings"

	"overslash/permissions/harm"
	"overslash/permissions/shell"
)

// verdict is a Command while it is worked out.
type verdict struct {
	Command
	*call
	depth int
	// dir is the folder that options such as -C have chosen.
	dir string
	// stemEnd is the place after the stem's last word, and lastWord replaces that word if it is set.
	stemEnd  int
	lastWord string
	noStem   bool
	// inner is the command that it runs, which starts at the word innerAt.
	inner   *Command
	innerAt int
	// takesInput is set if that command is given more words than the line holds.
	takesInput bool
	// plainArguments is set if the words of its arguments suggest nothing, as those that pick tests do not.
	plainArguments bool
}

func (c *call) judge(depth int) Command {
	v := &verdict{call: c, depth: depth, stemEnd: c.named}
	v.Harm = c.harm
	slots := v.chooseForm()
	v.applyOptions()
	v.applyOperands(slots)
	if c.entry.has(kindArgument, kindRecipe, kindTask) {
		for _, option := range c.strangers {
			v.apply(kindArgument, option)
		}
	}
	if c.entry.has(kindTask, kindBin) && v.stemEnd == c.named && !slices.ContainsFunc(c.options, func(o givenOption) bool { return o.has(kindTask) }) {
		v.noStem = true // "make *" would cover every task
	}
	if c.entry.githubAPI {
		v.githubRequest()
	}
	if c.unlisted && len(c.operands) > 1 && (c.entry.ordered || c.program.continues(c.subcommands)) {
		// The first operand may be that option's value, and a subcommand or a command come after it.
		at := c.operands[0].at
		v.Harm |= judge(slices.Delete(slices.Clone(c.words), at, at+1), depth+guessDepth).Harm & grave
	}
	if c.unlisted {
		if v.Harm.Within(looking) || c.entry.ordered {
			v.Harm |= harm.Unknown
		}
		v.Harm |= c.entry.harm // it may undo the option that chose a milder form
	}
	v.addFolder()
	return v.finish()
}

// chooseForm adds the harm of each form that may hold, and returns the slots of the first.
func (v *verdict) chooseForm() []slot {
	var chosen *form
	for _, f := range v.entry.forms {
		if slices.ContainsFunc(v.options, func(o givenOption) bool { return o.form == f }) {
			if v.Harm |= f.harm; chosen == nil {
				chosen = f
			}
		}
	}
	if bare := v.entry.bare; chosen == nil && bare != nil && !slices.ContainsFunc(v.operands, operand.certain) {
		if v.Harm |= bare.harm; len(v.operands) == 0 {
			v.noStem = bare.harm.Has(harm.RunsCode)
			return nil
		}
	}
	if chosen == nil || v.anyOption {
		v.Harm |= v.entry.harm
	}
	if chosen == nil {
		chosen = &v.entry.form
	}
	if len(chosen.slots) > 0 && slices.ContainsFunc(v.options, func(o givenOption) bool { return o.replaces }) {
		return chosen.slots[1:]
	}
	return chosen.slots
}

// certain reports whether the shell is sure to pass on at least one word for it.
func (o operand) certain() bool { return !o.loose || !startsUnknown(o.text) }

func (v *verdict) applyOptions() {
	for _, o := range v.options {
		if !o.excused() {
			v.Harm |= o.harm
		}
		if kinds := o.option.values; len(kinds) > 0 && kinds[0] == kindExec {
			v.runOnEachFile(o.values)
			continue
		}
		for i, value := range o.values[:min(len(o.values), len(o.option.values))] {
			v.apply(o.option.values[i], value)
		}
	}
	if !v.anyOption {
		return
	}
	for _, o := range v.allOptions() {
		v.Harm |= o.worst()
		if o.has(kindWrite, kindOutput, kindTarget) {
			v.write(shell.AnyText)
		}
		if o.has(kindRead, kindSource, kindFolder, kindDir, kindData, kindRevision) {
			v.read(shell.AnyText)
		}
	}
}

// excused reports whether the option's value is one that does no harm.
func (o givenOption) excused() bool {
	return len(o.values) == 1 && shell.Known(o.values[0]) && matches(o.except, o.values[0])
}

// worst returns all the harm that an option can add.
func (o *option) worst() harm.Set {
	worst := o.harm
	if o.form != nil {
		worst |= o.form.harm
	}
	if o.has(kindSed, kindAwk, kindExec, kindCode, kindLine, kindVariable, kindSource) {
		worst |= harm.RunsCode
	}
	if o.has(kindMethod) {
		worst |= methodHarm(shell.AnyText)
	}
	return worst
}

// has reports whether the option takes a value, or selects a form with a slot, of one of these kinds.
func (o *option) has(kinds ...kind) bool {
	return slices.ContainsFunc(o.values, func(k kind) bool { return slices.Contains(kinds, k) }) || o.form != nil && o.form.has(kinds...)
}

// applyOperands puts each operand in every slot that it may fill.
func (v *verdict) applyOperands(slots []slot) {
	if len(v.operands) > 0 && v.program.continues(v.subcommands) {
		first := v.operands[0]
		if !shell.Known(first.text) && (len(slots) == 0 || startsUnknown(first.text)) {
			v.Harm |= anything
		}
		if len(slots) == 0 {
			v.Harm |= harm.Unknown | nameHarm(first.text) | argumentHarm(v.words[first.at:]...)
			v.stemEnd = len(guessStem(v.words, first.at))
			v.noStem = v.stemEnd <= first.at
			return
		}
	}
	// The slots after the one that repeats take the last operands, as cp's destination does.
	repeating := slices.IndexFunc(slots, func(s slot) bool { return s.repeats })
	if repeating < 0 {
		repeating = len(slots)
	}
	position, shifted := 0, false
	for i, o := range v.operands {
		from, to := position, position
		if shifted = shifted || o.loose; shifted {
			to = repeating
		}
		if last := len(slots) - (len(v.operands) - i); last > repeating && i > 0 {
			if to = last; !o.loose {
				from = last
			}
		} else if o.loose && i == len(v.operands)-1 {
			to = max(to, len(slots)-1)
		}
		if from >= len(slots) {
			v.unlisted = true
		}
		for _, s := range slots[min(from, len(slots)):min(to+1, len(slots))] {
			if v.Harm |= s.harm; v.fill(s.kind, o, shifted) {
				return
			}
		}
		v.applyPatterns(o.text)
		if !o.loose && position < repeating {
			position++
		}
	}
	named := slices.ContainsFunc(v.operands[min(repeating, len(v.operands)):], func(o operand) bool { return !isOperator(o.text) })
	if repeating < len(slots) && slots[repeating].kind == kindFolder && !named {
		v.read(".")
	}
}

func (v *verdict) applyPatterns(text string) {
	for _, p := range v.entry.patterns {
		if startsUnknown(text) || matches(p.globs, text) {
			v.Harm |= p.harm
		}
	}
}

// addFolder adds the folder that the command works on, and moves all paths to where it runs.
func (v *verdict) addFolder() {
	here := v.entry.here || slices.ContainsFunc(v.parents, func(e *entry) bool { return e.here })
	switch about := len(v.subcommands) > 0 && isOption(v.subcommands[len(v.subcommands)-1]); {
	case about:
	case here && v.Harm.Has(harm.Changes|harm.Destroys):
		v.write(".")
	case here || v.dir != "":
		v.Reads = slices.Insert(v.Reads, 0, ".")
	}
	for _, paths := range [][]string{v.Reads, v.Writes, v.Discards} {
		for i := range paths {
			paths[i] = joined(v.dir, paths[i])
		}
	}
}

// finish spells the command, and adds the one that it runs.
func (v *verdict) finish() Command {
	if v.inner == nil {
		v.Stem = v.spelling(v.stemEnd)
		v.Plain = slices.Concat(v.Stem, v.words[v.stemEnd:])
		if v.lastWord != "" {
			v.Stem[len(v.Stem)-1] = v.lastWord
		}
		if v.noStem {
			v.Stem = nil
		}
		return v.Command
	}
	inner := *v.inner
	if v.Harm == harm.Syntax && len(v.Reads)+len(v.Writes) == 0 && !v.noStem && !v.takesInput {
		inner.Start += v.innerAt
		return inner
	}
	for _, paths := range [][]string{inner.Reads, inner.Writes, inner.Discards} {
		for i := range paths {
			paths[i] = joined(v.dir, paths[i])
		}
	}
	v.include(inner)
	before := v.spelling(v.innerAt + inner.Start)
	if v.Plain = slices.Concat(before, inner.Plain); inner.Stem != nil && !v.noStem {
		v.Stem = slices.Concat(before, inner.Stem)
	}
	return v.Command
}

// spelling returns the words before the place end, less the options that make no difference to a rule.
func (v *verdict) spelling(end int) (words []string) {
	dropped := make([]bool, len(v.words))
	for _, o := range v.options {
		word := v.words[o.from]
		alone := word == o.name || len(o.option.values) > 0 && strings.HasPrefix(word, o.name)
		// Each word that the shell may make of -j$((n)) or -j* starts with that option.
		whole := !splits(v.words[o.from:o.to]) || o.has(kindNumber) && o.to == o.from+1 && !strings.Contains(word, shell.AnyWords)
		if (o.cosmetic || o.implied) && alone && (o.harm == 0 || o.excused()) && whole {
			for at := o.from; at < o.to; at++ {
				dropped[at] = true
			}
		}
	}
	for at, word := range v.words[:end] {
		if !dropped[at] {
			words = append(words, word)
		}
	}
	return words
}

// splits reports whether the shell may make more words of these.
func splits(words []string) bool {
	return strings.ContainsAny(strings.Join(words, ""), shell.AnyName+shell.AnyWords)
}
