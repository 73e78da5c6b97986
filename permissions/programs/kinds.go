package programs

import (
	"fmt"
	"path"
	"slices"
	"strings"

	"overslash/internal/base/names"
	"overslash/permissions/harm"
	"overslash/permissions/shell"
)

// kind is what an operand, or an option's value, is to its program.
type kind string

// The kinds, as the table names them. docs/shell.md says what each means.
const (
	kindText       kind = "text"
	kindRead       kind = "read"
	kindFolder     kind = "folder"
	kindWrite      kind = "write"
	kindOutput     kind = "output"
	kindStatement  kind = "statement"
	kindArchive    kind = "archive"
	kindNumber     kind = "number"
	kindDashed     kind = "dashed"
	kindDir        kind = "dir"
	kindRevision   kind = "revision"
	kindBranch     kind = "branch"
	kindData       kind = "data"
	kindURL        kind = "url"
	kindMethod     kind = "method"
	kindFormat     kind = "format"
	kindSuffix     kind = "suffix"
	kindVariable   kind = "variable"
	kindAssignment kind = "assignment"
	kindSed        kind = "sed"
	kindAwk        kind = "awk"
	kindJq         kind = "jq"
	kindYq         kind = "yq"
	kindCode       kind = "code"
	kindLine       kind = "line"
	kindTask       kind = "task"
	kindRecipe     kind = "recipe"
	kindScript     kind = "script"
	kindSource     kind = "source"
	kindTarget     kind = "target"
	kindArgument   kind = "argument"
	kindCommand    kind = "command"
	kindTool       kind = "tool"
	kindModule     kind = "module"
	kindBin        kind = "bin"
	kindXargs      kind = "xargs"
	kindExec       kind = "exec"
)

var kinds = []kind{
	kindText, kindRead, kindFolder, kindWrite, kindOutput, kindStatement, kindArchive, kindNumber,
	kindDashed, kindDir, kindRevision, kindBranch, kindData, kindURL, kindMethod, kindFormat, kindSuffix,
	kindVariable, kindAssignment, kindSed, kindAwk, kindJq, kindYq, kindCode, kindLine, kindTask, kindScript, kindArgument,
	kindCommand, kindTool, kindModule, kindBin, kindXargs, kindExec, kindRecipe, kindSource, kindTarget,
}

func parseKind(name string) (kind, error) {
	if name == "" {
		return kindText, nil
	}
	if !slices.Contains(kinds, kind(name)) {
		return "", fmt.Errorf("%q is no kind of argument: use one of %v", name, kinds)
	}
	return kind(name), nil
}

// fill puts an operand in a slot, and reports whether that took all the words after it too.
// shifted is set if the operand may belong in another slot.
func (v *verdict) fill(k kind, o operand, shifted bool) (tookRest bool) {
	switch k {
	case kindCommand, kindDashed, kindTool, kindModule, kindXargs:
		if shifted {
			v.Harm, v.noStem = v.Harm|anything, true
		}
		v.run(k, o.at)
		return true
	case kindLine:
		v.apply(k, strings.Join(v.words[o.at:], " "))
		return true
	case kindArgument:
		if v.words[o.at-1] == ":::" { // it parts the tasks of mise
			return v.fill(kindTask, o, shifted)
		}
	case kindRecipe:
		if !slices.Contains(v.words[:o.at], "--") && (looksLikeSubcommand(o.text) || startsUnknown(o.text)) {
			return v.fill(kindTask, o, shifted)
		}
		k = kindArgument
	case kindScript:
		if p := lookUp(path.Base(o.text)); p != nil && p.find(nil).script {
			v.read(o.text)
			v.Harm |= scriptHarm(o.text)
			return v.fill(kindCommand, o, shifted)
		}
		v.extendStem(k, o)
	case kindBin:
		if lookUp(o.text) != nil {
			known := judge(v.words[o.at:], v.depth+1)
			v.include(known)
			v.plainArguments = known.Harm.Has(harm.Builds)
		}
		if isStream(o.text) || strings.Contains(o.text, "/") {
			v.apply(kindScript, o.text)
		}
		fallthrough
	case kindTask:
		if v.stemEnd > v.named && !mayFollow(o.text) {
			v.Harm, v.noStem = v.Harm|harm.Unknown, true
		}
		if words := names.Words(o.text); len(words) > 0 && words[0] == "test" {
			v.plainArguments = true
		}
		v.extendStem(k, o)
	}
	v.apply(k, o.text)
	return false
}

// extendStem keeps the name of the first task or script in the stem.
func (v *verdict) extendStem(k kind, o operand) {
	if v.stemEnd > v.named || strings.Contains(o.text, "=") {
		return
	}
	v.stemEnd, v.noStem = o.at+1, v.noStem || !shell.Known(o.text)
	if family, _, found := strings.Cut(o.text, ":"); found && family != "" && k != kindScript {
		if !isUsual(family) {
			family += ":"
		}
		v.lastWord = family + shell.AnyText
	}
}

// apply adds what follows from one argument.
func (v *verdict) apply(k kind, text string) {
	switch k {
	case kindRead:
		v.read(text)
	case kindFolder:
		if !isOperator(text) {
			v.read(text)
		}
	case kindSource:
		if isForeign(text) {
			v.Harm |= harm.RunsCode
		} else {
			v.read(text)
		}
	case kindTarget:
		v.write(text)
		for _, source := range v.operands {
			v.write(joined(text, path.Base(source.text)))
		}
	case kindWrite:
		if !isOperator(text) || !v.entry.singleDash {
			v.write(text)
		}
	case kindBranch:
		if v.Discards = append(v.Discards, text); looksLikeFile(text) {
			v.Harm |= harm.Destroys
		}
	case kindOutput:
		if text != "-" {
			v.write(text)
		}
	case kindArchive:
		if v.read(text); !v.Harm.Within(looking) {
			v.write(text)
		}
		if strings.Contains(text, ":") { // GNU tar reaches host:file with a remote shell
			v.Harm |= harm.RunsCode
		}
	case kindStatement:
		v.Harm, v.noStem = v.Harm|statementHarm(text), true
	case kindDir:
		v.dir = joined(v.dir, text)
	case kindRevision:
		v.read(pathsInRevision(text)...)
	case kindData:
		v.read(fileInData(text))
	case kindURL:
		v.Harm |= urlHarm(text)
	case kindMethod:
		v.Harm |= methodHarm(text)
	case kindFormat: // git starts gpg to fill in %G
		if strings.Contains(strings.NewReplacer("%+", "%", "%-", "%", "% ", "%").Replace(text), "%G") {
			v.Harm |= harm.Unknown
		}
	case kindSuffix: // GNU sed puts the file's name in the place of a *, which may move the copy anywhere
		if strings.ContainsAny(text, "*/") || !shell.Known(text) {
			v.write(shell.AnyText)
		}
	case kindVariable:
		v.Harm |= variableHarm(text)
	case kindAssignment:
		v.Harm |= assignmentHarm(text)
	case kindSed:
		v.include(judgeSed(text))
	case kindAwk:
		v.Harm |= awkHarm(text)
	case kindJq:
		v.Harm |= jqHarm(text)
	case kindYq:
		v.Harm |= jqHarm(text) | yqHarm(text)
	case kindCode:
		v.Harm, v.noStem = v.Harm|harm.RunsCode, true
	case kindLine:
		v.Harm, v.noStem = v.Harm|harm.RunsCode|lineHarm(text, v.depth), true
	case kindTask, kindBin:
		v.Harm |= taskHarm(text)
	case kindScript:
		v.Harm, v.noStem = v.Harm|scriptHarm(text), v.noStem || scriptHarm(text).Has(harm.RunsCode)
		v.read(text)
	case kindArgument:
		if !v.plainArguments {
			v.Harm |= argumentHarm(text)
		}
	}
}

// isOperator reports whether a word is one of those that join find's tests.
func isOperator(word string) bool { return word == "(" || word == ")" || word == "!" }

// isStream reports whether a path names no file, but a standard stream or the null device.
func isStream(name string) bool {
	return slices.Contains([]string{"", "-", "/dev/null", "/dev/stdin", "/dev/stdout", "/dev/stderr"}, name)
}

func (v *verdict) read(names ...string) {
	for _, name := range names {
		if !isStream(name) {
			v.Reads = append(v.Reads, name)
		}
	}
}

func (v *verdict) write(name string) {
	switch {
	case name == "-": // some programs make a file of that name
		v.Harm |= harm.Changes
	case !isStream(name):
		v.Writes = append(v.Writes, name)
	}
}

// pathsInRevision returns what an argument of git may name: a revision, a path, REV:path, or a pathspec.
func pathsInRevision(text string) (paths []string) {
	if strings.HasPrefix(text, ":!") || strings.HasPrefix(text, ":^") || strings.HasPrefix(text, ":(exclude)") {
		return nil
	}
	if at := strings.LastIndex(text, ":"); at >= 0 {
		if strings.HasPrefix(text, "/") || strings.Contains(text[:at], "../") || startsUnknown(text) {
			paths = append(paths, text)
		}
		name := text[at+1:]
		if _, after, found := strings.Cut(name, ")"); found && strings.HasPrefix(text, ":(") {
			name = after
		}
		if text = name; at == 0 {
			text = strings.TrimPrefix(name, "/")
		}
	}
	if strings.ContainsAny(text, "*?[") && shell.Known(text) {
		return append(paths, shell.Glob(text)...)
	}
	return append(paths, text)
}

// fileInData returns the file in a value such as @body.json or name=@photo.png, or else "".
func fileInData(text string) string {
	name, value, _ := strings.Cut(text, "=")
	if _, file, found := strings.Cut(name, "@"); found && !strings.ContainsAny(name, `:{" `) {
		return file
	}
	switch {
	case startsUnknown(text):
		return text
	case startsUnknown(value):
		return value
	case strings.HasPrefix(value, "@"), strings.HasPrefix(value, "<"):
		file, _, _ := strings.Cut(value[1:], ";")
		return file
	}
	return ""
}

// urlHarm is that of an address that is not on the web: file:// reads any file, and gopher:// sends any bytes.
func urlHarm(url string) harm.Set {
	start, _, _ := strings.Cut(strings.ToLower(url), "/")
	_, port, _ := strings.Cut(start, ":")
	switch {
	case start == "http:" || start == "https:":
		return 0
	case !shell.Known(start) || strings.ContainsAny(start, "{[") || strings.HasSuffix(start, ":") || strings.Trim(port, "0123456789") != "":
		return harm.Unknown
	}
	return 0
}

func methodHarm(method string) harm.Set {
	switch method = strings.ToUpper(method); {
	case method == "GET" || method == "HEAD" || method == "OPTIONS":
		return 0
	case method == "DELETE" || !shell.Known(method):
		return harm.Publishes | harm.Destroys
	}
	return harm.Publishes
}
