package shell

import (
	"path"
	"slices"
	"strings"
)

// maxDirs bounds the folders that are told apart. Past it, the folder is unknown.
const maxDirs = 8

// union returns the folders of both lists, those of the first first.
func union(first, second []string) []string {
	all := slices.Clip(first)
	for _, dir := range second {
		if !slices.Contains(all, dir) {
			all = append(all, dir)
		}
	}
	if len(all) > maxDirs {
		return []string{all[0], AnyText}
	}
	return all
}

// enter returns the folders that target leads to from each of dirs.
func enter(dirs []string, target string) (entered []string) {
	const longest, deepest = 4096, 64
	for _, dir := range dirs {
		full := target
		if !strings.HasPrefix(target, "/") {
			full = dir + "/" + target
		}
		if full = path.Clean(full); !Known(target) || !strings.HasPrefix(full, "/") || len(full) > longest || strings.Count(full, "/") > deepest {
			full = AnyText
		}
		entered = union(entered, []string{full})
	}
	return entered
}

// entered returns the folders that a cd, pushd or popd leads to if it succeeds.
func (l *lineReader) entered(name string, args []Arg, at scope) []string {
	operands := slices.DeleteFunc(slices.Clone(args), func(a Arg) bool { return a.Role == Option })
	switch {
	case len(operands) == 0 && name == "cd" && l.variables.tilde != "":
		return []string{l.variables.tilde}
	case len(operands) != 1 || name == "popd" || name == "pushd" && len(args) > 1 || operands[0].Text == "-" || strings.HasPrefix(operands[0].Text, "+"):
		return []string{AnyText}
	}
	return enter(at.dirs, operands[0].Text)
}

// workingDirs follows a program's own options for changing folder, such as git's -C.
func (p program) workingDirs(args []Arg, dirs []string) []string {
	for _, arg := range args {
		switch {
		case arg.Role != Value || !p.chdir.has(arg.Of):
		case p.partialChdir:
			dirs = union(dirs, enter(dirs, arg.Text))
		default:
			dirs = enter(dirs, arg.Text)
		}
	}
	return dirs
}

func (s *Step) addDir(dir string) {
	s.Dirs = union(s.Dirs, []string{dir})
	for i := range s.Files {
		s.Files[i].Dirs = union(s.Files[i].Dirs, []string{dir})
	}
}
