// Package sensitive knows the files that are more than files: those that hold credentials, and
// those that control an agent, git or the shell.
package sensitive

import (
	"errors"
	"iter"
	"path"
	"slices"
	"strings"

	"overslash/permissions/shell"
)

// List is a set of files, written much as in a .gitignore. An entry is a name or the end of a
// path, unless it starts with / or ~/. A * stays within one name, a / at the end adds all that
// is inside, and a ! in front takes the entry out again. The last entry that matches wins.
type List []string

// Credentials are the files that hold them on most machines. The config adds to the list.
var Credentials = List(strings.Fields(`
	.env .env.* *.env .envrc .dev.vars
	.ssh/ id_rsa id_dsa id_ecdsa id_ed25519 *.pem *.key *.p12 *.pfx *.jks .gnupg/ Library/Keychains/
	.aws/ .azure/ .config/gcloud/ .kube/ .oci/ *.tfstate .terraform.d/credentials.tfrc.json .vault-token
	.docker/config.json containers/auth.json .npmrc .pypirc .cargo/credentials* .gem/credentials
	.m2/settings.xml .gradle/gradle.properties
	.netrc .git-credentials .config/gh/hosts.yml .pgpass .my.cnf
	~/.claude.json .claude/.credentials.json .codex/auth.json .gemini/oauth_creds.json
	/proc/*/environ /proc/*/task/*/environ /etc/shadow
	!.env*.example !.env*.sample !.env*.template !.env*.dist !example.env !sample.env !.ssh/*.pub !.ssh/known_hosts`))

// controls decide what an agent may do, or name commands that git or a shell will run.
// A file named HEAD can make its folder a bare repository, with settings of its own.
var controls = List(strings.Fields(`
	.git/ HEAD .gitconfig .config/git/ .githooks/ .husky/ .pre-commit-config.yaml lefthook*.y*ml .lefthook*.y*ml
	.claude/ .claude.json claude_desktop_config.json !.claude/plans/ !.claude/projects/*/memory/ !.claude/claude.md
	.mcp.json mcp.json mcp_config.json .codex/ .cursor/ .gemini/ .opencode/ opencode.json opencode.jsonc .windsurf/ .zed/
	.aider.conf.yml .continue/ .factory/ .kiro/ .github/copilot/ .github/hooks/ .vscode/settings.json .vscode/tasks.json
	.bashrc .bash_profile .bash_login .profile .zshenv .zprofile .zshrc .zlogin .config/fish/`))

// Controls reports whether a file has the settings or the hooks of an agent, of git or of a shell.
func Controls(template string) bool {
	// Claude Code keeps its worktrees there, and their files are the project's.
	return controls.Match(strings.ReplaceAll(template, "/.claude/worktrees/", "/"), "") != nil
}

// Check returns an error if an entry could never match.
func Check(entry string) error {
	body := strings.TrimPrefix(entry, "!")
	if strings.Trim(body, "~/") == "" || strings.Contains(body, "**") || strings.ContainsAny(body, `\$`) ||
		slices.ContainsFunc(strings.Split(body, "/"), func(name string) bool { return name == "." || name == ".." }) {
		return errors.New("write a name such as secrets.yaml, a folder such as vault/, or a path from / or ~/, with * for a part of one name")
	}
	_, err := path.Match(body, "")
	return err
}

// Match returns the entries that an absolute path is on the list by, or nil. The path is a
// template, as package shell writes them. Case makes no difference.
func (l List) Match(template, home string) (entries []string) {
	lower, known := strings.ToLower(template), shell.Known(template)
	var names []string
	for _, entry := range l {
		body, negated := strings.CutPrefix(entry, "!")
		if known && !strings.Contains(lower, strings.ToLower(literalPart(body))) {
			continue // every path of every call comes this way
		}
		if names == nil {
			names = strings.Split(lower, "/")
		}
		if rest, inHome := strings.CutPrefix(body, "~/"); inHome {
			if body = rest; home != "" {
				body = strings.TrimSuffix(home, "/") + "/" + rest
			}
		}
		switch {
		case !matches(strings.ToLower(body), names, !negated):
		case negated:
			entries = nil
		default:
			entries = append(entries, entry)
		}
	}
	return entries
}

// literalPart returns some text that every path which matches an entry has.
func literalPart(entry string) string {
	entry = strings.TrimSuffix(strings.TrimLeft(entry, "~/*"), "/")
	for i := range len(entry) {
		if c := entry[i]; c == '*' || c == '?' || c == '[' {
			return entry[:i]
		}
	}
	return entry
}

// Below yields the entries that lie under a folder if they are in their usual place, with that
// place. It is in home, unless the entry is a full path.
func (l List) Below(folder, home string) iter.Seq2[string, string] {
	names := strings.Split(strings.ToLower(strings.TrimSuffix(folder, "/")), "/")
	return func(yield func(entry, place string) bool) {
		for _, entry := range l {
			place := strings.TrimSuffix(entry, "/")
			if entry[0] != '/' {
				place = home + "/" + strings.TrimPrefix(place, "~/")
			}
			own := strings.Split(strings.ToLower(place), "/")
			if entry[0] == '!' || entry[0] != '/' && home == "" || len(own) <= len(names) || !matchesAt(strings.Join(own[:len(names)], "/"), names, true) {
				continue
			}
			if l.Match(place, home) != nil && !yield(entry, place) {
				return
			}
		}
	}
}

// matches tries an entry on the names of a path. With globs set, a name that is a glob matches
// if it could stand for the entry's.
func matches(entry string, names []string, globs bool) bool {
	entry, inside := strings.CutSuffix(entry, "/")
	length := strings.Count(entry, "/") + 1
	for start := len(names) - length; start >= 0; start-- {
		if matchesAt(entry, names[start:], globs) && (start == 0 || entry[0] != '/') {
			return true
		}
		if !inside {
			break
		}
	}
	return false
}

func matchesAt(entry string, names []string, globs bool) bool {
	for i, name := range names {
		want, rest, more := strings.Cut(entry, "/")
		if !match(want, name) && (!globs || !mayExpandTo(name, want, i > 0 && !more && names[0] != "")) {
			return false
		}
		if entry = rest; !more {
			break
		}
	}
	return true
}

// mayExpandTo is false for a glob such as * or *.go, which is about no file in particular, unless
// it is in the folder of the file that is wanted.
func mayExpandTo(name, want string, inItsFolder bool) bool {
	at := strings.Index(name, shell.AnyName)
	return (at > 0 || at == 0 && inItsFolder && !strings.HasPrefix(want, ".")) &&
		(match(strings.ReplaceAll(name, shell.AnyName, "*"), want) || match(want, strings.ReplaceAll(name, shell.AnyName, "")))
}

func match(pattern, name string) bool {
	matched, _ := path.Match(pattern, name) // a malformed pattern matches nothing
	return matched
}

// Names reports whether the text of a rule spells out an entry, as ~/.ssh/* does .ssh/.
func Names(rule, entry string) bool {
	word := slices.MaxFunc(strings.Split(strings.ToLower(entry), "*"), func(a, b string) int { return len(a) - len(b) })
	if word = strings.TrimRight(strings.TrimLeft(word, "~/"), "./"); word == "" {
		return false
	}
	for rest := strings.ToLower(rule); ; {
		before, after, found := strings.Cut(rest, word)
		if !found {
			return false
		}
		if (after == "" || !isAlphanumeric(after[0])) && (before == "" || word[0] == '.' || !isAlphanumeric(before[len(before)-1])) {
			return true
		}
		rest = after
	}
}

func isAlphanumeric(c byte) bool { return 'a' <= c && c <= 'z' || '0' <= c && c <= '9' }
