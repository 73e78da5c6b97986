package programs

import (
	"slices"
	"strings"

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
