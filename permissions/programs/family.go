package programs

import (
	"slices"
	"strings"
)

// families are commands that do the same kind of work, so that whoever allows one for good
// would allow the others. A rule still stops at the harm of the call that it was made for.
var families = [...]string{
	"git add, git commit, git branch, git checkout, git switch, git stash, git merge, git rebase, git cherry-pick, git revert, git reset, git restore, git mv",
	"git fetch, git ls-remote",
	"gh pr view, gh pr list, gh pr diff, gh pr checks, gh pr status, gh issue view, gh issue list, gh run view, gh run list, gh run watch, gh repo view, gh api",
	"docker ps, docker images, docker logs, docker compose ps, docker compose logs",
	"kubectl get, kubectl describe, kubectl logs",
	"mkdir, touch, cp, mv",
}

// Family returns the stems of the commands that belong with one, itself among them, or nil.
func Family(stem string) []string {
	for _, family := range families {
		if stems := strings.Split(family, ", "); slices.Contains(stems, stem) {
			return stems
		}
	}
	return nil
}
