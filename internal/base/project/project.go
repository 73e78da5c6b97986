// Package project finds the project that a folder belongs to.
package project

import (
	"io"
	"os"
	"path/filepath"
	"strings"
)

// Of returns the root of the git repository around dir, or else dir itself, with
// links followed. A worktree counts as its repository.
func Of(dir string) string {
	if !filepath.IsAbs(dir) {
		return dir
	}
	dir = resolveLinks(dir)
	if root, found := Repository(dir); found {
		return root
	}
	return dir
}

// Repository is Of, for a folder that is in a repository.
func Repository(dir string) (root string, found bool) {
	for at := resolveLinks(existingPart(filepath.Clean(dir))); ; at = filepath.Dir(at) {
		switch info, err := os.Stat(filepath.Join(at, ".git")); {
		case err == nil && info.Mode().IsRegular():
			return repositoryOf(at), true
		case err == nil:
			return at, true
		case at == filepath.Dir(at):
			return "", false
		}
	}
}

// existingPart returns the longest start of a path that is there. It works from the root, so that
// a path of thousands of names that are not costs few look-ups.
func existingPart(path string) string {
	if _, err := os.Stat(path); err == nil {
		return path
	}
	end := len(filepath.VolumeName(path)) + 1
	for i := end; i < len(path); i++ {
		if os.IsPathSeparator(path[i]) {
			if _, err := os.Stat(path[:i]); err != nil {
				break
			}
			end = i
		}
	}
	return path[:min(end, len(path))]
}

// repositoryOf returns the repository that a worktree belongs to. Any .git file can claim
// one, so the repository must name the worktree too. A submodule is its own project.
func repositoryOf(worktree string) string {
	link := filepath.Join(worktree, ".git")
	private := pathIn(link, "gitdir: ")
	if private == "" || pathIn(filepath.Join(private, "gitdir"), "") != link {
		return worktree
	}
	common := filepath.Dir(filepath.Dir(private)) // private is COMMON/worktrees/NAME
	switch {
	case pathIn(filepath.Join(private, "commondir"), "") != common:
		return worktree
	case filepath.Base(common) == ".git":
		return filepath.Dir(common)
	default:
		return common // it is bare
	}
}

// pathIn returns the path that one of git's small files holds after prefix, or nothing.
func pathIn(file, prefix string) string {
	const longest = 8 << 10
	if info, err := os.Stat(file); err != nil || !info.Mode().IsRegular() {
		return "" // opening a named pipe would block
	}
	f, err := os.Open(file)
	if err != nil {
		return ""
	}
	defer f.Close()
	content, err := io.ReadAll(io.LimitReader(f, longest))
	named, ok := strings.CutPrefix(strings.TrimRight(string(content), "\r\n"), prefix)
	if err != nil || !ok {
		return ""
	}
	if !filepath.IsAbs(named) {
		named = filepath.Join(filepath.Dir(file), named)
	}
	return resolveLinks(named)
}

func resolveLinks(path string) string {
	if target, err := filepath.EvalSymlinks(path); err == nil {
		return target
	}
	return filepath.Clean(path)
}
