package permissions

import (
	"cmp"
	"path"
	"slices"
	"strings"

	"overslash/internal/base/strictjson"
	"overslash/permissions/harm"
	"overslash/permissions/internal/matching"
	"overslash/permissions/shell"
)

// commandKeys gives a key per command in a shell line, and per file redirection.
func (d *derivation) commandKeys(line string) (keys []Key) {
	d.guard.checkLine(line, d.shell.Dirs)
	var before shell.Step
	for _, step := range d.shell.Read(line) {
		key := Key{Kind: Command, Value: step.Text, InFull: step.InFull, Opaque: step.Vague || step.Opaque, Runs: step.Runs}
		if step.Redirect != "" {
			d.redirection(&key, step)
		} else {
			key.Project = d.projectOf(step.Dirs)
		}
		key.Bounded = key.Opaque && !step.Opaque
		for _, file := range step.Files {
			m := Mention{Path: file.Path, Reach: file.Reach, Changes: file.Changes, Unsure: file.Unsure, Implied: file.Implied}
			if strings.Contains(m.Path, "://") && !hasFileScheme(m.Path) {
				key.Aliases = append(key.Aliases, textKey(m.Path).Aliases...)
			}
			d.mention(&key, m, file.Dirs[0])
			if m.Unsure = true; len(file.Dirs) > 1 && !strings.HasPrefix(m.Path, "/") {
				d.mention(&key, m, file.Dirs[1:]...)
			}
		}
		if d.judgeStep(&key, step, before); step.Redirect == "" {
			before = step
		}
		keys = append(keys, key)
	}
	if d.Paths.Windows || d.Traits.ForeignShell {
		// Deny rules still see what the line would do in bash, which is often the same.
		whole := opaque(Command, line)
		whole.Harm = harm.Unknown | harm.RunsCode
		for _, key := range keys {
			whole.Harm, whole.Credentials = whole.Harm|key.Harm&(harm.Publishes|harm.Destroys|harm.Credentials), append(whole.Credentials, key.Credentials...)
			whole.Runs, whole.Mentions = append(whole.Runs, key.Runs...), append(whole.Mentions, key.Mentions...)
		}
		return []Key{whole}
	}
	return keys
}

// redirection spells a key by the file that a step reads or writes.
func (d *derivation) redirection(key *Key, step shell.Step) {
	file := opaque(Path, step.Text)
	if len(step.Files) == 1 && shell.Known(step.Files[0].Path) {
		switch written := step.Files[0].Path; {
		case path.Dir(written) == "/dev" && !strings.Contains(written, ".."):
			file = Key{Value: path.Clean(written)} // /dev/stdout is a link to somewhere else in each process
		case strings.HasPrefix(written, "/"):
			file = d.Paths.key(written)
		case len(step.Dirs) == 1 && shell.Known(step.Dirs[0]) && d.dir != "":
			file = d.Paths.key(step.Dirs[0] + "/" + written)
		}
	}
	key.Value, key.Opaque = step.Redirect+" "+file.Value, file.Opaque
	for _, alias := range file.Aliases {
		key.Aliases = append(key.Aliases, step.Redirect+" "+alias)
	}
}

// findDir decides where the call's commands start: in a folder that it gives itself, or else
// where its client or its upstream runs.
func (d *derivation) findDir(params []strictjson.Member) {
	d.dir = d.Paths.Base
	d.shell = shell.Reader{Home: d.Paths.UserHome, Dirs: d.starts}
	for _, param := range params {
		if param.Value[0] != '"' || !hasWord(lastWord(param.Name), []string{"cwd", "workdir", "dir", "directory"}) || hasWord(wordsOf(param.Name), []string{"output", "out"}) {
			continue
		}
		text, _ := strictjson.Unquote(param.Value)
		if text == "" {
			continue
		}
		dir, ok := d.Paths.absolute(text)
		switch dir = path.Clean(dir); {
		case !ok || len(dir) > maxPath:
			d.dir, d.shell.Dirs = "", nil
		case slices.Contains(d.Declared, param.Name):
			d.dir, d.shell.Dirs = dir, []string{dir}
		default: // the upstream may take no notice of it
			d.shell.MayStartIn(dir)
		}
		d.namesDir = true
	}
	d.namesDir = d.namesDir || d.dir != ""
}

// maxProjects bounds the folders of one call whose repositories are looked for.
const maxProjects = 64

// unknownProject is the project of a command that runs we cannot tell where.
const unknownProject = "an unknown folder"

// projectOf names the project that a command runs in, or each that it may. It is empty
// if the call says nothing of where it runs.
func (d *derivation) projectOf(dirs []string) string {
	if !d.namesDir {
		return ""
	}
	var projects []string
	for _, dir := range dirs {
		project := d.projectAround(dir)
		if projects = append(projects, project); project == unknownProject && d.dir != "" {
			projects = append(projects, d.projectAround(d.dir))
		}
	}
	slices.Sort(projects)
	return strings.Join(slices.Compact(projects), " or ")
}

func (d *derivation) projectAround(dir string) string {
	if !shell.Known(dir) {
		return unknownProject
	}
	if project, seen := d.projects[dir]; seen {
		return project
	}
	project, found := d.Project, d.Project != "" && dir == d.Paths.Base
	if !found && d.Paths.Repository != nil && len(d.projects) < maxProjects {
		project, found = d.Paths.Repository(dir)
	}
	if !found {
		project = cmp.Or(d.Paths.key(dir).Value, dir)
		if d.dir != "" && dir != d.dir && matching.Within(project, d.projectAround(d.dir)) {
			project = d.projectAround(d.dir)
		}
	}
	if d.projects == nil {
		d.projects = map[string]string{}
	}
	d.projects[dir] = project
	return project
}

// argvLines returns the lines that a call makes if its command is a program and its
// arguments, given as a list or in a parameter beside it. The upstream may pass those on
// as they are, or join them for a shell.
func argvLines(command strictjson.Member, params []strictjson.Member) (lines []string) {
	words := slices.Collect(strictjson.Strings(command.Value))
	if len(words) == 0 || strings.HasSuffix(command.Name, "s") || command.Value[0] == '[' && strings.ContainsAny(words[0], " \n") {
		return nil
	}
	given, spelled := len(words), words[:1:1]
	for _, param := range params {
		if hasWord(lastWord(param.Name), []string{"args", "argv", "arguments"}) {
			if words = slices.AppendSeq(words, strictjson.Strings(param.Value)); param.Value[0] == '"' {
				return []string{strings.Join(words, " ")}
			}
		}
	}
	if len(words) == 1 {
		return nil
	}
	for _, word := range words[1:] {
		spelled = append(spelled, shell.Quote(word))
	}
	lines = []string{strings.Join(spelled, " ")}
	// The elements of a list are each read as a line anyway.
	if joined := strings.Join(words, " "); len(words) > given && strings.ContainsAny(joined, ";&|`$<>\n") {
		lines = append(lines, joined)
	}
	return lines
}
