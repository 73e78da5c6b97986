package programs

import (
	"path"
	"slices"
	"strings"
	"unicode"

	"overslash/internal/base/names"
	"overslash/permissions/harm"
	"overslash/permissions/shell"
)

// What a name suggests can only add harm, or take a stem away.
const (
	publishing = "deploy publish release push upload ship"
	destroying = "destroy delete drop nuke wipe purge teardown reset flush truncate erase prune rollback"
	// erasing has the words with which SQL, Redis and MongoDB delete or overwrite.
	erasing = "drop delete truncate update del unlink flushall flushdb dropdatabase deleteone deletemany updatemany remove"
	// acting has the verbs after which a word is a name, even if it reads like another verb.
	acting = "create new add set put update edit patch apply start stop restart scale resize enable disable import submit invoke " +
		"execute exec call cp mv promote rollback redeploy alias ssh up"
	// risky has further subcommands that a rule should not be offered for.
	risky = "run exec execute eval x sh shell ssh call do script install add apply send post merge submit sync " +
		"rm remove del clean kill uninstall"
)

func among(list, word string) bool { return slices.Contains(strings.Fields(list), word) }

// nameHarm returns what the words in a name suggest, as in deploy:prod, db_drop or publishPlugin.
func nameHarm(name string) harm.Set {
	words := names.Words(name)
	var mild string
	switch {
	case len(words) < 2 || slices.Contains(words, "and"):
	case among("assemble build bundle compile lint test", words[0]): // a variant, as in build:release
		mild = "release"
	case len(words) == 2 && slices.Contains(words, "cache"):
		mild = "reset flush prune"
	}
	return wordHarm(slices.DeleteFunc(words, func(word string) bool { return among(mild, word) })...)
}

// argumentHarm returns what the arguments of a script suggest, as in "./run.sh deploy", "db:reset" or "--drop-tables".
func argumentHarm(arguments ...string) (suggested harm.Set) {
	for _, argument := range arguments {
		name, _, _ := strings.Cut(argument, "=")
		switch words := names.Words(name); {
		case isOption(name): // its verb comes first, unlike in --no-push. --release is a variant of a build
			if len(words) > 0 && words[0] != "release" {
				suggested |= wordHarm(words[0]) & nameHarm(name)
			}
		case looksLikeSubcommand(argument):
			suggested |= nameHarm(argument)
		}
	}
	return suggested
}

func wordHarm(words ...string) (suggested harm.Set) {
	for _, word := range words {
		switch {
		case among(publishing, word):
			suggested |= harm.Publishes
		case among(destroying, word):
			suggested |= harm.Destroys
		}
	}
	return suggested
}

// InputHarm returns what a text would publish or destroy if it is fed to a program that runs it,
// as a here-document is to psql or sh. The text may be a database's statements or shell lines.
func InputHarm(text string) harm.Set { return statementHarm(text) | lineHarm(text, 0) }

// lineHarm returns what the well-known programs in a text would publish or destroy, as in ssh's "cd app && git push".
func lineHarm(line string, depth int) (suggested harm.Set) {
	for command := range strings.FieldsFuncSeq(line, func(r rune) bool { return strings.ContainsRune(";&|()\n", r) }) {
		words := strings.FieldsFunc(command, func(r rune) bool { return strings.ContainsRune(" \t'\"", r) })
		words = words[:min(len(words), maxWords)]
		for i, tried := 0, 0; i < len(words) && tried < maxGuesses; i++ {
			if lookUp(words[i]) != nil {
				tried++
				suggested |= judge(words[i:], depth+guessDepth).Harm & (harm.Publishes | harm.Destroys)
			}
		}
	}
	return suggested
}

// statementHarm returns what the words of a database's statement suggest.
func statementHarm(statement string) harm.Set {
	words := strings.FieldsFunc(strings.ToLower(statement), func(r rune) bool { return !isWordCharacter(r) })
	if slices.ContainsFunc(words, func(word string) bool { return among(erasing, word) }) {
		return harm.Destroys
	}
	return 0
}

func scriptHarm(file string) harm.Set {
	switch name := path.Base(file); {
	case isForeign(file):
		return harm.RunsCode
	case matches([]string{"test_*.py", "*_test.*", "*.test.*", "*.spec.*"}, name): // it is named for what it tests
		return 0
	default:
		return nameHarm(name) | wordHarm(path.Base(path.Dir(file)))
	}
}

// isForeign reports whether a word in a file's place may name a stream or an address, such as git@host:a or npm:a.
func isForeign(file string) bool {
	start, _, _ := strings.Cut(file, "/")
	return isStream(file) || startsUnknown(file) || strings.HasPrefix(file, "/dev/") || strings.Contains(file, "://") ||
		strings.Contains(start, ":") || start != file && !shell.Known(strings.ReplaceAll(start, shell.AnyName, ""))
}

// looksLikeFile reports whether a name ends as a.go does, and release/1.2.x does not.
func looksLikeFile(name string) bool {
	ending := strings.TrimPrefix(path.Ext(name), ".")
	return ending != "x" && len(ending) <= len("svelte") && looksLikeSubcommand(ending) && isIdentifier(ending)
}

// taskHarm is that of a task, or of a variable that is set for it, whose value may end up in a shell line.
func taskHarm(task string) harm.Set {
	name, value, assigns := strings.Cut(task, "=")
	switch {
	case !assigns && shell.Known(task) && !passesForUsual(task):
		return nameHarm(task)
	case !assigns:
		return harm.Unknown | nameHarm(task)
	case HarmlessExport(name, value) || SearchesProject(name, value):
		return 0
	case SteersPrograms(name) || !isIdentifier(name) || shell.Quote(value) != value && value != "":
		return harm.RunsCode
	case matches([]string{"*_ENV", "ENVIRONMENT", "STAGE", "env", "stage"}, name) && !among("test dev development local", value):
		return harm.Unknown
	}
	return argumentHarm("--" + strings.ToLower(name)) // as in DEPLOY=1
}

// guessStem returns the stem of a command whose word at the place at is not in the table.
func guessStem(words []string, at int) []string {
	if at == len(words) || !looksLikeSubcommand(words[at]) {
		return words[:at]
	}
	if nameHarm(words[at]) != 0 || slices.ContainsFunc(names.Words(words[at]), func(word string) bool { return among(risky, word) }) {
		return nil
	}
	return words[:at+1]
}

func looksLikeSubcommand(word string) bool {
	return word != "" && unicode.IsLower(rune(word[0])) && strings.Trim(word, "abcdefghijklmnopqrstuvwxyz0123456789-_:") == ""
}

// judgeUnknown judges a program that is not in the table.
func judgeUnknown(words []string) Command {
	c := Command{Harm: harm.Unknown | nameHarm(path.Base(words[0])), Stem: guessStem(words, 1), Plain: words}
	if len(words) > 1 && looksLikeSubcommand(words[1]) {
		c.Harm |= nameHarm(words[1]) | argumentHarm(words[2:min(3, len(words))]...)
	}
	return c
}
