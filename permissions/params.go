package permissions

import (
	"bytes"
	"path"
	"slices"
	"strings"

	"overslash/internal/base/names"
	"overslash/internal/base/strictjson"
	"overslash/permissions/shell"
)

// An upstream may take any string for a path, in its scope or not. This file guesses from
// names which it will. A guess can only stop a call, and never lets one pass.

// paramUse is what a parameter's name says of its strings.
type paramUse int

const (
	unknownUse paramUse = iota
	namesFile
	holdsProse
	// hasOtherKind is that of a parameter in scope that is not about files.
	hasOtherKind
)

var (
	fileWords      = strings.Fields("path paths file files filename filenames filepath filepaths pathname dir dirs directory directories folder folders cwd workdir dest destination attachment attachments")
	folderWords    = strings.Fields("path dir directory folder cwd workdir root repo repository project workspace")
	proseWords     = strings.Fields("body code comment content contents description expression form function message note pattern prompt query question reason regex selector sql str string subject summary text thought title")
	excludingWords = strings.Fields("exclude excludes excluded ignore ignored")
	filterWords    = strings.Fields("glob globs include includes")

	movingWords    = strings.Fields("move mv rename delete remove rm rmdir trash")
	searchingWords = strings.Fields("search grep glob find")
	walkingWords   = strings.Fields("tree copy cp zip archive compress sync upload")
	shallowWords   = strings.Fields("create mkdir list get status info")
)

// wordsOf splits the end of a name, which may be very long.
func wordsOf(name string) []string {
	const longest = 100
	return names.Words(name[max(len(name)-longest, 0):])
}

func hasWord(words, among []string) bool {
	return slices.ContainsFunc(words, func(word string) bool { return slices.Contains(among, word) })
}

func lastWord(name string) []string {
	words := wordsOf(name)
	return words[max(len(words)-1, 0):]
}

func guessUse(name string) paramUse {
	words := wordsOf(name)
	if len(words) > 1 && words[len(words)-1] == "name" {
		words = words[:len(words)-1]
	}
	switch last := words[max(len(words)-1, 0):]; {
	case hasWord(last, proseWords), hasWord(words, excludingWords) && !hasWord(last, []string{"file"}): // an ignoreFile is read
		return holdsProse
	case hasWord(last, fileWords):
		return namesFile
	}
	return unknownUse
}

// reachOf says what the action does to the contents of a folder that a parameter names.
func (d *derivation) reachOf(param string) shell.Reach {
	switch name := wordsOf(param); {
	case hasWord(name, []string{"destination", "dest", "target", "to", "new", "cwd"}):
		return shell.Itself
	case d.Risk != Read && (hasWord(d.words, movingWords) || hasWord(name, []string{"source"})):
		return shell.Whole
	case hasWord(d.words, searchingWords), hasWord(d.words, walkingWords), d.Risk == Delete && !hasWord(d.words, shallowWords):
		return shell.Into
	}
	return shell.Itself
}

// folders returns those that a call's own parameters give for its other paths to start
// from, as in {"repo_path": "/project", "files": ["."]}.
func (d *derivation) folders(except string) (dirs []string) {
	for _, given := range d.given {
		if given.param != except {
			dirs = append(dirs, given.dir)
		}
	}
	return dirs
}

// givenFolder is a parameter that may name the folder that a call works in.
type givenFolder struct{ param, dir string }

func (d *derivation) findFolders(params []strictjson.Member) {
	const most = 4
	for _, param := range params {
		if param.Value[0] != '"' || len(param.Value) > maxPath || len(d.given) == most || !slices.Contains(d.Declared, param.Name) || !hasWord(lastWord(param.Name), folderWords) {
			continue
		}
		if text, _ := strictjson.Unquote(param.Value); text != "" {
			if dir, ok := d.Paths.absolute(text); ok {
				d.given = append(d.given, givenFolder{param.Name, path.Clean(dir)})
			}
		}
	}
}

// starts returns the folders that the upstream reads relative paths from, or may.
func (p Paths) starts() []string {
	if p.Base != "" {
		return []string{p.Base}
	}
	return slices.DeleteFunc(slices.Clone(p.Guesses), func(dir string) bool { return dir == "" })
}

// mentionAll notes the strings of the next value, at any depth.
func (d *derivation) mentionAll(k *Key, in *strictjson.Reader, param string, inherited paramUse) {
	switch in.Peek() {
	case '{':
		for name := range in.Members() {
			own := unknownUse
			if d.mentions <= maxMentions {
				own = guessUse(string(name))
			}
			if inherited == namesFile || slices.Contains(name, '/') { // {"files": {"a.txt": "…"}}
				d.mentionText(k, string(name), param, inherited)
			}
			d.mentionAll(k, in, param, own)
		}
	case '[':
		for range in.Elements() {
			d.mentionAll(k, in, param, inherited)
		}
	case '"':
		// Most long strings are files' contents. A path is that long only if it is padded.
		if value := in.Value(); len(value) <= maxPath || inherited == namesFile || mayShrinkWhenCleaned(value) {
			text, _ := strictjson.Unquote(value)
			d.mentionText(k, text, param, inherited)
		}
	default:
		in.Value()
	}
}

func mayShrinkWhenCleaned(quoted []byte) bool {
	return bytes.IndexByte(quoted, '\\') >= 0 || bytes.Contains(quoted, []byte("./")) || bytes.Contains(quoted, []byte("//")) ||
		bytes.HasPrefix(quoted, []byte(`" `)) || bytes.HasSuffix(quoted, []byte(` "`))
}

func (d *derivation) mentionText(k *Key, text, param string, as paramUse) {
	if as != namesFile && strings.Contains(text, "/../") && !hasFileScheme(text) { // the part that ".." removes need not look like a path
		if clean := path.Clean(text); !isProse(clean) && isProse(text) {
			text = clean
		}
	}
	if text == "" || as != namesFile && isProse(text) {
		return
	}
	text = d.Paths.cleanIfTooLong(asTemplate(text))
	absolute, local := looksAbsolute(text), d.Paths.Resolve != nil
	oneWord := !strings.ContainsAny(text, " \t\n")
	switch hasSlash := strings.Contains(text, "/"); {
	case absolute && (as == holdsProse || as == hasOtherKind) && !hasFileScheme(text):
		d.guard.checkText(text)
		d.mention(k, Mention{Path: text, Unsure: true})
	case as == namesFile && d.mentions < maxMentions:
		d.mentionPath(k, Mention{Path: text, Reach: d.reachOf(param)}, param)
	case absolute, as == namesFile:
		d.mentionPath(k, Mention{Path: text}, param)
	case local && as == unknownUse:
		d.mentionPath(k, Mention{Path: text, Unsure: !hasSlash || !oneWord}, param)
	case local && as == hasOtherKind && hasSlash && oneWord:
		d.mentionPath(k, Mention{Path: text, Unsure: true}, param)
	}
}

// isProse reports whether text has several lines, or is a URL of something other than a file.
func isProse(text string) bool {
	return strings.Contains(strings.TrimSpace(text), "\n") || !looksAbsolute(text) && strings.Contains(text, "://")
}

// remoteFolder stands for the folder of an upstream on another machine. Only a rule for a
// name anywhere matches what is in it.
const remoteFolder = "/…"

// mentionPath notes a parameter's path, from each folder that it may start in.
func (d *derivation) mentionPath(k *Key, m Mention, param string) {
	if looksAbsolute(m.Path) {
		d.mention(k, m)
		return
	}
	starts, given := d.starts, d.folders(param)
	if len(starts) == 0 {
		starts = []string{remoteFolder}
	}
	if len(given) > 0 {
		d.mention(k, m, given...)
		m.Reach = shell.Itself // from the upstream's own folder, "." is the less likely reading
	} else if d.Paths.Base == "" {
		m.Reach = min(m.Reach, shell.Into)
	}
	// It runs in the first. Any other is one that it was given, and only a likely path is sought there.
	if d.mention(k, m, starts[0]); len(starts) > 1 && !m.Unsure {
		m.Unsure = true
		d.mention(k, m, starts[1:]...)
	}
}
