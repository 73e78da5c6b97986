package programs

import (
	"slices"
	"strings"

	"overslash/internal/base/names"
	"overslash/permissions/shell"
)

// families are commands that do the same kind of work, so that whoever allows one for good
// would allow the others. A rule still stops at the harm of the call that it was made for.
var families = [...]string{
	"git add, git commit, git branch, git checkout, git switch, git stash, git merge, git rebase, git cherry-pick, git revert, git reset, git restore, git mv",
	"git fetch, git ls-remote",
	"gh pr view, gh pr list, gh pr diff, gh pr checks, gh pr status, gh issue view, gh issue list, gh run view, gh run list, gh run watch, gh repo view, gh api",
	"docker ps, docker images, docker logs, docker compose ps, docker compose logs",
	"kubectl get, kubectl describe, kubectl logs",
	"go build, go vet",
	"cargo build, cargo check, cargo clippy",
	"mkdir, touch, cp, mv",
}

// The usual tasks of one runner are a family too, each with its variants, such as test:unit.
var (
	runners    = []string{"bun run", "just", "make", "mise run", "npm run", "pnpm run", "task", "yarn run"}
	usualTasks = []string{"build", "check", "fmt", "format", "lint", "test", "typecheck"}
)

// isUsual reports whether a task is one of the usual ones, or a variant such as test:unit or testDebug.
func isUsual(task string) bool {
	words := names.Words(task)
	return len(words) > 0 && slices.Contains(usualTasks, strings.TrimSuffix(words[0], "s"))
}

// passesForUsual reports whether a family's stem matches a task that is none of its own, as check* does checkout.
func passesForUsual(task string) bool {
	return !isUsual(task) && slices.ContainsFunc(usualTasks, func(usual string) bool { return strings.HasPrefix(task, usual) })
}

// mayFollow reports whether the rule for one task may cover this word after it, as in "make build test".
func mayFollow(task string) bool {
	if strings.HasPrefix(task, ":") { // Gradle's :app:test
		task = task[strings.LastIndex(task, ":")+1:]
	}
	words := names.Words(task)
	return len(words) == 0 || strings.Contains(task, "=") || isUsual(task) || among("assemble compile", words[0]) ||
		among("all clean coverage docs package spec verify vet", task)
}

// Family returns the stems of the commands that belong with one, or nil. Each is the words of
// a Command's Stem, joined by spaces. One of them covers the stem that was given.
func Family(stem string) (stems []string) {
	for _, runner := range runners {
		if task, found := strings.CutPrefix(stem, runner+" "); found && slices.Contains(usualTasks, strings.TrimSuffix(task, shell.AnyText)) {
			for _, task := range usualTasks {
				stems = append(stems, runner+" "+task+shell.AnyText)
			}
			return stems
		}
	}
	for _, family := range families {
		if stems = strings.Split(family, ", "); slices.Contains(stems, stem) {
			return stems
		}
	}
	return nil
}
