package permissions

import (
	"io/fs"
	"path"
	"slices"
	"strings"

	"overslash/permissions/harm"
	"overslash/permissions/programs"
	"overslash/permissions/shell"
)

// judgeStep says what one step of a shell line does, by the table in package programs and by
// where its paths lead. before is the step that may fill its pipe.
func (d *derivation) judgeStep(k *Key, step, before shell.Step) {
	k.Shell = d.Traits.Shell
	switch s := step.Source; {
	case step.Redirect != "":
		d.judgeRedirection(k, step)
	case s.NoCommand:
		k.Harm = harm.Syntax
	case len(s.Readings) == 0: // a function, or what could not be read
		k.Harm = harm.RunsCode
	default:
		d.judgeCommand(k, step)
	}
	if k.Harm.Has(harm.RunsCode) {
		k.Harm |= programs.FedHarm(step.Source, before.Source)
	}
	if k.Harm != harm.Syntax {
		d.judgeMentions(k, false)
	}
	if k.Harm.Within(onlyReads|harm.Credentials) && programs.ListsNames(k.Prefix) {
		k.Harm, k.Credentials = k.Harm&^harm.Credentials, nil
	}
	d.judgeVariables(k, step)
	if k.Opaque && step.Redirect == "" {
		k.Harm |= harm.RunsCode
	}
	if k.Harm != harm.Syntax {
		k.Harm &^= harm.Syntax
	}
	d.judgeSteering(k, step)
	if k.Shell && k.Project != "" && k.Harm.Within(onlyReads) {
		k.Project = d.ownProject() // where a read runs matters only through what it reads
	}
}

// judgeSteering notes whether the rest of its line settles what a command does.
func (d *derivation) judgeSteering(k *Key, step shell.Step) {
	moved := k.Harm.Has(harm.RunsCode|harm.Publishes|harm.Destroys) && !slices.Equal(step.Dirs, d.shell.Dirs)
	k.Strays = moved && k.Project != d.ownProject()
	k.Fed = moved || len(step.Source.Variables) > 0 || step.Source.Piped && k.Harm.Has(grave) ||
		slices.ContainsFunc(step.Source.Words, func(w shell.Word) bool { return strings.ContainsAny(w.Template, shell.AnyText+shell.AnyWords) })
}

// devices take or give nothing that the line does not have anyway.
var devices = []string{"/dev/null", "/dev/stdin", "/dev/stdout", "/dev/stderr", "/dev/fd/0", "/dev/fd/1", "/dev/fd/2", "/dev/fd/" + shell.AnyName}

func (d *derivation) judgeRedirection(k *Key, step shell.Step) {
	k.Harm = harm.Syntax
	for _, file := range step.Files {
		switch {
		case slices.Contains(devices, file.Path):
		case strings.HasPrefix(file.Path, "/dev/"): // a disk, or bash's way to open a connection
			k.Harm |= harm.Unknown
		case step.Redirect == "<":
			k.Harm |= harm.Reads
			d.judgeFile(k, file.Path, step.Dirs, false)
		default: // a rule for it names its folder, so it does not matter where that is
			k.Harm |= harm.Changes
		}
	}
	if _, file, _ := strings.Cut(k.Value, " "); step.Redirect == ">" && !k.Opaque && k.Harm.Has(harm.Changes) {
		d.judgePlace(k, asTemplate(file), true)
		k.Root = d.rootOf(file)
	}
}

func (d *derivation) judgeCommand(k *Key, step shell.Step) {
	var first programs.Command
	for i, words := range step.Source.Readings {
		if len(words) == 0 {
			k.Harm |= harm.Unknown
			continue
		}
		c := programs.Judge(words)
		if k.Harm |= c.Harm; i == 0 {
			first = c
		}
		d.judgeFiles(k, c, step.Dirs)
		if slices.ContainsFunc(c.Discards, func(file string) bool { return d.exists(file, step.Dirs) }) {
			k.Harm |= harm.Destroys
		}
		if c.Harm != harm.Syntax && d.globGivesOption(words, step.Dirs) {
			k.Harm |= harm.Unknown
		}
		switch name := words[min(c.Start, len(words)-1)]; {
		case c.Harm.Has(harm.Credentials):
			k.addCredential([]string{strings.Join(c.Stem, " "), path.Base(name) + " " + strings.Join(words[min(c.Start+1, len(words)):], " ")})
		case shell.SetsVariables(name) && name != "printf" && slices.ContainsFunc(words[1:], programs.SteersPrograms):
			k.Harm |= harm.RunsCode
		case !d.namesDir && slices.Contains([]string{"cd", "pushd", "popd"}, name): // no project holds the rules of this call in place
			k.Harm |= harm.Reads | harm.ReadsElsewhere
		}
	}
	if len(step.Source.Readings) > 1 || len(step.Source.Variables) > 0 { // rules match the words as they are written
		first = programs.Judge(templatesOf(step.Source.Words))
	}
	d.respell(k, step, first)
}

// globGivesOption reports whether a glob may match a file that is named like an option. The
// table takes *.go for files, but beside a file called -i.go, sed *.go edits in place.
func (d *derivation) globGivesOption(words, dirs []string) bool {
	return slices.ContainsFunc(words, func(word string) bool { return strings.HasPrefix(word, shell.AnyName) }) &&
		slices.ContainsFunc(dirs, func(dir string) bool {
			return d.mayHold(dir, func(name string) bool { return strings.HasPrefix(name, "-") })
		})
}

func (d *derivation) exists(file string, dirs []string) bool {
	return slices.ContainsFunc(d.placesOf(file, dirs), func(place string) bool {
		return d.mayHold(path.Dir(place), func(name string) bool { return strings.EqualFold(name, path.Base(place)) })
	})
}

// mayHold reports whether a folder on this machine has a file with such a name, or is past the call's budget.
func (d *derivation) mayHold(dir string, named func(string) bool) bool {
	if d.Paths.ReadDir == nil || d.listedEntries > maxListedEntries {
		return d.Paths.ReadDir != nil
	}
	entries, _ := d.Paths.ReadDir(dir) // a program finds no more in it than we do
	d.listedEntries += lookupCost + len(entries)
	return slices.ContainsFunc(entries, func(entry fs.DirEntry) bool { return named(entry.Name()) })
}

func templatesOf(words []shell.Word) []string {
	templates := make([]string, len(words))
	for i, w := range words {
		templates[i] = w.Template
	}
	return templates
}

func (d *derivation) judgeFiles(k *Key, c programs.Command, dirs []string) {
	for _, file := range c.Reads {
		d.judgeFile(k, file, dirs, false)
		// What a build is pointed at, as by make -C, is built too. A rule names the script itself.
		if c.Harm.Has(harm.Builds) && k.Project != "" && !slices.Contains(c.Stem, file) && slices.ContainsFunc(d.placesOf(file, dirs), func(place string) bool {
			return shell.Known(place) && !slices.Contains(devices, file) && !d.inProject(place, k.Project) && !d.isScratch(place)
		}) {
			k.Harm |= harm.ChangesElsewhere
		}
	}
	inside := false
	for _, file := range c.Writes {
		inside = d.judgeFile(k, file, dirs, true) || inside
	}
	if inside && k.Harm.Has(harm.Scratch) && !c.Harm.Has(harm.Builds|harm.Destroys) { // mv src /tmp takes it out of the project
		k.Harm |= harm.ChangesElsewhere
	}
}

// judgeFile adds the harm of where a path leads, and reports whether that may be the project. A read is
// measured against the project of the call, and a change against the one that the command runs
// in, which its rules are held to.
func (d *derivation) judgeFile(k *Key, template string, dirs []string, changes bool) (inside bool) {
	if slices.Contains(devices, template) {
		return false
	}
	project, elsewhere := d.ownProject(), harm.ReadsElsewhere
	if changes {
		project, elsewhere = k.Project, harm.ChangesElsewhere
	}
	for _, place := range d.placesOf(template, dirs) {
		switch d.judgePlace(k, place, changes); {
		case strings.Contains(place, shell.AnyText):
			k.Harm |= elsewhere | harm.HidesPaths
		case d.inProject(place, project):
			inside = true
		case changes && d.isScratch(place):
			k.Harm |= harm.Scratch
		default:
			k.Harm |= elsewhere
		}
	}
	return inside
}

// placesOf returns every place that a program opens for a path, with links followed.
func (d *derivation) placesOf(template string, dirs []string) (places []string) {
	if d.judged++; d.judged > maxMentions || len(template) > maxPath || strings.Contains(template, shell.AnyWords) {
		return []string{shell.AnyText}
	}
	readings := []string{template}
	if !strings.HasPrefix(template, "/") {
		readings = nil
		for _, dir := range dirs {
			readings = append(readings, dir+"/"+template)
		}
	}
	for _, full := range readings {
		opened := d.Paths.followLinks(full)
		switch {
		case d.Paths.Resolve == nil, strings.Contains(full, shell.AnyText):
			opened = []string{cleanTemplate(full)}
		case len(opened) == 0:
			opened = []string{shell.AnyText}
		}
		places = slices.Concat(places, opened, d.followGlobLinks(full))
	}
	return places
}
